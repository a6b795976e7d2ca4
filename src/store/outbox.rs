//! Messages for the management room, stored until the server has taken them.

use ruma::{EventId, OwnedEventId, OwnedTransactionId};
use serde::{Deserialize, Serialize};

use super::{
    Db, Result, Tx,
    columns::{Json, Text, one_text, row_number},
};
use crate::reply::{Outcome, Rendered};

row_number! {
    /// Names a message before it has an event ID.
    OutboxId
}

/// The message that a reply answers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub event: OwnedEventId,
    pub thread: Option<OwnedEventId>,
    /// The message to reply to instead, since clients can't show a reply to a reaction or an edit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub card: Option<OwnedEventId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Outgoing {
    Message {
        origin: Option<Origin>,
        content: Rendered,
        outcome: Option<Outcome>,
    },
    Edit {
        of: OutboxId,
        content: Rendered,
        outcome: Option<Outcome>,
    },
    Reaction {
        on: OutboxId,
        key: String,
    },
    /// The file's bytes are in [`Queued::file`].
    File {
        origin: Option<Origin>,
        name: String,
        mime: String,
    },
    Redaction {
        of: OwnedEventId,
        reason: String,
    },
}

#[derive(Debug)]
pub(crate) struct Queued {
    pub id: OutboxId,
    /// This stays the same across restarts, so the server drops a message that is sent twice.
    pub txn_id: OwnedTransactionId,
    pub outgoing: Outgoing,
    pub file: Option<Vec<u8>>,
}

impl Db<'_> {
    /// The oldest queued event. Reactions are sent only when nothing else waits.
    pub(crate) fn next_queued(&self) -> Result<Option<Queued>> {
        self.row(
            "SELECT id, txn_id, outgoing, file FROM outbox WHERE id = coalesce(
                 (SELECT id FROM outbox WHERE outgoing IS NOT NULL
                  AND outgoing ->> 'kind' != 'reaction' ORDER BY id LIMIT 1),
                 (SELECT id FROM outbox WHERE outgoing IS NOT NULL ORDER BY id LIMIT 1))",
            [],
            |row| {
                Ok(Queued {
                    id: row.get(0)?,
                    txn_id: row.get::<_, Text<_>>(1)?.0,
                    outgoing: row.get::<_, Json<_>>(2)?.0,
                    file: row.get(3)?,
                })
            },
        )
    }

    pub(crate) fn has_ever_posted(&self) -> Result<bool> {
        self.exists("SELECT 1 FROM outbox", [])
    }

    pub(crate) fn is_queued(&self, id: OutboxId) -> Result<bool> {
        let sql = "SELECT 1 FROM outbox WHERE id = ? AND outgoing IS NOT NULL";
        self.exists(sql, [id])
    }

    pub(crate) fn sent_as(&self, id: OutboxId) -> Result<Option<OwnedEventId>> {
        self.row(
            "SELECT event_id FROM outbox WHERE id = ? AND event_id IS NOT NULL",
            [id],
            one_text,
        )
    }
}

impl Tx<'_> {
    pub(crate) fn enqueue(&self, outgoing: &Outgoing, file: Option<&[u8]>) -> Result<OutboxId> {
        // The transaction ID is random, because row numbers repeat when a backup is restored.
        self.execute(
            "INSERT INTO outbox (txn_id, outgoing, file) VALUES (hex(randomblob(16)), ?, ?)",
            (Json(outgoing), file),
        )?;
        Ok(OutboxId(self.last_insert_rowid()))
    }

    /// Forgets a message's content. `event` is `None` if the server refused it for good.
    pub(crate) fn mark_sent(&self, id: OutboxId, event: Option<&EventId>) -> Result<()> {
        self.execute(
            "UPDATE outbox SET outgoing = NULL, file = NULL, event_id = ? WHERE id = ?",
            (Text(event), id),
        )
    }
}
