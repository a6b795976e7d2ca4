//! Encrypted management rooms.

use ruma::EventId;
use serde_json::json;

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
async fn a_plaintext_command_is_refused_aloud_even_once_the_encryption_event_is_redacted() {
    let team = Team::builder().encrypted().start().await;
    let spammer = team.server.user("spammer").await;
    let try_plaintext = async || {
        let plaintext = team.moderator.user.send(&team.room, format!("!suspend {spammer}")).await;
        let reply = team.answer_to(&plaintext).await.is(Refused).has("not encrypted");
        assert_eq!(team.admin.event(&team.room, &reply.event_id).await["type"], "m.room.encrypted");
        assert_eq!(team.server.account(&spammer).await["suspended"], false);
    };
    try_plaintext().await;

    let state = team.admin.get(format!("/_matrix/client/v3/rooms/{}/state", team.room)).await;
    let event = state.as_array().unwrap().iter().find(|it| it["type"] == "m.room.encryption");
    let event: &EventId = event.unwrap()["event_id"].as_str().unwrap().try_into().unwrap();
    team.moderator.redact(event).await;
    assert_eq!(team.server.state(&team.room, "m.room.encryption", "").await, json!({}));
    try_plaintext().await;
    team.bot.restart().await;
    try_plaintext().await;
    team.cli(&["check"]).await.has("The room is encrypted.");
}

#[tokio::test]
async fn no_key_goes_to_someone_who_has_left_whatever_the_sdk_would_make_of_it() {
    let server = Server::shared().await;
    let proxy = Proxy::start(&server).await;
    let team = Team::builder().encrypted().via(proxy.url()).start().await;
    // The greeting goes out before these two have a device that could get its key.
    team.wait_for_notice("Hello").await;
    team.bot.stop().await;
    let (kicked, leaver) = (&team.viewer, &team.second_moderator);
    tokio::join!(kicked.encryption(), leaver.encryption());
    // What an answer holds that left the server before the kick.
    let members = team.admin.get(format!("/_matrix/client/v3/rooms/{}/members", team.room)).await;
    let earlier = members.to_string().leak();
    team.bot.start().await;
    proxy.always("GET /members", Trouble::Answer(earlier));

    team.admin.kick(&team.room, kicked).await;
    let odd_leave = json!({"membership": "leave", "is_direct": "no"});
    leaver.set_state(&team.room, "m.room.member", leaver.id.as_str(), odd_leave).await;
    assert_eq!(team.admin.say("!help").await.event["encrypted"], true);

    let has_key = async |member: &Member| {
        // Synapse would repeat its answer to the member's own first sync.
        let sync = member.get("/_matrix/client/v3/sync?timeout=1").await;
        let mut received = sync["to_device"]["events"].as_array().into_iter().flatten();
        received.any(|it| it["sender"] == team.bot.user.id.as_str())
    };
    let keys = tokio::join!(has_key(&team.moderator), has_key(kicked), has_key(leaver));
    assert_eq!(keys, (true, false, false));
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
