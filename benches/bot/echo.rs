//! The floor: a bot that answers every message with "ok" and does nothing else.

use ruma::RoomId;
use serde_json::{Value, json};
use tokio::task::JoinHandle;

use crate::harness::{Server, Team, User, encode};

/// Follows one room over one connection that stays open, as a client does.
pub(crate) struct Follower {
    http: reqwest::Client,
    url: String,
    token: String,
    room: String,
    since: Option<String>,
}

impl Follower {
    pub(crate) async fn new(server: &Server, user: &User, room: &RoomId) -> Self {
        let mut follower = Self {
            http: reqwest::Client::builder().no_proxy().build().unwrap(),
            url: format!("{}/_matrix/client/v3", server.url()),
            token: user.token.clone(),
            room: room.to_string(),
            since: None,
        };
        follower.next().await;
        follower
    }

    pub(crate) async fn next(&mut self) -> Vec<Value> {
        let none = json!({"not_types": ["*"]});
        let room = json!({"rooms": [self.room], "timeline": {"limit": 200}, "ephemeral": none});
        let filter = json!({"room": room, "presence": none, "account_data": none}).to_string();
        let request = (self.http.get(format!("{}/sync", self.url)).bearer_auth(&self.token))
            .query(&[("filter", Some(filter)), ("since", self.since.take())])
            .query(&[("timeout", "25000"), ("set_presence", "offline")]);
        let sync: Value = request.send().await.unwrap().json().await.unwrap();
        self.since = sync["next_batch"].as_str().map(str::to_owned);
        let events = &sync["rooms"]["join"][&self.room]["timeline"]["events"];
        events.as_array().cloned().unwrap_or_default()
    }

    async fn answer(&self, event: &Value) {
        let id = encode(event["event_id"].as_str().unwrap());
        let url = format!("{}/rooms/{}/send/m.room.message/{id}", self.url, encode(&self.room));
        let reply = json!({"m.in_reply_to": {"event_id": event["event_id"]}});
        let content = json!({"msgtype": "m.notice", "body": "ok", "m.relates_to": reply});
        self.http.put(url).bearer_auth(&self.token).json(&content).send().await.unwrap();
    }
}

/// A team like any other, whose bot account is driven by the echo bot.
pub(crate) async fn team(server: &Server) -> (Team, JoinHandle<()>) {
    let team = Team::builder().server(server).stopped().start().await;
    team.bot.user.join(&team.room).await;
    let mut follower = Follower::new(server, &team.bot.user, &team.room).await;
    let echo = tokio::spawn(async move {
        loop {
            for event in follower.next().await {
                if event["content"]["msgtype"] == "m.text" {
                    follower.answer(&event).await;
                }
            }
        }
    });
    (team, echo)
}
