//! `!takedown` and `!redact`, by what is left in the rooms.

use ruma::RoomId;
use serde_json::{Value, json};

use crate::harness::{Status::*, *};

/// A user's events in a room, without state.
async fn events_of(server: &Server, room: &RoomId, user: &User) -> Vec<Value> {
    let filter = encode(json!({"senders": [user.id]}));
    let (mut events, mut from) = (Vec::new(), String::new());
    loop {
        let page = server
            .admin()
            .get(format!("v1/rooms/{room}/messages?dir=b&limit=1000&filter={filter}{from}"))
            .await;
        events.extend(
            page["chunk"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|event| event["state_key"].is_null())
                .cloned(),
        );
        let Some(end) = page["end"].as_str() else {
            return events;
        };
        from = format!("&from={end}");
    }
}

/// The types of their events that still show something.
async fn visible(server: &Server, room: &RoomId, user: &User) -> Vec<String> {
    let events = events_of(server, room, user).await.into_iter();
    let shown =
        events.filter(|event| event["type"] != "m.room.redaction" && event["content"] != json!({}));
    shown.map(|event| event["type"].as_str().unwrap().to_owned()).collect()
}

async fn post_sticker(user: &User, room: &RoomId) {
    user.send_event(
        room,
        "m.sticker",
        json!({"body": "ad", "url": user.upload().await, "info": {}}),
    )
    .await;
}

#[tokio::test]
async fn a_spammer_goes_from_old_new_and_left_rooms_and_what_stays_is_named() {
    let team = Team::start().await;
    let server = &team.server;
    let (spammer, owner) = (server.user("spammer").await, server.user("owner").await);
    let mut rooms = Vec::new();
    for (version, leaves) in [("10", false), ("12", false), ("10", true), ("12", true)] {
        let room = owner.create_room().public().version(version).await;
        let welcome = owner.send(&room, "welcome").await;
        spammer.join(&room).await;
        spammer.send(&room, "buy").await;
        if !leaves || version == "12" {
            post_sticker(&spammer, &room).await;
        }
        if leaves {
            spammer.leave(&room).await;
        } else {
            let reaction = json!({"m.relates_to": {"rel_type": "m.annotation", "event_id": welcome, "key": "buy"}});
            spammer.send_event(&room, "m.reaction", reaction).await;
        }
        rooms.push(room);
    }

    let preview = team.moderator.say(format!("!takedown {spammer} spam")).await;
    preview.has("Quarantines 3 files").has("Redacts 9 messages in 4 rooms");
    let since_preview = spammer.post_image(&rooms[1]).await;
    let reply = team.moderator.confirm(&preview).await.is(Partial).has("Quarantined 4 files");
    reply
        .has(format!("Redacted 3 messages in {}", rooms[0]))
        .has(format!("Redacted 1 of 2 messages in {}; left: 1 sticker", rooms[3]));

    for (room, left) in rooms.iter().zip([&[][..], &[], &[], &["m.sticker"]]) {
        assert_eq!(visible(server, room, &spammer).await, left, "in {room}");
        assert_eq!(visible(server, room, &owner).await.len(), 1);
    }
    let account = server.account(&spammer).await;
    assert!(
        account["suspended"] == true
            && account["locked"] == false
            && account["deactivated"] == false
    );
    assert!(!server.can_download(&since_preview).await);

    team.moderator.say("!undo").await.is(Partial).has("Only the sender can post them again");
    assert!(
        server.account(&spammer).await["suspended"] == false
            && server.can_download(&since_preview).await
    );
}

#[tokio::test]
async fn over_1000_messages_are_each_redacted_once_across_a_crash_before_the_deactivation() {
    // On the shared server, every other test would queue behind these 2,000 events.
    let server = &Server::builder().start().await;
    let team = Team::builder().server(server).config("team.second_approval = ['deactivate']");
    let (team, spammer) = (team.start().await, server.user("spammer").await);
    let room = spammer.create_room().await;
    for n in 0..1_005 {
        spammer.send(&room, format!("buy {n}")).await;
    }

    let preview = team.moderator.say(format!("!takedown {spammer} --deactivate --yes")).await;
    team.second_moderator.react(&preview.is(Awaiting).event_id, "✅").await;
    team.progress_of(&preview.command).await;
    team.bot.kill();
    team.bot.start().await;
    // Each wait is limited, and this run is long.
    for redacted in (1..=15).map(|part| 1_005 * part / 15) {
        let latest = async || {
            server.admin().get(format!("v1/rooms/{room}/forward_extremities")).await["results"]
                    [0]["depth"]
                    .as_u64()
        };
        eventually("more redactions", async || latest().await >= Some(1_005 + redacted)).await;
    }
    team.final_answer_to(&preview.command)
        .await
        .is(Done)
        .has("Redacted 1,005 messages")
        .has("Deactivated");

    assert!(visible(server, &room, &spammer).await.is_empty());
    assert_eq!(events_of(server, &room, &spammer).await.len(), 2 * 1_005);
    assert_eq!(server.account(&spammer).await["deactivated"], true);
}

#[tokio::test]
async fn a_redaction_task_is_followed_across_a_restart_of_synapse() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let spammer = server.user("spammer").await;
    let room = spammer.create_room().await;
    for n in 0..60 {
        spammer.send(&room, format!("buy {n}")).await;
    }
    // A locked account can't redact for itself, so this takes Synapse's task.
    team.moderator.say(format!("!lock {spammer}")).await.is(Done);

    let command = team.moderator.send(format!("!redact {spammer} --yes")).await;
    let left = async || visible(&server, &room, &spammer).await.len();
    eventually("the task to begin", async || left().await < 60).await;
    server.restart().await;
    assert!(left().await > 0, "the task had ended before the restart");

    // Synapse takes a task up again after a minute, or as soon as another has ended.
    server.admin().delete(format!("v2/rooms/!unknown:{}", server.name()), json!({})).await;
    eventually("the task to end", async || left().await == 0).await;
    team.final_answer_to(&command).await.is(Done).has("Redacted 60 messages");
    let tasks = server.admin().get("v1/scheduled_tasks?action_name=redact_all_events").await;
    assert_eq!(tasks["scheduled_tasks"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn redact_takes_one_event_at_once_or_a_user_in_one_room() {
    let team = Team::start().await;
    let (server, spammer) = (&team.server, team.server.user("spammer").await);
    let (here, there) = (spammer.create_room().await, spammer.create_room().await);
    let single = spammer.send(&here, "one").await;
    for room in [&here, &there] {
        spammer.send(room, "two").await;
    }
    let say = async |rest: String| team.moderator.say(format!("!redact {rest}")).await;

    say(format!("https://matrix.to/#/{here}/{single}")).await.is(Done);
    assert_eq!(visible(server, &here, &spammer).await.len(), 1);
    say(format!("{here} {single}")).await.is(Done).has("already redacted");
    say(format!("{spammer} --since 2999-01-01 --yes")).await.is(Done).has("Nothing was redacted");

    // A locked account can't redact for itself, so this takes Synapse's task.
    team.moderator.say(format!("!lock {spammer}")).await.is(Done);
    team.moderator
        .confirm(&say(format!("{spammer} --in {here} --since 1h")).await.has("1 message in 1 room"))
        .await
        .is(Done);
    assert!(visible(server, &here, &spammer).await.is_empty());
    assert_eq!(events_of(server, &here, &spammer).await.len(), 4, "one redaction for each message");
    assert_eq!(visible(server, &there, &spammer).await.len(), 1);

    let in_our_room = team.viewer.send("hello").await;
    team.admin
        .say(format!("!redact {} {in_our_room}", team.room))
        .await
        .is(Refused)
        .has("management room");
}

#[tokio::test]
async fn a_room_is_closed_and_kept_as_evidence() {
    let team = Team::start().await;
    let (server, owner) = (&team.server, team.server.user("owner").await);
    let room = owner.create_room().public().await;
    let image = owner.post_image(&room).await;

    let reply = team.moderator.say_and_confirm(format!("!takedown {room} abuse")).await;
    reply.is(Done).has("Quarantined 1 file").has("Removed: 1 local member");
    assert!(server.is_blocked(&room).await && server.members(&room).await.is_empty());
    assert!(!server.can_download(&image).await);
    assert_eq!(visible(server, &room, &owner).await, ["m.room.message"]);
}
