//! Which messages are commands, and what the bot makes of them.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_typo_gets_a_short_suggestion() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    for (typo, suggestion) in [
        (format!("!deactivte {spammer}"), "!deactivate"),
        (format!("!suspend {spammer} --dryrun"), "--dry-run"),
        (format!("!deactivate {spammer} -erase --yes"), "--erase"),
        (format!("!{}", "x".repeat(3_000)), "!help"),
    ] {
        let reply = team.moderator.say(typo).await.is(Refused).has(suggestion);
        assert!(reply.text.chars().count() < 400, "{reply}");
    }
    let account = team.server.account(&spammer).await;
    assert_eq!((&account["suspended"], &account["deactivated"]), (&json!(false), &json!(false)));
}

#[tokio::test]
async fn a_pill_means_its_link_whatever_its_label() {
    let team = Team::start().await;
    let (spammer, victim) = (team.server.user("spammer").await, team.server.user("victim").await);
    let label = format!("{victim} --dry-run");
    let pill = json!({
        "msgtype": "m.text",
        "body": format!("!suspend {label} harassed {victim}"),
        "format": "org.matrix.custom.html",
        "formatted_body":
            format!("!suspend <a href=\"https://matrix.to/#/{spammer}\">{label}</a> harassed {victim}"),
    });
    team.moderator.say_content(pill).await.is(Done);
    assert_eq!(team.server.account(&spammer).await["suspended"], true);
    assert_eq!(team.server.account(&victim).await["suspended"], false);
}

#[tokio::test]
async fn a_name_that_was_completed_without_a_link_picks_no_target() {
    let team = Team::start().await;
    let (spammer, victim) = (team.server.user("spammer").await, team.server.user("victim").await);
    let unlinked = json!({"msgtype": "m.text", "body": format!("!suspend {victim}"), "m.mentions": {"user_ids": [spammer.id]}});
    team.moderator.say_content(unlinked).await.is(Refused).has("Type their ID");
    team.moderator.say(format!("!suspend {victim} --for 0s")).await.is(Refused);
    assert_eq!(team.server.account(&victim).await["suspended"], false);
}

#[tokio::test]
async fn a_phones_capitals_and_dashes_are_understood() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let typed = spammer.id.localpart().replacen('s', "S", 1);
    team.moderator
        .say(format!("!Shadow ban\u{A0}@{typed} —dry-run"))
        .await
        .is(DryRun)
        .has(&spammer);
    assert_eq!(team.server.account(&spammer).await["shadow_banned"], false);
    team.moderator.say(format!("!synmod shadowban @{typed}")).await.is(Done);
    assert_eq!(team.server.account(&spammer).await["shadow_banned"], true);
}

#[tokio::test]
async fn an_answer_is_a_quiet_reply_in_the_commands_thread() {
    let team = Team::start().await;
    let root = team.viewer.send("!!! look at this").await;
    let command = team.viewer.send_in_thread(&root, "!help").await;
    let reply = team.answer_to(&command).await.is(Done);
    assert!(reply.text.lines().count() <= 10, "{reply}");
    assert_eq!(reply.content["msgtype"], "m.notice");
    assert_eq!(reply.content["m.mentions"], json!({}));
    assert_eq!(reply.content["m.relates_to"]["event_id"], json!(root));
    assert_eq!(reply.content["m.relates_to"]["m.in_reply_to"]["event_id"], json!(command));
    assert!(team.all_answers_to(&root).await.is_empty());
}

#[tokio::test]
async fn commands_sent_while_the_bot_is_down_run_once_in_order_but_history_never() {
    let team = Team::builder().stopped().start().await;
    let spammer = team.server.user("spammer").await;
    let history = team.moderator.send(format!("!suspend {spammer}")).await;
    team.bot.start().await;
    team.bot.stop().await;

    let mut commands = Vec::new();
    for verb in ["unlock", "lock"].repeat(8) {
        commands.push(team.moderator.send(format!("!{verb} {spammer}")).await);
    }
    team.bot.start().await;
    team.moderator.say(format!("!unshadow-ban {spammer}")).await;
    team.bot.restart().await;
    team.moderator.say("!status").await.is(Done);

    for command in &commands {
        let answers = team.all_answers_to(command).await;
        assert_eq!(answers.iter().filter(|answer| answer.status.is_final()).count(), 1);
    }
    assert!(team.all_answers_to(&history).await.is_empty());
    let account = team.server.account(&spammer).await;
    assert_eq!((&account["locked"], &account["suspended"]), (&json!(true), &json!(false)));
}

#[tokio::test]
async fn help_goes_from_groups_to_one_command() {
    let team = Team::start().await;
    team.viewer.say("!help").await.is(Done).has("!help accounts");
    team.viewer
        .say("!help accounts")
        .await
        .has("!users: Search accounts")
        .has("For moderators: !whois");
    team.viewer
        .say("!help Shadowban")
        .await
        .has("!shadow-ban <user…>")
        .has("--for")
        .has("can be undone");
    team.viewer.say("!help supend").await.is(Refused).has("!help suspend");
    team.viewer.say("!status").await.has("is ready").has("Synapse 1.163.2").has("0 waiting");
}
