//! Describes a room to create. Awaiting the description creates it.

use std::fmt::Display;

use futures_util::future::BoxFuture;
use ruma::OwnedRoomId;
use serde_json::{Value, json};

use super::{User, http::field};

#[must_use = "the room is created by awaiting this"]
pub(crate) struct NewRoom {
    creator: User,
    request: Value,
}

impl NewRoom {
    pub(super) fn new(creator: User) -> Self {
        Self {
            creator,
            request: json!({"preset": "private_chat", "invite": [], "initial_state": []}),
        }
    }

    /// Anyone may join.
    pub(crate) fn public(self) -> Self {
        self.with("preset", "public_chat")
    }

    /// Listed in the server's room directory.
    pub(crate) fn published(self) -> Self {
        self.with("visibility", "public")
    }

    pub(crate) fn name(self, name: &str) -> Self {
        self.with("name", name)
    }

    pub(crate) fn topic(self, topic: &str) -> Self {
        self.with("topic", topic)
    }

    /// A whole local alias or its localpart, exactly; see [`super::Server::unique_alias`].
    pub(crate) fn alias(self, alias: impl Display) -> Self {
        let alias = alias.to_string();
        self.with("room_alias_name", alias.trim_start_matches('#').split(':').next())
    }

    pub(crate) fn version(self, version: &str) -> Self {
        self.with("room_version", version)
    }

    pub(crate) fn space(self) -> Self {
        self.with("creation_content", json!({"type": "m.space"}))
    }

    pub(crate) fn encrypted(self) -> Self {
        self.state("m.room.encryption", "", json!({"algorithm": "m.megolm.v1.aes-sha2"}))
    }

    pub(crate) fn state(self, kind: &str, key: &str, content: Value) -> Self {
        self.push("initial_state", json!({"type": kind, "state_key": key, "content": content}))
    }

    pub(crate) fn invite(self, user: impl Display) -> Self {
        self.push("invite", user.to_string().into())
    }

    /// Someone else's power level. The creator keeps theirs.
    pub(crate) fn power(mut self, user: impl Display, level: i64) -> Self {
        self.request["power_level_content_override"]["users"][user.to_string()] = level.into();
        self
    }

    /// Any other field of `/createRoom`.
    pub(crate) fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.request[name] = value.into();
        self
    }

    fn push(mut self, list: &str, item: Value) -> Self {
        self.request[list].as_array_mut().expect("a list").push(item);
        self
    }

    /// From room version 12 on, a creator outranks everyone and may not be listed.
    fn lists_creator(&self) -> bool {
        match self.request["room_version"].as_str() {
            Some(version) => version.parse().is_ok_and(|version: u32| version < 12),
            None => self.creator.homeserver.options.version == super::Version::Old,
        }
    }
}

impl IntoFuture for NewRoom {
    type Output = OwnedRoomId;
    type IntoFuture = BoxFuture<'static, OwnedRoomId>;

    fn into_future(mut self) -> Self::IntoFuture {
        if self.request["power_level_content_override"]["users"].is_object() && self.lists_creator()
        {
            let creator = self.creator.id.clone();
            self = self.power(creator, 100);
        }
        Box::pin(async move {
            field(
                &self.creator.post("/_matrix/client/v3/createRoom", self.request).await,
                "room_id",
            )
        })
    }
}
