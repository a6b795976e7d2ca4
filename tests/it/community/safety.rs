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
    let spammer = member(&team, "spammer", &[&room]).await;
    add_rule(&curator, &list, "user", &spammer).await;
    wait_for_ban(&team, &room, &spammer).await;
    for user in [&first, &second, &third] {
        assert_eq!(team.server.membership(&room, user).await, "join");
    }
    team.viewer.say("!lists").await.has("On hold");

    team.moderator.say_and_confirm("!apply-lists").await.is(Done);
    for user in [&first, &second, &third] {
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
