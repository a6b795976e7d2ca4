//! A list is someone else's input.

use super::*;

#[tokio::test]
async fn a_list_bans_neither_the_bot_nor_the_team_nor_this_server_and_a_full_acl_is_reported() {
    let team = Team::start().await;
    let curator = team.server.user("curator").await;
    let room = protected_room(&team, &curator, "12").await;
    let list = watched_list(&team, &curator).await;
    let spammer = member(&team, "spammer", &[&room]).await;
    team.viewer.user.join(&room).await;

    add_rule(&curator, &list, "user", "*").await;
    add_rule(&curator, &list, "server", "*").await;
    wait_for_ban(&team, &room, &spammer).await;
    team.wait_for_notice(format!("{} is on the team", team.viewer)).await;
    team.wait_for_notice("would shut out this server").await;
    assert_eq!(team.server.membership(&room, &team.viewer).await, "join");
    assert_eq!(team.server.membership(&room, &team.bot).await, "join");
    assert_eq!(acl(&team, &room).await, Value::Null);

    let deny: Vec<_> = (0..620).map(|n| format!("{n:0>90}.example")).collect();
    let full = json!({"allow": ["*"], "deny": deny});
    curator.set_state(&room, "m.room.server_acl", "", full.clone()).await;
    add_rule(&curator, &list, "server", "spam.example").await;
    team.wait_for_notice("as large as an event can be").await.has("spam.example");
    let reply = team.moderator.say("!ban other.example --yes").await;
    reply.is(Failed).has("would outgrow an event");
    assert_eq!(acl(&team, &room).await, full);
}

#[tokio::test]
async fn a_mass_ban_waits_and_once_cancelled_stays_on_hold_until_someone_says_otherwise() {
    let team = Team::builder().config("policy.confirm_above = 1").start().await;
    let curator = team.server.user("curator").await;
    let room = protected_room(&team, &curator, "10").await;
    let list = watched_list(&team, &curator).await;
    let first = member(&team, "crowd", &[&room]).await;
    let second = member(&team, "crowd", &[&room]).await;

    add_rule(&curator, &list, "user", "@*crowd*").await;
    let question = team.wait_for_notice("Ban 2 members").await;
    team.moderator.react(&question.event_id, "❌").await;
    team.wait_for_notice("On hold").await.has("!apply-lists");

    team.bot.restart().await;
    let third = member(&team, "crowd", &[&room]).await;
    let visitor = member(&team, "crowd", &[&room]).await;
    visitor.leave(&room).await;
    let spammer = member(&team, "spammer", &[&room]).await;
    add_rule(&curator, &list, "user", &spammer).await;
    wait_for_ban(&team, &room, &spammer).await;
    for user in [&first, &second, &third] {
        assert_eq!(team.server.membership(&room, user).await, "join");
    }
    team.viewer.say("!lists").await.has("On hold");

    team.moderator.say_and_confirm("!apply-lists").await.is(Done);
    for user in [&first, &second, &third, &visitor] {
        assert_eq!(team.server.membership(&room, user).await, "ban");
    }

    // A rule at a time is no way under the limit.
    let next = member(&team, "spammer", &[&room]).await;
    add_rule(&curator, &list, "user", &next).await;
    let question = team.wait_for_notice("Ban 1 member for").await;
    assert_eq!(team.server.membership(&room, &next).await, "join");
    team.second_moderator.react(&question.event_id, "✅").await;
    wait_for_ban(&team, &room, &next).await;
}

#[tokio::test]
async fn lists_are_no_way_round_a_second_approval_of_bans() {
    let team = Team::builder().config("team.second_approval = ['ban']").start().await;
    let curator = team.server.user("curator").await;
    let list = curator.create_room().public().await;
    team.admin.say("!create-list coc").await.is(Done);

    for command in [format!("!watch {list}"), format!("!ban {curator} --list coc")] {
        let reply = team.admin.say(format!("{command} --yes")).await;
        reply.is(Awaiting).has("must approve");
    }
    assert_eq!(team.server.membership(&list, &team.bot).await, "");
    team.viewer.say("!rules").await.has("No rules");
}

#[tokio::test]
async fn a_mass_ban_that_expires_bans_nobody_and_stays_on_hold() {
    let settings = "policy.confirm_above = 0\nteam.confirm_within = '1s'";
    let team = Team::builder().config(settings).start().await;
    let curator = team.server.user("curator").await;
    let room = protected_room(&team, &curator, "12").await;
    let list = watched_list(&team, &curator).await;
    let spammer = member(&team, "spammer", &[&room]).await;

    add_rule(&curator, &list, "user", &spammer).await;
    team.wait_for_notice("has expired").await.has("Ban 1 member");
    team.wait_for_notice("On hold").await.has("!apply-lists");
    assert_eq!(team.server.membership(&room, &spammer).await, "join");
}

#[tokio::test]
async fn confirming_a_question_lets_nobody_past_the_limit_whom_it_did_not_count() {
    let team = Team::builder().config("policy.confirm_above = 1").start().await;
    let curator = team.server.user("curator").await;
    let room = protected_room(&team, &curator, "12").await;
    let list = watched_list(&team, &curator).await;
    let later = curator.create_room().public().power(&team.bot, 100).await;
    let mut crowd = Vec::new();
    for room in [&room, &room, &later, &later, &later] {
        crowd.push(member(&team, "crowd", &[room]).await);
    }
    add_rule(&curator, &list, "user", "@*crowd*").await;
    let question = team.wait_for_notice("Ban 2 members").await;
    team.admin.say(format!("!protect-room {later}")).await.is(Done);
    // Once this is in the new room's ACL, that room has been swept.
    add_rule(&curator, &list, "server", "spam.example").await;
    wait_for_denied(&team, &later, &["spam.example"]).await;

    team.moderator.react(&question.event_id, "✅").await;
    team.wait_for_notice("Ban 3 members").await;
    assert_eq!(team.server.membership(&room, &crowd[0]).await, "ban");
    assert_eq!(team.server.membership(&later, &crowd[4]).await, "join");
}

#[tokio::test]
async fn a_raid_that_trips_the_limit_on_suspensions_is_still_banned() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).config("policy.confirm_above = 1").start().await;
    let curator = server.user("curator").await;
    let room = protected_room(&team, &curator, "12").await;
    let list = curator.create_room().public().await;
    add_rule(&curator, &list, "user", "@raider*").await;
    team.admin.say(format!("!watch {list} --suspend --yes")).await.is(Done);

    for _ in 0..2 {
        wait_for_ban(&team, &room, &member(&team, "raider", &[&room]).await).await;
    }
    team.wait_for_notice("for the watched lists?").await.has("Suspend");
    let last = member(&team, "raider", &[&room]).await;
    wait_for_ban(&team, &room, &last).await;
    assert_eq!(server.account(&last).await["suspended"], false);
}

#[tokio::test]
async fn a_rule_that_came_and_went_during_a_gap_bans_nobody() {
    let team = Team::start().await;
    let curator = team.server.user("curator").await;
    let room = protected_room(&team, &curator, "12").await;
    let list = watched_list(&team, &curator).await;
    let (innocent, spammer) =
        (member(&team, "innocent", &[&room]).await, member(&team, "spammer", &[&room]).await);

    team.bot.freeze(true);
    // This answers the sync that is waiting, so that the rest falls into one gap of two pages.
    curator.send(&list, "first").await;
    let rule = add_rule(&curator, &list, "user", &innocent).await;
    for n in 0..205 {
        curator.send(&list, n.to_string()).await;
    }
    curator.redact_in(&list, &rule).await;
    add_rule(&curator, &list, "user", &spammer).await;
    team.bot.freeze(false);
    wait_for_ban(&team, &room, &spammer).await;
    assert_eq!(team.server.membership(&room, &innocent).await, "join");
}
