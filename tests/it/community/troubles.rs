//! When the bot can't do its job in a room, the team, `!status` and `/healthz` are told, once.

use super::*;

async fn with_health() -> (Team, Port, User) {
    let port = Port::reserve();
    let team = Team::builder().config(format!("health.listen = '{}'", port.address)).start().await;
    let owner = team.server.user("owner").await;
    (team, port, owner)
}

async fn wait_for_health(port: &Port, status: u16) -> String {
    let look = async || Some(fetch(port, "/healthz").await).filter(|(code, _)| *code == status);
    wait_for(format!("/healthz to answer {status}"), look).await.1
}

#[tokio::test]
async fn a_room_that_has_put_the_bot_out_is_told_of_once_and_the_others_go_on() {
    let (team, port, owner) = with_health().await;
    let (lost, kept) =
        (protected_room(&team, &owner, "12").await, protected_room(&team, &owner, "12").await);
    let list = watched_list(&team, &owner).await;
    owner.kick(&lost, &team.bot).await;

    team.wait_for_notice("The bot is not in").await.has(format!("!protect-room {lost}"));
    team.viewer.say("!status").await.lacks("is ready").has(&lost);
    assert!(!wait_for_health(&port, 503).await.contains(lost.as_str()));
    team.bot.restart().await;
    let spammer = member(&team, "spammer", &[&lost, &kept]).await;
    add_rule(&owner, &list, "user", &spammer).await;
    wait_for_ban(&team, &kept, &spammer).await;
    wait_for_health(&port, 503).await;

    team.admin.say(format!("!protect-room {lost}")).await.is(Done);
    wait_for_ban(&team, &lost, &spammer).await;
    team.wait_for_notice(format!("follows {lost} again")).await;
    wait_for_health(&port, 200).await;
    assert_eq!(notices(&team, "The bot is not in").await, 1);

    owner.kick(&list, &team.bot).await;
    team.wait_for_notice("theirs can't be read").await.has("!watch");
    wait_for_health(&port, 503).await;
    team.admin.say(format!("!unwatch {list} --yes")).await.is(Done);
    wait_for_health(&port, 200).await;
}

#[tokio::test]
async fn power_that_a_list_needs_is_asked_for_and_then_used() {
    let (team, port, owner) = with_health().await;
    let room = owner.create_room().public().await;
    team.admin.say(format!("!protect-room {room}")).await.is(Done);
    let list = watched_list(&team, &owner).await;
    add_rule(&owner, &list, "user", "@*raider*").await;
    let raider = member(&team, "raider", &[&room]).await;

    team.wait_for_notice("The bot can't ban in").await.has("power level 50");
    team.viewer.say("!status").await.lacks("is ready").has("can't ban");
    wait_for_health(&port, 503).await;
    raider.leave(&room).await;
    team.viewer.say("!status").await.has("can't ban");
    owner.set_power(&room, &team.bot, 50).await;
    wait_for_ban(&team, &room, &raider).await;
    wait_for_health(&port, 200).await;
}

#[tokio::test]
async fn a_room_that_is_shut_down_or_purged_is_no_longer_protected() {
    for command in ["shutdown", "delete-room"] {
        let (team, port, owner) = with_health().await;
        let (gone, kept) =
            (protected_room(&team, &owner, "12").await, protected_room(&team, &owner, "12").await);
        let spammer = member(&team, "spammer", &[&kept]).await;
        team.admin.say(format!("!{command} {gone} --yes")).await.is(Done);

        team.moderator.say(format!("!ban {spammer}")).await.is(Done);
        assert_eq!(team.server.membership(&kept, &spammer).await, "ban");
        team.wait_for_notice("No longer protecting").await.has(&gone).has("shut down or purged");
        team.viewer.say("!status").await.has("is ready").has("1 protected room");
        assert_eq!(fetch(&port, "/healthz").await.0, 200);
        assert_eq!(notices(&team, "Invite it").await, 0);
    }
}
