//! Previews, and what becomes of them.

use crate::harness::{Status::*, *};

async fn preview(team: &Team) -> (User, Reply) {
    let spammer = team.server.user("spammer").await;
    let preview = team.moderator.say(format!("!deactivate {spammer} spam")).await.is(Awaiting);
    (spammer, preview)
}

async fn is_deactivated(team: &Team, user: &User) -> bool {
    team.server.account(user).await["deactivated"] == true
}

#[tokio::test]
async fn each_way_of_confirming_answers_the_original_command() {
    let team = Team::start().await;
    let moderator = &team.moderator;
    for way in 0..5 {
        let (spammer, preview) = preview(&team).await;
        let confirmation = match way {
            0 => moderator.react(&preview.event_id, "✅\u{FE0F}").await,
            1 => moderator.send("!confirm").await,
            2 => moderator.send(format!("!confirm {}", preview.number())).await,
            3 => moderator.reply_to(&preview.event_id, "!confirm").await,
            _ => moderator.reply_to(&preview.event_id, "✅").await,
        };
        let answer = team.final_answer_to(&preview.command).await.is(Done);
        assert_eq!(answer.action, preview.action);
        assert!(is_deactivated(&team, &spammer).await);
        assert!(team.all_answers_to(&confirmation).await.is_empty());
    }
}

#[tokio::test]
async fn only_the_requester_confirms_and_any_moderator_cancels() {
    let team = Team::start().await;
    let (spammer, preview) = preview(&team).await;

    let by_other = team.admin.react(&preview.event_id, "✅").await;
    team.answer_to(&by_other).await.is(Refused).has(format!("Only {}", team.moderator));
    let by_viewer = team.viewer.react(&preview.event_id, "❌").await;
    team.answer_to(&by_viewer).await.is(Refused);
    team.viewer.say("!pending").await.has("1 waiting action").has(&spammer);

    team.second_moderator.cancel(&preview).await.is(Cancelled).has(&team.second_moderator);
    team.moderator
        .say(format!("!confirm {}", preview.number()))
        .await
        .is(Refused)
        .has("was cancelled");
    assert!(!is_deactivated(&team, &spammer).await);
}

#[tokio::test]
async fn a_bare_confirm_never_guesses() {
    let team = Team::start().await;
    team.moderator.say("!confirm").await.is(Refused).has("Nothing of yours");
    let (first, _) = preview(&team).await;
    let chat = team.viewer.send("looks like a bot").await;
    let astray = team.moderator.reply_to(&chat, "!confirm").await;
    team.answer_to(&astray).await.is(Refused).has("no preview");

    let (second, _) = preview(&team).await;
    team.moderator.say("!confirm").await.is(Refused).has(&first).has(&second);
    assert!(!is_deactivated(&team, &first).await && !is_deactivated(&team, &second).await);
}

#[tokio::test]
async fn a_preview_expires() {
    let team = Team::builder().config("team.confirm_within = '1s'").start().await;
    let (spammer, preview) = preview(&team).await;
    team.final_answer_to(&preview.command).await.is(Cancelled).has("expired");
    let late = team.moderator.react(&preview.event_id, "✅").await;
    team.answer_to(&late).await.is(Refused).has("expired");
    assert!(!is_deactivated(&team, &spammer).await);
}

#[tokio::test]
async fn editing_or_deleting_a_command_cancels_it() {
    let team = Team::start().await;
    let (first, edited) = preview(&team).await;
    let edit = team.moderator.edit(&edited.command, format!("!deactivate {first} --yes")).await;
    team.final_answer_to(&edited.command).await.is(Cancelled).has("edited");
    team.answer_to(&edit).await.is(Refused).has("An edit is never run");

    let (second, deleted) = preview(&team).await;
    team.moderator.redact(&deleted.command).await;
    team.final_answer_to(&deleted.command).await.is(Cancelled).has("deleted");
    assert!(!is_deactivated(&team, &first).await && !is_deactivated(&team, &second).await);
}

#[tokio::test]
async fn the_role_and_the_guards_are_checked_again() {
    let team = Team::start().await;
    let (promoted, first) = preview(&team).await;
    let admin_flag = format!("v1/users/{promoted}/admin");
    team.server.admin().put(admin_flag, serde_json::json!({"admin": true})).await;
    team.moderator.confirm(&first).await.is(Refused).has("is a server admin");

    let (spammer, second) = preview(&team).await;
    team.admin.set_power(&team.room, &team.moderator, 0).await;
    let demoted = team.moderator.react(&second.event_id, "✅").await;
    team.answer_to(&demoted).await.is(Refused).has("moderator role");
    assert!(!is_deactivated(&team, &promoted).await && !is_deactivated(&team, &spammer).await);
}

#[tokio::test]
async fn a_preview_survives_a_crash() {
    let team = Team::start().await;
    let (spammer, preview) = preview(&team).await;
    team.bot.kill();
    team.moderator.react(&preview.event_id, "✅").await;
    team.bot.start().await;
    team.final_answer_to(&preview.command).await.is(Done);
    assert!(is_deactivated(&team, &spammer).await);
}

#[tokio::test]
async fn more_than_five_targets_ask_first() {
    let team = Team::start().await;
    let mut users = Vec::new();
    for _ in 0..6 {
        users.push(team.server.dormant_user("spammer").await.to_string());
    }
    let preview = team.moderator.say(format!("!suspend {}", users.join(", "))).await;
    assert_eq!(team.server.account(&users[0]).await["suspended"], false);
    team.moderator.confirm(&preview).await.is(Done).has("Suspended 6 accounts");
    for user in users {
        assert_eq!(team.server.account(user).await["suspended"], true);
    }
}
