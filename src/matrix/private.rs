//! Handing a secret to one person, in an encrypted room that holds nobody else.

use futures_util::future::BoxFuture;
use matrix_sdk::Room;
use ruma::{
    OwnedRoomId, RoomId, TransactionId, UserId,
    api::client::room::create_room::v3::{Request, RoomPreset},
    serde::Raw,
};
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use super::{Error, Matrix, Result, connect::joined_room, content, http, room_state::RoomState};

/// The secret exists only in memory, so a short outage is waited out.
const SEND_ATTEMPTS: usize = 8;

impl Matrix {
    /// Checks that [`Self::send_privately`] can be expected to work, and prepares the direct room.
    pub(crate) fn reach_privately<'a>(&'a self, user: &'a UserId) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move { self.in_session(self.private_room(user).await.map(drop)).await })
    }

    /// Sends a secret to an encrypted room that holds only `user` and the bot. It bypasses the
    /// outbox and the log, so it is never written to disk.
    pub(crate) fn send_privately<'a>(
        &'a self,
        user: &'a UserId,
        text: SecretString,
        html: SecretString,
    ) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let room = self.private_room(user).await?;
            let txn_id = TransactionId::new();
            let send = || self.try_send_secret(&room, user, &text, &html, &txn_id);
            http::retry(SEND_ATTEMPTS, Error::is_transient, send).await
        })
    }

    /// Finds or creates the direct room with `user`, and checks that they could read it.
    async fn private_room(&self, user: &UserId) -> Result<Room> {
        self.check_devices(user).await?;
        let _one_at_a_time = self.0.direct_rooms.lock().await;
        let client = &self.0.client;
        let key = format!("matrix.direct.{user}");

        Ok(match self.0.store.read(|db| db.setting::<OwnedRoomId>(&key))? {
            Some(id) if self.is_private(&id, user).await? => match joined_room(client, &id) {
                Some(room) => room,
                // Joining again introduces the room to a new device.
                None => client.join_room_by_id(&id).await?,
            },
            _ => {
                let room = client.create_room(direct_room(user)?).await?;
                if !self.is_private(room.room_id(), user).await? {
                    return Err(Error::NotPrivate(user.to_owned()));
                }
                self.0.store.write(|tx| tx.set_setting(&key, &room.room_id()))?;
                room
            }
        })
    }

    async fn is_private(&self, room: &RoomId, user: &UserId) -> Result<bool> {
        let state = RoomState::fetch(&self.0.client, room).await?;
        Ok(state.is_some_and(|state| state.is_private_to(self.user_id(), user)))
    }

    async fn check_devices(&self, user: &UserId) -> Result<()> {
        let encryption = self.0.client.encryption();
        encryption.request_user_identity(user).await?;
        let devices = encryption.get_user_devices(user).await?;
        if !devices.devices().any(|device| device.curve25519_key().is_some()) {
            return Err(Error::NoDevice(user.to_owned()));
        }
        if self.0.settings.require_cross_signed {
            if !devices.devices().any(|device| device.is_cross_signed_by_owner()) {
                return Err(Error::NoCrossSignedDevice(user.to_owned()));
            }
            if !self.has_pinned_identity(user).await? {
                return Err(Error::IdentityChanged(user.to_owned()));
            }
        }
        Ok(())
    }

    async fn try_send_secret(
        &self,
        room: &Room,
        user: &UserId,
        text: &SecretString,
        html: &SecretString,
        txn_id: &TransactionId,
    ) -> Result<()> {
        let _one_at_a_time = self.0.direct_rooms.lock().await;
        self.check_devices(user).await?;
        // The room isn't synced, so read its members now. Only they get the new room key.
        let state = RoomState::fetch(&self.0.client, room.room_id()).await?;
        let state = state.filter(|state| state.is_private_to(self.user_id(), user));
        let state = state.ok_or_else(|| Error::NotPrivate(user.to_owned()))?;
        self.0.keys.set_room(room.room_id(), &state).await?;
        room.discard_room_key().await?;
        if !room.latest_encryption_state().await?.is_encrypted() {
            return Err(Error::NotPrivate(user.to_owned()));
        }
        let content = content::notice(text.expose_secret(), html.expose_secret());
        room.send_raw("m.room.message", content).with_transaction_id(txn_id).await?;
        Ok(())
    }
}

/// An encrypted, invite-only room, whose members can see the history from before they joined.
pub(super) fn encrypted_room(invitee: &UserId) -> Result<Request> {
    let encryption = json!({
        "type": "m.room.encryption",
        "state_key": "",
        "content": {"algorithm": "m.megolm.v1.aes-sha2"},
    });
    let mut request = Request::new();
    request.preset = Some(RoomPreset::PrivateChat);
    request.initial_state = vec![Raw::new(&encryption)?.cast_unchecked()];
    request.invite = vec![invitee.to_owned()];
    Ok(request)
}

fn direct_room(user: &UserId) -> Result<Request> {
    let mut request = encrypted_room(user)?;
    request.is_direct = true;
    request.power_level_content_override =
        Some(Raw::new(&json!({"invite": 100}))?.cast_unchecked());
    Ok(request)
}
