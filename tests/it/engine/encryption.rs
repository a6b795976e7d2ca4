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
async fn keys_follow_the_devices_and_members_that_changed_while_the_bot_was_down() {
    let team = Team::builder().encrypted().start().await;
    let key_of = async |reply: &Reply| {
        let event = team.admin.user.event(&team.room, &reply.event_id).await;
        event["content"]["session_id"].as_str().unwrap().to_owned()
    };
    let known_to_viewer = key_of(&team.viewer.say("!status").await).await;

    team.bot.stop().await;
    let phone = EncryptedUser::new(&team.moderator.user.login().await).await;
    team.admin.kick(&team.room, &team.viewer).await;
    team.bot.start().await;

    let reply = team.admin.say("!status").await;
    assert_ne!(key_of(&reply).await, known_to_viewer);
    let is_readable = async || {
        let events = phone.read(&team.room).await;
        events.iter().any(|event| event["content"]["body"] == reply.text)
    };
    eventually("the new device to read the answer", is_readable).await;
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
