//! Someone with an account and a client that doesn't encrypt.

use std::{fmt, sync::Arc};

use reqwest::{Method, RequestBuilder, StatusCode};
use ruma::{
    EventId, MxcUri, OwnedDeviceId, OwnedEventId, OwnedMxcUri, OwnedUserId, RoomId, TransactionId,
};
use serde_json::{Value, json};

use super::{
    NewRoom, Version,
    homeserver::{BRIDGE_TOKEN, Homeserver},
    http::{Response, client, encode, field},
    server::login,
    wait::Patience,
};

/// A logged-in user. Displays as their ID.
///
/// In the raw calls, a path without a leading slash is below `/_synapse/admin/`.
#[derive(Clone)]
pub(crate) struct User {
    pub(crate) id: OwnedUserId,
    pub(crate) password: String,
    pub(crate) token: String,
    pub(crate) device_id: OwnedDeviceId,
    pub(super) homeserver: Arc<Homeserver>,
}

impl fmt::Display for User {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.fmt(f)
    }
}

/// Raw calls.
impl User {
    pub(super) fn new(homeserver: Arc<Homeserver>, session: &Value, password: String) -> Self {
        Self {
            id: field(session, "user_id"),
            token: field(session, "access_token"),
            device_id: field(session, "device_id"),
            password,
            homeserver,
        }
    }

    pub(crate) async fn get(&self, path: impl AsRef<str>) -> Value {
        self.insist(Method::GET, path.as_ref(), Value::Null).await
    }

    pub(crate) async fn post(&self, path: impl AsRef<str>, body: Value) -> Value {
        self.insist(Method::POST, path.as_ref(), body).await
    }

    pub(crate) async fn put(&self, path: impl AsRef<str>, body: Value) -> Value {
        self.insist(Method::PUT, path.as_ref(), body).await
    }

    pub(crate) async fn delete(&self, path: impl AsRef<str>, body: Value) -> Value {
        self.insist(Method::DELETE, path.as_ref(), body).await
    }

    /// A GET that may fail.
    pub(crate) async fn try_get(&self, path: impl AsRef<str>) -> Response {
        self.request(Method::GET, path, Value::Null).await
    }

    /// Any call that may fail. A null body is not sent.
    pub(crate) async fn request(
        &self,
        method: Method,
        path: impl AsRef<str>,
        body: Value,
    ) -> Response {
        let request = self.prepare(method, path.as_ref());
        Response::to(if body.is_null() { request } else { request.json(&body) }).await
    }

    /// A call that must succeed, however long the rate limit makes it wait.
    async fn insist(&self, method: Method, path: &str, body: Value) -> Value {
        let mut patience = Patience::new(format!("the rate limit on {path}"));
        loop {
            let response = self.request(method.clone(), path, body.clone()).await;
            if response.status != StatusCode::TOO_MANY_REQUESTS {
                return response.ok();
            }
            patience.pause().await;
        }
    }

    fn prepare(&self, method: Method, path: &str) -> RequestBuilder {
        let base = if path.starts_with('/') { "" } else { "/_synapse/admin/" };
        let url = format!("{}{base}{}", self.homeserver.url, path.replace('#', "%23"));
        let request = client().request(method, url).bearer_auth(&self.token);
        if self.token == BRIDGE_TOKEN { request.query(&[("user_id", &self.id)]) } else { request }
    }
}

/// The account.
impl User {
    /// The same user on a new device.
    pub(crate) async fn login(&self) -> Self {
        let session = login(&self.homeserver, self.id.as_str(), &self.password).await.ok();
        Self::new(self.homeserver.clone(), &session, self.password.clone())
    }

    /// Whether the server still accepts this device's token.
    pub(crate) async fn is_logged_in(&self) -> bool {
        self.try_get("/_matrix/client/v3/account/whoami").await.is_ok()
    }

    pub(crate) async fn set_name(&self, name: &str) {
        let path = format!("/_matrix/client/v3/profile/{}/displayname", encode(self));
        self.put(path, json!({"displayname": name})).await;
    }

    /// Uploads a new picture, and makes it the avatar.
    pub(crate) async fn set_avatar(&self) -> OwnedMxcUri {
        let (path, avatar) = (
            format!("/_matrix/client/v3/profile/{}/avatar_url", encode(self)),
            self.upload().await,
        );
        self.put(path, json!({"avatar_url": avatar})).await;
        avatar
    }
}

/// Rooms.
impl User {
    /// A private room, unless told otherwise: `user.create_room().public().alias("spam").await`.
    pub(crate) fn create_room(&self) -> NewRoom {
        NewRoom::new(self.clone())
    }

    /// Joins by alias or ID.
    pub(crate) async fn join(&self, room: impl fmt::Display) {
        self.post(format!("/_matrix/client/v3/join/{}", encode(room)), json!({})).await;
    }

    /// Joins a room of another server.
    pub(crate) async fn join_via(&self, room: &RoomId, server_name: &str) {
        self.post(format!("/_matrix/client/v3/join/{room}?server_name={server_name}"), json!({}))
            .await;
    }

    pub(crate) async fn try_join(&self, room: impl fmt::Display) -> Response {
        self.request(Method::POST, format!("/_matrix/client/v3/join/{}", encode(room)), json!({}))
            .await
    }

    pub(crate) async fn leave(&self, room: &RoomId) {
        self.post(in_room(room, "leave"), json!({})).await;
    }

    pub(crate) async fn invite(&self, room: &RoomId, user: impl fmt::Display) {
        self.post(in_room(room, "invite"), json!({"user_id": user.to_string()})).await;
    }

    pub(crate) async fn try_invite(&self, room: &RoomId, user: impl fmt::Display) -> Response {
        let body = json!({"user_id": user.to_string()});
        self.request(Method::POST, in_room(room, "invite"), body).await
    }

    pub(crate) async fn kick(&self, room: &RoomId, user: impl fmt::Display) {
        self.post(in_room(room, "kick"), json!({"user_id": user.to_string()})).await;
    }

    pub(crate) async fn set_state(
        &self,
        room: &RoomId,
        kind: &str,
        key: &str,
        content: Value,
    ) -> OwnedEventId {
        field(
            &self.put(in_room(room, &format!("state/{kind}/{}", encode(key))), content).await,
            "event_id",
        )
    }

    pub(crate) async fn set_power(&self, room: &RoomId, user: impl fmt::Display, level: i64) {
        let mut levels = self.get(in_room(room, "state/m.room.power_levels/")).await;
        levels["users"][user.to_string()] = level.into();
        self.set_state(room, "m.room.power_levels", "", levels).await;
    }
}

/// Messages.
impl User {
    pub(crate) async fn send(&self, room: &RoomId, text: impl AsRef<str>) -> OwnedEventId {
        self.send_event(room, "m.room.message", text_content(text.as_ref())).await
    }

    pub(crate) async fn try_send(&self, room: &RoomId, text: impl AsRef<str>) -> Response {
        self.request(Method::PUT, send_path(room, "m.room.message"), text_content(text.as_ref()))
            .await
    }

    pub(crate) async fn send_event(
        &self,
        room: &RoomId,
        kind: &str,
        content: Value,
    ) -> OwnedEventId {
        field(&self.put(send_path(room, kind), content).await, "event_id")
    }

    pub(crate) async fn redact_in(&self, room: &RoomId, event: &EventId) {
        self.put(
            in_room(room, &format!("redact/{}/{}", encode(event), TransactionId::new())),
            json!({}),
        )
        .await;
    }

    /// Reports an event to the server's admins.
    pub(crate) async fn report(&self, room: &RoomId, event: &EventId, reason: &str) {
        let report = json!({"reason": reason, "score": -100});
        self.post(in_room(room, &format!("report/{}", encode(event))), report).await;
    }

    /// An event as this user sees it. A redacted one has empty `content`.
    pub(crate) async fn event(&self, room: &RoomId, event: &EventId) -> Value {
        self.get(in_room(room, &format!("event/{}", encode(event)))).await
    }

    /// Whether this user's server shows them an event.
    pub(crate) async fn sees(&self, room: &RoomId, event: impl fmt::Display) -> bool {
        self.try_get(in_room(room, &format!("event/{}", encode(event)))).await.is_ok()
    }
}

/// Media.
impl User {
    /// Uploads bytes that no other file has, since quarantine works by content.
    pub(crate) async fn upload(&self) -> OwnedMxcUri {
        self.upload_bytes("picture.png", format!("picture {}", TransactionId::new())).await
    }

    pub(crate) async fn upload_bytes(&self, name: &str, bytes: impl Into<Vec<u8>>) -> OwnedMxcUri {
        let request = self
            .prepare(Method::POST, "/_matrix/media/r0/upload")
            .query(&[("filename", name)])
            .header("content-type", "application/octet-stream")
            .body(bytes.into());
        field(&Response::to(request).await.ok(), "content_uri")
    }

    /// Uploads a new picture and posts it.
    pub(crate) async fn post_image(&self, room: &RoomId) -> OwnedMxcUri {
        let media = self.upload().await;
        self.send_image(room, &media).await;
        media
    }

    pub(crate) async fn send_image(&self, room: &RoomId, media: &MxcUri) -> OwnedEventId {
        let content = json!({"msgtype": "m.image", "body": "picture.png", "url": media});
        self.send_event(room, "m.room.message", content).await
    }

    /// The file, or `None` if the server says that there is none.
    pub(crate) async fn download(&self, media: &MxcUri) -> Option<Vec<u8>> {
        let (server, id) = media.parts().expect("a valid media URI");
        // On a current server the old path answers 404 for every new file.
        let path = match self.homeserver.options.version {
            Version::Current => format!("/_matrix/client/v1/media/download/{server}/{id}"),
            Version::Old => format!("/_matrix/media/r0/download/{server}/{id}"),
        };
        let response =
            self.prepare(Method::GET, &path).send().await.expect("an answer from Synapse");
        match response.status() {
            StatusCode::OK => Some(response.bytes().await.expect("the whole file").into()),
            StatusCode::NOT_FOUND => None,
            status => panic!("{path} answered {status}: {:?}", response.text().await),
        }
    }
}

pub(super) fn text_content(text: &str) -> Value {
    json!({"msgtype": "m.text", "body": text})
}

pub(super) fn in_room(room: &RoomId, rest: &str) -> String {
    format!("/_matrix/client/v3/rooms/{}/{rest}", encode(room))
}

fn send_path(room: &RoomId, kind: &str) -> String {
    in_room(room, &format!("send/{kind}/{}", TransactionId::new()))
}
