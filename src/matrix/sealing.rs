//! What the SDK is told about a room that the bot writes to: that it is encrypted, and for whom.
//!
//! The SDK is given the bot's own view, as events that it can always parse. Given the real events,
//! it would skip a leave that has one odd field, and go on sharing keys with that user.

use ruma::{OwnedUserId, RoomId, UInt, UserId};
use serde_json::{Value, json, value::to_raw_value};

use super::{
    Result,
    room_state::{ENCRYPTION, MEGOLM, RoomState},
    wire::RawEvent,
};
use crate::store::{self, Db, Store};

fn key(room: &RoomId) -> String {
    format!("matrix.encrypted.{room}")
}

pub(super) fn was_encrypted(db: &Db<'_>, room: &RoomId) -> store::Result<bool> {
    Ok(db.setting(&key(room))?.unwrap_or(false))
}

impl RoomState {
    /// Keeps a room encrypted for good, even if the event that says so drops out of its state.
    pub(super) fn remember_encryption(&mut self, store: &Store, room: &RoomId) -> Result<()> {
        if store.read(|db| was_encrypted(db, room))? {
            self.encrypted = true;
        } else if self.encrypted {
            store.write(|tx| tx.set_setting(&key(room), &true))?;
        }
        Ok(())
    }

    /// Writes the state as events for the SDK. `known` lists the users whom it takes for members.
    pub(super) fn for_sdk(&self, bot: &UserId, known: &[OwnedUserId]) -> Result<Vec<RawEvent>> {
        let member = |user: &OwnedUserId, membership: &str| {
            ("m.room.member", user.to_string(), json!({ "membership": membership }))
        };
        let present: Vec<_> = self.present().collect();
        let gone = known.iter().filter(|user| present.iter().all(|(other, _)| other != user));
        let history = json!({ "history_visibility": self.history.as_deref().unwrap_or("shared") });
        let mut events: Vec<_> = present.iter().map(|(user, state)| member(user, state)).collect();
        events.extend(gone.map(|user| member(user, "leave")));
        events.push(("m.room.history_visibility", String::new(), history));
        if self.encrypted {
            events.push((ENCRYPTION, String::new(), self.megolm()));
        }
        let events = events.into_iter().enumerate().map(|(index, (kind, key, content))| {
            to_raw_value(&json!({
                "event_id": format!("$view{index}"), "sender": bot, "origin_server_ts": 0,
                "type": kind, "state_key": key, "content": content,
            }))
        });
        Ok(events.collect::<Result<_, _>>()?)
    }

    /// The encryption settings for the SDK. The room may choose only how often its key changes.
    fn megolm(&self) -> Value {
        let mut content = json!({ "algorithm": MEGOLM });
        for field in ["rotation_period_ms", "rotation_period_msgs"] {
            if let Some(period) = self.encryption[field].as_u64().and_then(UInt::new) {
                content[field] = json!(period);
            }
        }
        content
    }
}
