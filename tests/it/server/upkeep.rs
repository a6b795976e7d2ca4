//! What an admin does to the server itself. It is server-wide, so this has a server of its own.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn connections_updates_and_expiring_accounts() {
    let server = Server::builder().yaml("account_validity: {enabled: true, period: 30d}");
    let team = Team::builder().server(&server.start().await).start().await;
    reconnecting(&team).await;
    background_updates(&team).await;
    renewing(&team).await;
    room_sizes(&team).await;
}

/// The harness's servers federate with nobody, so the failures are put into the database.
async fn reconnecting(team: &Team) {
    let (server, room) = (&team.server, team.viewer.create_room().name("Shared").await);
    let now = Timestamp::now().as_millisecond();
    server.sql(&format!(
        "INSERT INTO destinations (destination, failure_ts, retry_last_ts, retry_interval)
         VALUES ('elsewhere.example', {now}, {now}, 600000);
         INSERT INTO destination_rooms VALUES ('elsewhere.example', '{room}', 1)"
    ));
    let view = async |rest: &str| team.viewer.say(format!("!federation {rest}")).await;
    view("elsewhere.example").await.has("failing").has("!reconnect elsewhere.example");
    view("elsewhere.example --rooms").await.has("1 room").has(&room);
    view("--rooms").await.is(Refused).has("Name the server");

    team.admin.say("!reconnect unheard.example").await.is(Refused).has("never sent");
    team.admin.say("!reconnect elsewhere.example").await.is(Done).has("no longer waits");
    let destination = server.admin().get("v1/federation/destinations/elsewhere.example").await;
    assert_eq!(destination["retry_last_ts"], 0);
    team.admin.say("!reconnect elsewhere.example").await.is(Done).has("is not waiting");
}

async fn background_updates(team: &Team) {
    let server = &team.server;
    let is_enabled =
        async || server.admin().get("v1/background_updates/enabled").await["enabled"] == true;
    let queue = || server.sql("SELECT update_name FROM background_updates");

    team.admin.say("!pause-updates").await.is(Done);
    assert!(!is_enabled().await);
    team.viewer.say("!background-updates").await.has("are paused");
    let reply = team.admin.say_and_confirm("!rebuild room-statistics").await;
    reply.is(Done).has("queued").has("waits for !resume-updates");
    assert_eq!(queue(), "populate_stats_process_rooms");
    team.admin.say("!rebuild room-statistics --yes").await.is(Failed).has("already in queue");

    team.admin.say("!resume-updates").await.is(Done);
    eventually("the rebuild to end", async || queue().is_empty()).await;
    team.admin.say("!pause-updates --for 1s").await.is(Done);
    eventually("the pause to end", is_enabled).await;
}

async fn renewing(team: &Team) {
    let (server, user) = (&team.server, team.server.user("member").await);
    let expired = json!({"user_id": user.id, "expiration_ts": 1});
    server.admin().post("v1/account_validity/validity", expired).await;
    assert!(!user.is_logged_in().await);

    team.admin.say(format!("!renew {user}")).await.is(Done).has("is valid until");
    assert!(user.is_logged_in().await);
    team.admin.say_and_confirm(format!("!renew {user} --expires 90d")).await.is(Done);
    let stored = format!("SELECT expiration_ts_ms FROM account_validity WHERE user_id = '{user}'");
    let expires = Timestamp::from_millisecond(server.sql(&stored).parse().unwrap()).unwrap();
    assert!(expires > Timestamp::now() + Duration::from_secs(89 * 86_400));
    let own = format!("!renew {} --expires 1s --yes", team.admin);
    team.admin.say(own).await.is(Refused).has("your own account");
}

async fn room_sizes(team: &Team) {
    let server = &team.server;
    let ask = async || team.viewer.say("!storage --rooms").await;
    if server.dir().join("homeserver.db").exists() {
        ask().await.is(Refused).has("this server uses SQLite");
        return;
    }
    // Synapse needs statistics of the rooms in each table. An empty table gets none, and neither
    // does `event_edges`, whose room it no longer fills in.
    let room = &team.room;
    server.sql(&format!(
        "INSERT INTO event_push_actions (room_id, event_id, user_id, actions, thread_id)
         VALUES ('{room}', '$a', '@a:b', '[]', 'main'), ('{room}', '$b', '@a:b', '[]', 'main');
         UPDATE event_edges SET room_id = '{room}';
         ANALYZE"
    ));
    ask().await.is(Done).has("largest room").has(room);
}
