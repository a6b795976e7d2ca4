//! `!ban`, `!kick` and `!mute`, in a room of version 10 and one of version 12.

use super::*;

async fn two_rooms() -> (Team, User, OwnedRoomId, OwnedRoomId) {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let v10 = protected_room(&team, &owner, "10").await;
    let v12 = protected_room(&team, &owner, "12").await;
    (team, owner, v10, v12)
}

#[tokio::test]
async fn bans_and_kicks_reach_every_room_or_one_and_can_be_taken_back() {
    let (team, owner, v10, v12) = two_rooms().await;
    let spammer = member(&team, "spammer", &[&v10, &v12]).await;
    let memberships = async |user: &str| {
        [team.server.membership(&v10, user).await, team.server.membership(&v12, user).await]
    };
    let id = spammer.id.as_str();

    let kick = team.moderator.say(format!("!kick {spammer} --in {v10}")).await;
    kick.is(Done).has(format!("Kicked {spammer}"));
    assert_eq!(memberships(id).await, ["leave", "join"]);

    let ban = team.moderator.say(format!("!ban {spammer} adverts")).await;
    ban.is(Done).has("Banned in 2 rooms").has(&v10).has(&v12);
    assert_eq!(team.server.state(&v12, "m.room.member", id).await["reason"], "adverts");
    team.moderator.say(format!("!kick {spammer}")).await.is(Done);
    assert_eq!(memberships(id).await, ["ban", "ban"]);

    team.moderator.say(format!("!unban {spammer} --in {v12}")).await.is(Done);
    assert_eq!(memberships(id).await, ["ban", "leave"]);
    team.moderator.say("!undo").await.is(Done);
    assert_eq!(memberships(id).await, ["ban", "ban"]);

    let remote = "@spammer:elsewhere.invalid";
    team.moderator.say(format!("!ban {remote} --for 1s")).await.is(Done).has("2 rooms");
    team.wait_for_notice("The time is up").await;
    assert_eq!(memberships(remote).await, ["leave", "leave"]);

    let reply = team.moderator.say(format!("!ban {owner}")).await;
    reply.is(Failed).has("creator of a version 12 room").has("no less power than the bot");
    assert_eq!(memberships(owner.id.as_str()).await, ["join", "join"]);
}

#[tokio::test]
async fn mutes_at_once_lose_no_change_and_unmuting_gives_back_only_what_was_taken() {
    let (team, owner, v10, v12) = two_rooms().await;
    let helper = member(&team, "helper", &[&v10, &v12]).await;
    let spammer = member(&team, "spammer", &[&v10, &v12]).await;
    owner.set_power(&v10, &helper, 20).await;
    owner.set_power(&v12, &helper, 30).await;

    let reply = team.moderator.say(format!("!mute {helper} {spammer}")).await;
    reply.is(Done).has("Placed 4 mutes");
    for room in [&v10, &v12] {
        for user in [&helper, &spammer] {
            assert_eq!(user.try_send(room, "hello").await.status, 403);
        }
    }

    team.bot.restart().await;
    owner.set_power(&v12, &helper, -5).await;
    let reply = team.moderator.say(format!("!unmute {helper} {spammer}")).await;
    reply.is(Partial).has("muted by hand");
    assert_eq!(level(&team, &v10, &helper).await, 20);
    assert_eq!(level(&team, &v12, &helper).await, -5);
    assert_eq!(level(&team, &v12, &spammer).await, Value::Null);
    spammer.send(&v10, "hello").await;
}

#[tokio::test]
async fn server_bans_keep_the_rest_of_the_acl_and_no_glob_reaches_the_team() {
    let (team, owner, v10, v12) = two_rooms().await;
    let by_hand = json!({"allow": ["*"], "allow_ip_literals": true, "deny": ["hand.example"]});
    owner.set_state(&v10, "m.room.server_acl", "", by_hand.clone()).await;

    team.moderator.say_and_confirm("!ban a.example *.b.example").await.is(Done);
    assert_eq!(acl(&team, &v10).await["deny"].as_array().unwrap().len(), 3);
    assert_eq!(acl(&team, &v12).await["deny"].as_array().unwrap().len(), 2);
    assert_eq!(acl(&team, &v12).await["allow"], json!(["*"]));
    team.moderator.say("!undo").await.is(Done);
    assert_eq!(acl(&team, &v10).await, by_hand);

    let own = team.server.name();
    let reply = team.admin.say(format!("!ban {own} --yes")).await;
    reply.is(Refused).has("would shut out this server");

    let spammer = member(&team, "spammer", &[&v10]).await;
    team.viewer.user.join(&v10).await;
    let everyone = format!("!ban @*:{own} --except {owner}");
    team.admin.say_and_confirm(everyone).await.is(Done).has("on the team").has("this bot");
    assert_eq!(team.server.membership(&v10, &spammer).await, "ban");
    assert_eq!(team.server.membership(&v10, &team.viewer).await, "join");

    team.moderator.say_and_confirm(format!("!unban @*spammer*:{own}")).await.is(Done);
    assert_eq!(team.server.membership(&v10, &spammer).await, "leave");
}
