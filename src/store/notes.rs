//! What the team has noted about users and rooms.

use jiff::Timestamp;
use ruma::OwnedUserId;
use serde::{Deserialize, Serialize};

use super::{
    Db, Result, Tx,
    columns::{Millis, Text},
};
use crate::target::Target;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Note {
    /// A unique key, so that a note that is written twice is stored once.
    pub key: String,
    pub author: OwnedUserId,
    pub at: Timestamp,
    pub text: String,
}

impl Db<'_> {
    /// The notes on a target, newest first.
    pub(crate) fn notes_on(&self, target: &Target) -> Result<Vec<Note>> {
        let sql = "SELECT key, author, at, text FROM notes WHERE target = ? ORDER BY at DESC";
        self.rows(sql, [target.to_string()], |row| {
            Ok(Note {
                key: row.get(0)?,
                author: row.get::<_, Text<_>>(1)?.0,
                at: row.get::<_, Millis>(2)?.0,
                text: row.get(3)?,
            })
        })
    }
}

impl Tx<'_> {
    pub(crate) fn add_note(&self, target: &Target, note: &Note) -> Result<()> {
        self.execute(
            "INSERT OR IGNORE INTO notes (key, target, author, at, text) VALUES (?, ?, ?, ?, ?)",
            (&note.key, target.to_string(), Text(&note.author), Millis(note.at), &note.text),
        )
    }

    pub(crate) fn remove_note(&self, key: &str) -> Result<()> {
        self.execute("DELETE FROM notes WHERE key = ?", [key])
    }
}
