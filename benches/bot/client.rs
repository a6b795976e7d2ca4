//! A plain Matrix client whose connections stay open, unlike the harness's.

use reqwest::{Method, RequestBuilder};
use ruma::{OwnedRoomId, RoomId};
use serde_json::{Value, json};

use crate::harness::{Server, User, encode};

#[derive(Clone)]
pub(crate) struct Client {
    http: reqwest::Client,
    url: String,
    token: String,
}

impl Client {
    pub(crate) fn new(server: &Server, user: &User) -> Self {
        Self {
            http: reqwest::Client::builder().no_proxy().build().unwrap(),
            url: format!("{}/_matrix/client/v3", server.url()),
            token: user.token.clone(),
        }
    }

    /// The body of the answer, however long it takes.
    pub(crate) async fn read(&self, room: &RoomId, path: &str) -> Vec<u8> {
        body(self.in_room(Method::GET, room, path)).await
    }

    pub(crate) async fn write(&self, method: Method, room: &RoomId, path: &str, content: &Value) {
        body(self.in_room(method, room, path).json(content)).await;
    }

    fn in_room(&self, method: Method, room: &RoomId, path: &str) -> RequestBuilder {
        self.request(method, &format!("rooms/{}/{path}", encode(room)))
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}/{path}", self.url)).bearer_auth(&self.token)
    }
}

async fn body(request: RequestBuilder) -> Vec<u8> {
    request.send().await.unwrap().error_for_status().unwrap().bytes().await.unwrap().into()
}

/// Follows rooms with one sync, from the moment that it is made.
pub(crate) struct Follower {
    client: Client,
    filter: String,
    since: Option<String>,
}

impl Follower {
    pub(crate) async fn new(
        client: &Client,
        rooms: impl IntoIterator<Item = &OwnedRoomId>,
    ) -> Self {
        let (rooms, none) = (Vec::from_iter(rooms), json!({"not_types": ["*"]}));
        let room = json!({"rooms": rooms, "timeline": {"limit": 200}, "ephemeral": none});
        let filter = json!({"room": room, "presence": none, "account_data": none}).to_string();
        let mut follower = Self { client: client.clone(), filter, since: None };
        follower.next().await;
        follower
    }

    pub(crate) async fn next(&mut self) -> Vec<(OwnedRoomId, Value)> {
        let request = (self.client.request(Method::GET, "sync"))
            .query(&[("filter", Some(&self.filter)), ("since", self.since.as_ref())])
            .query(&[("timeout", "25000"), ("set_presence", "offline")]);
        let sync: Value = serde_json::from_slice(&body(request).await).unwrap();
        self.since = sync["next_batch"].as_str().map(str::to_owned);
        let mut events = Vec::new();
        for (room, news) in sync["rooms"]["join"].as_object().into_iter().flatten() {
            let room = RoomId::parse(room).unwrap();
            let timeline = news["timeline"]["events"].as_array().into_iter().flatten();
            events.extend(timeline.map(|event| (room.clone(), event.clone())));
        }
        events
    }
}
