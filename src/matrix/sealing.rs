//! What the SDK is told about a room that the bot writes to: that it is encrypted, and for whom.
//!
//! It gets the bot's own view, in events that it can always parse. It would pass over a leave with
//! one odd field, and go on giving keys to whoever sent it.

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

    /// `known` are those whom the SDK takes for members so far.
    pub(super) fn for_sdk(&self, bot: &UserId, known: &[OwnedUserId]) -> Result<Vec<RawEvent>> {
        let member = |user: &OwnedUserId, membership: &str| {
            ("m.room.member", user.to_string(), json!({ "membership": membership }))
        };
        let present: Vec<_> = self.present().collect();
        let gone = known.iter().filter(|user| present.iter().all(|(other, _)| other != user));
        let history = json!({ "history_visibility": self.history.as_deref().unwrap_or("shared") });
        let events = (present.iter().map(|(user, membership)| member(user, membership)))
            .chain(gone.map(|user| member(user, "leave")))
            .chain([("m.room.history_visibility", String::new(), history)])
            .chain(self.encrypted.then(|| (ENCRYPTION, String::new(), self.megolm())));
        let events = events.enumerate().map(|(index, (kind, key, content))| {
            to_raw_value(&json!({
                "event_id": format!("$view{index}"), "sender": bot, "origin_server_ts": 0,
                "type": kind, "state_key": key, "content": content,
            }))
        });
        Ok(events.collect::<Result<_, _>>()?)
    }

    /// The room chooses how often its key changes, and nothing else.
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
