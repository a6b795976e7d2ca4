//! The floor for policy lists: a bot that bans at once, checks nothing and keeps no record.

use std::collections::HashSet;

use futures_util::future::join_all;
use reqwest::Method;
use ruma::{OwnedRoomId, RoomId};
use serde_json::{Value, json};
use tokio::task::JoinHandle;

use crate::{
    client::{Client, Follower},
    harness::{Server, User},
    rule,
};

pub(crate) async fn start(
    server: &Server,
    account: &User,
    rooms: &[OwnedRoomId],
    list: &OwnedRoomId,
) -> JoinHandle<()> {
    let followed = || rooms.iter().chain([list]);
    for room in followed() {
        account.join(room).await;
    }
    let client = Client::new(server, account);
    let mut follower = Follower::new(&client, followed()).await;
    let state: Vec<Value> = serde_json::from_slice(&client.read(list, "state").await).unwrap();
    let mut listed: HashSet<_> = state.iter().filter_map(entity).map(str::to_owned).collect();

    let rooms = rooms.to_vec();
    tokio::spawn(async move {
        loop {
            for (room, event) in follower.next().await {
                if let Some(user) = entity(&event) {
                    join_all(rooms.iter().map(|room| ban(&client, room, user))).await;
                    listed.insert(user.to_owned());
                } else if let Some(user) = joiner(&event).filter(|user| listed.contains(*user)) {
                    ban(&client, &room, user).await;
                }
            }
        }
    })
}

fn entity(event: &Value) -> Option<&str> {
    event["content"]["entity"].as_str().filter(|_| event["type"] == rule::USER)
}

fn joiner(event: &Value) -> Option<&str> {
    event["state_key"].as_str().filter(|_| event["content"]["membership"] == "join")
}

async fn ban(client: &Client, room: &RoomId, user: &str) {
    client.write(Method::POST, room, "ban", &json!({"user_id": user, "reason": "listed"})).await;
}
