//! A spammer and a list on another server.

use super::*;

#[tokio::test]
async fn a_remote_spammer_is_taken_down_and_a_remote_list_is_followed() {
    let (home, remote) = Server::shared_pair().await;
    let team = Team::builder().server(&home).start().await;
    let owner = home.user("owner").await;
    let room = protected_room(&team, &owner, "12").await;
    let (spammer, raider) = (remote.user("spammer").await, remote.user("raider").await);
    spammer.join_via(&room, home.name()).await;
    let spam = spammer.send(&room, "buy now").await;
    let path = format!("/_matrix/client/v3/rooms/{room}/event/{}", encode(&spam));
    eventually("the spam to arrive", async || owner.try_get(&path).await.is_ok()).await;

    let preview = team.moderator.say(format!("!takedown {spammer} spam")).await;
    preview.has("Bans them in 1 protected room").has("1 message");
    team.moderator.confirm(&preview).await.is(Done);
    assert_eq!(home.membership(&room, &spammer).await, "ban");
    assert_eq!(owner.event(&room, &spam).await["content"], json!({}));

    let curator = remote.user("curator").await;
    let alias = remote.unique_alias("bans");
    let list = curator.create_room().public().alias(&alias).await;
    let preview = team.admin.say(format!("!watch {alias}")).await;
    preview.has("can't be read yet");
    team.admin.confirm(&preview).await.is(Done);
    add_rule(&curator, &list, "user", &raider).await;
    raider.join_via(&room, home.name()).await;
    wait_for_ban(&team, &room, &raider).await;
}
