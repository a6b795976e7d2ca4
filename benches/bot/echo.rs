//! The floor: a bot that answers every message with "ok" and does nothing else.

use reqwest::Method;
use ruma::RoomId;
use serde_json::{Value, json};
use tokio::task::JoinHandle;

use crate::{
    client::{Client, Follower},
    harness::{Server, Team, encode},
};

async fn answer(client: &Client, room: &RoomId, event: &Value) {
    let id = encode(event["event_id"].as_str().unwrap());
    let reply = json!({"m.in_reply_to": {"event_id": event["event_id"]}});
    let content = json!({"msgtype": "m.notice", "body": "ok", "m.relates_to": reply});
    client.write(Method::PUT, room, &format!("send/m.room.message/{id}"), &content).await;
}

/// A team like any other, whose bot account is driven by the echo bot.
pub(crate) async fn team(server: &Server) -> (Team, JoinHandle<()>) {
    let team = Team::builder().server(server).stopped().start().await;
    team.bot.user.join(&team.room).await;
    let client = Client::new(server, &team.bot.user);
    let mut follower = Follower::new(&client, [&team.room]).await;
    let echo = tokio::spawn(async move {
        loop {
            for (room, event) in follower.next().await {
                if event["content"]["msgtype"] == "m.text" {
                    answer(&client, &room, &event).await;
                }
            }
        }
    });
    (team, echo)
}
