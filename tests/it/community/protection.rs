//! `!protect-room`, `!unprotect-room` and `!protected`.

use super::*;

#[tokio::test]
async fn protecting_a_space_joins_its_rooms_and_says_what_power_is_missing() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let strong = owner.create_room().public().power(&team.bot, 100).await;
    let weak = owner.create_room().public().power(&team.bot, 50).await;
    let closed = owner.create_room().await;
    let mut space = owner.create_room().space().public().power(&team.bot, 100);
    for room in [&strong, &weak, &closed, &team.room] {
        space = space.state("m.space.child", room.as_str(), json!({"via": [team.server.name()]}));
    }
    let space = space.await;

    let reply = team.admin.say(format!("!rooms add {space}")).await;
    reply
        .is(Partial)
        .has("Protected 3 of 4 rooms")
        .has("can't mute or ban servers there")
        .has(format!("Give {} power level 100", team.bot))
        .has(format!("Invite {}", team.bot))
        .has("the management room");
    assert_eq!(team.server.membership(&weak, &team.bot).await, "join");
    let listing = team.viewer.say("!protected").await;
    listing.has("3 protected rooms").has(&strong).has("can't mute").lacks(&closed);

    for command in ["protect-room", "watch", &format!("ban {owner} --in")] {
        let reply = team.admin.say(format!("!{command} {} --yes", team.room)).await;
        reply.is(Refused).has("management room");
    }

    team.admin.say(format!("!unprotect-room {weak}")).await.is(Done);
    let spammer = member(&team, "spammer", &[&space, &strong, &weak]).await;
    team.moderator.say(format!("!ban {spammer}")).await.is(Done);
    assert_eq!(team.server.membership(&space, &spammer).await, "ban");
    assert_eq!(team.server.membership(&strong, &spammer).await, "ban");
    assert_eq!(team.server.membership(&weak, &spammer).await, "join");
}

#[tokio::test]
async fn protection_and_sanctions_follow_an_upgrade_but_not_a_false_tombstone() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let old = protected_room(&team, &owner, "10").await;
    let spammer = member(&team, "spammer", &[&old]).await;
    let ban = team.moderator.say(format!("!ban {spammer}")).await.is(Done);

    let upgrade = format!("/_matrix/client/v3/rooms/{old}/upgrade");
    let answer = owner.post(upgrade, json!({"new_version": "12"})).await;
    let new = RoomId::parse(answer["replacement_room"].as_str().unwrap()).unwrap();
    team.wait_for_notice("Protection moved").await.has(&new);
    team.viewer.say("!protected").await.has(&new).lacks(&old);
    assert_eq!(team.server.membership(&new, &spammer).await, "ban");
    team.moderator.say(format!("!undo {}", ban.number())).await.is(Done);
    assert_eq!(team.server.membership(&new, &spammer).await, "leave");

    let unrelated = owner.create_room().public().await;
    team.bot.stop().await;
    let tombstone = json!({"body": "moved", "replacement_room": unrelated});
    owner.set_state(&new, "m.room.tombstone", "", tombstone).await;
    team.bot.start().await;
    team.wait_for_notice("Protection has not moved").await;
    team.viewer.say("!protected").await.has(&new).lacks(&unrelated);
    assert_eq!(team.server.membership(&unrelated, &team.bot).await, "leave");
}

#[tokio::test]
async fn a_flood_in_a_protected_room_runs_no_command_and_costs_none_its_key() {
    let team = Team::builder().encrypted().start().await;
    let owner = team.server.user("owner").await;
    let room = protected_room(&team, &owner, "12").await;
    let list = watched_list(&team, &owner).await;
    let (bystander, spammer) =
        (member(&team, "bystander", &[&room]).await, team.server.user("spammer").await);
    add_rule(&owner, &list, "user", &spammer).await;
    team.admin.user.join(&room).await;

    let flood = async {
        for n in 0..60 {
            team.admin.user.send(&room, format!("!ban {bystander} {n}")).await;
            if n == 30 {
                spammer.join(&room).await;
            }
        }
    };
    // Each one's first message brings a new room key, which the flood must not push past the bot.
    let commands = async {
        for member in [&team.moderator, &team.second_moderator, &team.viewer] {
            member.say("!protected").await.is(Done).has(&room);
        }
    };
    tokio::join!(flood, commands);

    wait_for_ban(&team, &room, &spammer).await;
    assert_eq!(team.server.membership(&room, &bystander).await, "join");
}

#[tokio::test]
async fn a_followed_space_has_later_rooms_protected_but_not_one_that_the_team_took_out() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let new_room = || owner.create_room().public().power(&team.bot, 100);
    let (space, first) = (new_room().space().await, new_room().await);
    let add = async |space: &RoomId, room: &RoomId| {
        let link = json!({"via": [team.server.name()]});
        owner.set_state(space, "m.space.child", room.as_str(), link).await;
    };
    let is_protected =
        async |room: &RoomId| team.viewer.say("!protected").await.text.contains(room.as_str());
    add(&space, &first).await;
    team.admin.say(format!("!protect-room {first} --follow")).await.is(Refused).has("for a space");
    team.admin.say(format!("!protect-room {space} --follow")).await.is(Done).has("added to");
    team.admin.say(format!("!unprotect-room {first}")).await.is(Done);

    let (inner, nested) = (new_room().space().await, new_room().await);
    add(&inner, &nested).await;
    owner.set_state(&space, "m.space.child", first.as_str(), json!({})).await;
    assert!(!is_protected(&first).await);
    team.bot.stop().await;
    add(&space, &first).await;
    add(&space, &inner).await;
    add(&space, &team.room).await;
    team.bot.start().await;
    eventually("the nested room's protection", async || is_protected(&nested).await).await;
    team.wait_for_notice("added to a followed space").await;
    assert!(!is_protected(&first).await && !is_protected(&team.room).await);

    team.admin.say(format!("!unprotect-room {space}")).await.is(Done);
    team.viewer.say("!protected").await.has("No protected rooms");
    team.admin.say("!undo").await.is(Done);
    let last = new_room().await;
    add(&space, &last).await;
    eventually("the last room's protection", async || is_protected(&last).await).await;
}
