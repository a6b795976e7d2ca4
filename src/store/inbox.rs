//! Events of the management room, stored before anything is done about them.

use std::time::Duration;

use ruma::{EventId, OwnedEventId, OwnedUserId, UserId};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    Db, Result, Tx,
    columns::{Json, Text, row_number},
};
use crate::language::Message;

row_number! {
    /// An event's place in the room's order. An event that is decrypted late keeps its place.
    Seq
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Incoming {
    pub event_id: OwnedEventId,
    pub sender: OwnedUserId,
    /// The root of the thread that the event is in.
    pub thread: Option<OwnedEventId>,
    /// How old the event was when it reached the bot. The bot's own backlog doesn't add to it.
    pub age: Duration,
    pub trust: Trust,
    pub body: Body,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Body {
    /// Text, or the caption of a file.
    Message {
        message: Message,
        /// The event that the sender chose to reply to; never a thread's fallback.
        reply_to: Option<OwnedEventId>,
        /// Whether this event is itself a file.
        is_caption: bool,
        /// The users whom the client says are mentioned. This list can get a command refused, but
        /// never picks a target.
        mentions: Vec<OwnedUserId>,
    },
    Edit {
        of: OwnedEventId,
        message: Message,
    },
    Reaction {
        to: OwnedEventId,
        key: String,
    },
    Redaction {
        of: OwnedEventId,
    },
    /// An encrypted event whose key never came.
    Undecryptable,
}

/// Whether the event can be taken as its sender's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Trust {
    /// As authentic as the room and the config ask for.
    Trusted,
    /// Not encrypted, in a room that is. Normal for reactions and redactions.
    Plaintext,
    /// Encrypted by a device that is not known to be the sender's.
    ForeignDevice,
    /// Cross-signing is required, and the device lacks it.
    NotCrossSigned,
    /// Cross-signing is required, and the sender's identity is not the one that was pinned.
    IdentityChanged,
}

impl Db<'_> {
    /// The events that wait for their keys. `None` stands for an event that can't be parsed.
    pub(crate) fn sealed<T: DeserializeOwned>(&self) -> Result<Vec<(Seq, Option<T>)>> {
        self.rows(
            "SELECT seq, sealed FROM inbox WHERE sealed IS NOT NULL ORDER BY seq",
            [],
            |row| Ok((row.get(0)?, row.get::<_, Json<T>>(1).ok().map(|json| json.0))),
        )
    }

    /// The oldest events that have not been dealt with.
    pub(crate) fn unhandled(&self, limit: usize) -> Result<Vec<(Seq, Incoming)>> {
        self.rows(
            "SELECT seq, incoming FROM inbox WHERE incoming IS NOT NULL ORDER BY seq LIMIT ?",
            [limit],
            |row| Ok((row.get(0)?, row.get::<_, Json<Incoming>>(1)?.0)),
        )
    }

    pub(crate) fn has_unhandled_before(&self, seq: Seq, sender: &UserId) -> Result<bool> {
        let sql = "SELECT 1 FROM inbox
                   WHERE incoming IS NOT NULL AND seq < ? AND incoming ->> 'sender' = ?";
        self.exists(sql, (seq, Text(sender)))
    }

    pub(crate) fn is_unhandled_before(&self, seq: Seq, event: &EventId) -> Result<bool> {
        let sql = "SELECT 1 FROM inbox WHERE incoming IS NOT NULL AND seq < ? AND event_id = ?";
        self.exists(sql, (seq, Text(event)))
    }

    /// The place of the newest event.
    pub(crate) fn latest_seq(&self) -> Result<Seq> {
        let seq = self.row("SELECT seq FROM inbox ORDER BY seq DESC", [], |row| row.get(0))?;
        Ok(seq.unwrap_or(Seq(0)))
    }
}

impl Tx<'_> {
    /// Stores an event, unless its ID or the hash of its ciphertext has been seen before.
    pub(crate) fn receive(&self, incoming: &Incoming, ciphertext: Option<&[u8]>) -> Result<()> {
        self.execute(
            "INSERT OR IGNORE INTO inbox (event_id, ciphertext, incoming) VALUES (?, ?, ?)",
            (Text(&incoming.event_id), ciphertext, Json(incoming)),
        )
    }

    /// Keeps an event whose key has not come yet, and its place in the order.
    pub(crate) fn receive_sealed(
        &self,
        event: &EventId,
        ciphertext: Option<&[u8]>,
        sealed: &impl Serialize,
    ) -> Result<()> {
        self.execute(
            "INSERT OR IGNORE INTO inbox (event_id, ciphertext, sealed) VALUES (?, ?, ?)",
            (Text(event), ciphertext, Json(sealed)),
        )
    }

    /// Replaces a sealed event with its content, or with `None` if that is of no interest.
    pub(crate) fn unseal(&self, seq: Seq, incoming: Option<&Incoming>) -> Result<()> {
        self.execute(
            "UPDATE inbox SET sealed = NULL, incoming = ? WHERE seq = ? AND sealed IS NOT NULL",
            (incoming.map(Json), seq),
        )
    }

    /// Adds the time since each unhandled event was stored to its age. This is for a restart.
    pub(crate) fn age_unhandled(&self) -> Result<()> {
        self.execute(
            "UPDATE inbox SET received = ?1 * 1000, incoming = json_set(incoming,
                 '$.age.secs', (incoming ->> '$.age.secs') + max(0, ?1 - received / 1000))
             WHERE incoming IS NOT NULL",
            [self.now().as_second()],
        )
    }

    /// Forgets an event's content. Call this in the transaction that stores the event's outcome.
    pub(crate) fn mark_handled(&self, seq: Seq) -> Result<()> {
        self.execute("UPDATE inbox SET incoming = NULL WHERE seq = ?", [seq])
    }
}
