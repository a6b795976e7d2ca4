//! Encrypted management rooms.

use crate::harness::{Status::*, *};

#[tokio::test]
async fn an_encrypted_room_works_across_a_restart() {
    let team = Team::builder().encrypted().start().await;
    let spammer = team.server.user("spammer").await;
    team.moderator.say("!status").await.has("the bot is cross-signed");
    let preview = team.moderator.say(format!("!deactivate {spammer} spam")).await.is(Awaiting);
    assert_eq!(preview.event["encrypted"], true);

    team.bot.stop().await;
    let while_down = team.second_moderator.send(format!("!suspend {spammer}")).await;
    team.bot.start().await;
    team.answer_to(&while_down).await.is(Done);
    team.moderator.confirm(&preview).await.is(Done);

    let account = team.server.account(&spammer).await;
    assert!(account["suspended"] == true && account["deactivated"] == true);
    let devices = team.server.admin().get(format!("v2/users/{}/devices", team.bot)).await;
    assert_eq!(devices["total"], 2, "the harness's device and the bot's one");
}

#[tokio::test]
async fn a_plaintext_command_is_refused_aloud() {
    let team = Team::builder().encrypted().start().await;
    let spammer = team.server.user("spammer").await;
    let plaintext = team.moderator.user.send(&team.room, format!("!suspend {spammer}")).await;
    team.answer_to(&plaintext).await.is(Refused).has("not encrypted");
    assert_eq!(team.server.account(&spammer).await["suspended"], false);
}

#[tokio::test]
async fn cross_signing_can_be_required_and_then_a_reaction_proves_nothing() {
    let team = Team::builder()
        .encrypted()
        .config("team.require_cross_signed = true")
        .stopped()
        .start()
        .await;
    team.admin.encryption().await.cross_sign().await;
    team.bot.start().await;
    let spammer = team.server.user("spammer").await;
    team.moderator.say(format!("!suspend {spammer}")).await.is(Refused).has("not cross-signed");

    let preview = team.admin.say(format!("!deactivate {spammer}")).await.is(Awaiting);
    let reaction = team.admin.react(&preview.event_id, "✅").await;
    team.answer_to(&reaction).await.is(Refused).has("!confirm");
    let account = team.server.account(&spammer).await;
    assert!(account["suspended"] == false && account["deactivated"] == false);

    team.admin.send("!confirm").await;
    team.final_answer_to(&preview.command).await.is(Done);
    assert_eq!(team.server.account(&spammer).await["deactivated"], true);
}
