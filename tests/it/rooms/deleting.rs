//! Shutting rooms down, deleting them, and purging their history.

use jiff::Timestamp;
use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn shutdown_moves_members_to_one_notice_room_and_keeps_the_history() {
    let team = Team::start().await;
    let (owner, suspended) = (team.server.user("owner").await, team.server.user("suspended").await);
    let alias = team.server.unique_alias("bad");
    let room = owner.create_room().public().alias(&alias).await;
    suspended.join(&room).await;
    owner.send(&room, "evidence").await;
    team.moderator.say(format!("!suspend {suspended}")).await.is(Done);

    team.moderator
        .say(format!("!shutdown {alias} --as {owner}"))
        .await
        .is(Refused)
        .has("admin role");
    let preview = team
        .moderator
        .say(format!("!shutdown room {alias} --name Closed --message \"It broke our rules.\""))
        .await;
    let reply = team.moderator.confirm(&preview.has("2 local members")).await;
    reply.is(Done).has("Removed: 2 local members and 1 alias").has("1 member could not join it");

    assert!(team.server.is_blocked(&room).await && team.server.members(&room).await.is_empty());
    let joined = team.server.admin().get(format!("v1/users/{owner}/joined_rooms")).await;
    let notice_room = joined["joined_rooms"][0].as_str().unwrap();
    team.viewer.say(format!("!room {notice_room}")).await.has("“Closed”");
    team.moderator.say(format!("!messages {notice_room}")).await.has("It broke our rules.");
    team.moderator.say(format!("!messages {room}")).await.has("evidence");
    team.moderator
        .say(format!("!undo {}", reply.number()))
        .await
        .is(Refused)
        .has("can't be undone");
}

#[tokio::test]
async fn a_deletion_acts_on_the_room_that_was_shown_and_survives_a_crash() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let alias = team.server.unique_alias("bad");
    let (room, innocent) =
        (owner.create_room().public().alias(&alias).await, owner.create_room().await);
    let image = owner.post_image(&room).await;
    for _ in 0..3 {
        team.server.user("member").await.join(&room).await;
    }

    let preview = team.admin.say(format!("!delete-room {alias} --block --force --notify")).await;
    preview.has("4 local members").has("at least 1 file, no longer to be found by room");
    let directory = format!("/_matrix/client/v3/directory/room/{}", encode(&alias));
    owner.delete(&directory, json!({})).await;
    owner.put(&directory, json!({"room_id": innocent})).await;

    let tasks = async || {
        team.server
            .admin()
            .get(format!("v1/scheduled_tasks?resource_id={}", encode(&room)))
            .await["scheduled_tasks"]
            .as_array()
            .unwrap()
            .len()
    };
    team.admin.react(&preview.event_id, "✅").await;
    eventually("the deletion to start", async || tasks().await > 0).await;
    team.bot.kill();
    team.bot.start().await;
    team.final_answer_to(&preview.command).await.is(Done).has("Deleted").has("4 local members");

    assert_eq!(tasks().await, 1);
    assert_eq!(team.server.admin().try_get(format!("v1/rooms/{room}")).await.status, 404);
    assert!(team.server.is_blocked(&room).await && team.server.can_download(&image).await);
    assert_eq!(team.server.members(&innocent).await.len(), 1);
    let listed = team.viewer.say(format!("!deletions {room}")).await.has("complete");
    team.viewer
        .say(format!("!deletions {}", listed.text.rsplit(' ').next().unwrap()))
        .await
        .has("4 members removed");
    team.admin.say(format!("!delete-room {room} --yes")).await.is(Refused).has("doesn't know");

    team.admin
        .say(format!("!delete-room {innocent} --no-purge --yes"))
        .await
        .is(Done)
        .has("Blocked: no");
    assert_eq!(team.server.admin().get(format!("v1/rooms/{innocent}")).await["joined_members"], 0);
}

#[tokio::test]
async fn a_deletion_that_fails_in_synapse_says_why_and_what_is_left() {
    let team = Team::start().await;
    let (owner, host) = (team.server.user("owner").await, team.server.user("host").await);
    let room = owner.create_room().await;
    let preview = team.admin.say(format!("!delete-room {room} --as {host}")).await;
    team.moderator.say(format!("!suspend {host}")).await.is(Done);

    team.admin
        .confirm(&preview)
        .await
        .is(Failed)
        .has("1 local member still in it")
        .has("suspended");
    assert_eq!(team.server.members(&room).await.len(), 1);
    team.viewer.say(format!("!deletions {room}")).await.has("failed").has("suspended");
}

#[tokio::test]
async fn purge_history_counts_what_went_and_refuses_the_future() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = owner.create_room().await;
    let oldest = owner.send(&room, "one").await;
    for text in ["two", "three"] {
        owner.send(&room, text).await;
    }
    let limit = Timestamp::from_second(Timestamp::now().as_second() + 1).unwrap();
    eventually("the next second", async || Timestamp::now() > limit).await;
    owner.send(&room, "recent").await;
    let purge = async |before: &str| {
        team.admin.say(format!("!purge-history {room} --before {before} --local")).await
    };

    purge("2999-01-01").await.is(Refused).has("future");
    team.admin.confirm(&purge("30d").await).await.is(Done).has("Nothing was purged");
    team.admin
        .confirm(&purge(&limit.to_string()).await.has("up to 3 messages"))
        .await
        .is(Done)
        .has("Purged");
    assert_eq!(
        team.server.admin().try_get(format!("v1/fetch_event/{}", encode(oldest))).await.status,
        404
    );
    team.moderator.say(format!("!messages {room}")).await.has("recent").lacks("two");
}

#[tokio::test]
async fn loose_ends_are_pruned() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = owner.create_room().await;
    for text in ["one", "two", "three"] {
        owner.send(&room, text).await;
    }
    // Synapse's redaction task forks the history at each event.
    let root = team.server.admin();
    let task = root.post(format!("v1/user/{owner}/redact"), json!({"rooms": [room]})).await;
    let status = format!("v1/user/redact_status/{}", task["redact_id"].as_str().unwrap());
    eventually("the redactions", async || root.get(&status).await["status"] == "complete").await;
    let ends = async || {
        root.get(format!("v1/rooms/{room}/forward_extremities")).await["count"].as_u64().unwrap()
    };
    assert!(ends().await > 1);

    team.admin
        .say_and_confirm(format!("!prune-extremities {room}"))
        .await
        .is(Done)
        .has("loose ends to 1");
    assert_eq!(ends().await, 1);
}
