//! A client that encrypts, on matrix-sdk. It syncs only when it has to.

use std::time::Duration;

use matrix_sdk::{
    Client, Room, SessionMeta, SessionTokens,
    authentication::matrix::MatrixSession,
    config::SyncSettings,
    media::{MediaFormat, MediaRequestParameters},
};
use ruma::{OwnedEventId, OwnedRoomId, RoomId, UserId, events::room::MediaSource, serde::Raw};
use serde_json::{Value, json};

use super::{
    User,
    http::{self, field},
    timeline::Timeline,
    user::text_content,
    wait::Patience,
};

#[derive(Clone)]
pub(crate) struct EncryptedUser {
    pub(crate) user: User,
    pub(crate) client: Client,
}

impl EncryptedUser {
    /// Gives `user`'s device its keys. For a second device, pass `user.login()`.
    pub(crate) async fn new(user: &User) -> Self {
        let client = Client::builder()
            .homeserver_url(&user.homeserver.url)
            .http_client(http::client().clone())
            .build()
            .await
            .expect("a Matrix client");
        let session = MatrixSession {
            meta: SessionMeta { user_id: user.id.clone(), device_id: user.device_id.clone() },
            tokens: SessionTokens { access_token: user.token.clone(), refresh_token: None },
        };
        client.restore_session(session).await.expect("a session");
        let this = Self { user: user.clone(), client };
        this.sync().await;
        this
    }

    /// Creates the user's identity and signs this device with it. Works once per user.
    pub(crate) async fn cross_sign(&self) {
        self.client.encryption().bootstrap_cross_signing(None).await.expect("a first identity");
        self.sync().await;
    }

    /// Fetches keys, device lists and invitations.
    pub(crate) async fn sync(&self) {
        self.client.sync_once(SyncSettings::new().timeout(Duration::ZERO)).await.expect("a sync");
    }

    pub(crate) async fn send(&self, room: &RoomId, text: impl AsRef<str>) -> OwnedEventId {
        self.send_event(room, "m.room.message", text_content(text.as_ref())).await
    }

    /// Encrypts for every device that is in the room now.
    pub(crate) async fn send_event(
        &self,
        room: &RoomId,
        kind: &str,
        content: Value,
    ) -> OwnedEventId {
        self.sync().await;
        self.room(room).await.send_raw(kind, content).await.expect("a sent event").response.event_id
    }

    /// Uploads an encrypted file, and returns the `file` of a message that holds it.
    pub(crate) async fn upload(&self, mut bytes: &[u8]) -> Value {
        json!(self.client.upload_encrypted_file(&mut bytes).await.expect("an upload"))
    }

    /// Downloads and decrypts the `file` of a message.
    pub(crate) async fn download(&self, content: &Value) -> Vec<u8> {
        let source = MediaSource::Encrypted(field(content, "file"));
        let request = MediaRequestParameters { source, format: MediaFormat::File };
        self.client.media().get_media_content(&request, false).await.expect("a download")
    }

    /// A room's events so far, decrypted where this device has the keys.
    pub(crate) async fn read(&self, room: &RoomId) -> Vec<Value> {
        let mut timeline = Timeline::new(room.to_owned());
        timeline.catch_up(&self.user, Some(self)).await;
        timeline.events
    }

    /// Accepts `inviter`'s invitations, and returns the joined rooms that they created.
    pub(crate) async fn direct_rooms_with(&self, inviter: &UserId) -> Vec<OwnedRoomId> {
        self.sync().await;
        for room in self.client.invited_rooms() {
            if room.invite_details().await.is_ok_and(|invite| invite.inviter_id == inviter) {
                self.user.join(room.room_id()).await;
                self.sync().await;
            }
        }
        let created = |room: &Room| {
            room.creators().is_some_and(|creators| creators.iter().any(|id| id == inviter))
        };
        self.client
            .joined_rooms()
            .into_iter()
            .filter(created)
            .map(|room| room.room_id().to_owned())
            .collect()
    }

    /// The clear event, marked with `"encrypted": true`, or `None` while its key is missing.
    pub(super) async fn decrypt(&self, room: &RoomId, event: &Value) -> Option<Value> {
        let raw = Raw::new(event).ok()?.cast_unchecked();
        let decrypted = self.room(room).await.decrypt_event(&raw, None).await.ok()?;
        decrypted.encryption_info()?;
        let mut event: Value = decrypted.raw().deserialize_as_unchecked().ok()?;
        event["encrypted"] = true.into();
        Some(event)
    }

    async fn room(&self, id: &RoomId) -> Room {
        let mut patience = Patience::new(format!("{} to see {id}", self.user));
        loop {
            if let Some(room) = self.client.get_room(id) {
                return room;
            }
            patience.pause().await;
            self.sync().await;
        }
    }
}
