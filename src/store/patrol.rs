//! What the protections go by: their terms, and what their judge remembers.

use ruma::{OwnedUserId, RoomId, UserId};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::{
    Db, Result, Tx,
    columns::{Json, Millis, Text},
};

/// A room that the bot has closed to newcomers.
pub(crate) struct Lockdown {
    /// The content of its join rules before.
    pub earlier: Value,
    pub rule: String,
}

impl Db<'_> {
    pub(crate) fn is_enrolled(&self, room: &RoomId) -> Result<bool> {
        let sql = "SELECT 1 FROM enrolled_rooms WHERE room = ?";
        Ok(self.row(sql, [Text(room)], |_| Ok(()))?.is_some())
    }

    /// Those whom the judge has yet to make regulars.
    pub(crate) fn initial_members(&self) -> Result<Vec<OwnedUserId>> {
        self.rows("SELECT user FROM founders", [], |row| Ok(row.get::<_, Text<_>>(0)?.0))
    }

    /// The judge's records of waves and of the protections' state that have not expired.
    pub(crate) fn judge_records(&self) -> Result<Vec<Value>> {
        let sql = "SELECT value FROM judged WHERE expires > ? ORDER BY expires";
        self.rows(sql, [Millis(self.now())], |row| Ok(row.get::<_, Json<_>>(0)?.0))
    }

    pub(crate) fn terms<T: DeserializeOwned>(&self) -> Result<Vec<T>> {
        self.rows("SELECT term FROM terms ORDER BY term", [], |row| Ok(row.get::<_, Json<T>>(0)?.0))
    }

    pub(crate) fn lockdown(&self, room: &RoomId) -> Result<Option<Lockdown>> {
        self.row("SELECT earlier, rule FROM lockdowns WHERE room = ?", [Text(room)], |row| {
            Ok(Lockdown { earlier: row.get::<_, Json<_>>(0)?.0, rule: row.get(1)? })
        })
    }
}

impl Tx<'_> {
    /// Makes regulars of those who are in a room when it is first protected.
    pub(crate) fn enrol(&self, room: &RoomId, members: &[OwnedUserId]) -> Result<()> {
        self.execute("INSERT OR IGNORE INTO enrolled_rooms VALUES (?)", [Text(room)])?;
        for user in members {
            self.execute("INSERT OR IGNORE INTO founders VALUES (?)", [Text(user)])?;
        }
        Ok(())
    }

    pub(crate) fn remove_initial_member(&self, user: &UserId) -> Result<()> {
        self.execute("DELETE FROM founders WHERE user = ?", [Text(user)])?;
        Ok(())
    }

    pub(crate) fn set_judge_record(&self, key: &str, value: &Value, expires: i64) -> Result<()> {
        self.execute("REPLACE INTO judged VALUES (?, ?, ?)", (key, Json(value), expires))?;
        Ok(())
    }

    pub(crate) fn remove_expired_judge_records(&self) -> Result<()> {
        self.execute("DELETE FROM judged WHERE expires <= ?", [Millis(self.now())])?;
        Ok(())
    }

    pub(crate) fn set_term(&self, term: &impl Serialize, on: bool) -> Result<()> {
        let sql = if on {
            "INSERT OR IGNORE INTO terms VALUES (?)"
        } else {
            "DELETE FROM terms WHERE term = ?"
        };
        self.execute(sql, [Json(term)])?;
        Ok(())
    }

    pub(crate) fn set_lockdown(&self, room: &RoomId, lockdown: Option<&Lockdown>) -> Result<()> {
        match lockdown {
            Some(Lockdown { earlier, rule }) => self.execute(
                "REPLACE INTO lockdowns VALUES (?, ?, ?)",
                (Text(room), Json(earlier), rule),
            ),
            None => self.execute("DELETE FROM lockdowns WHERE room = ?", [Text(room)]),
        }?;
        Ok(())
    }
}
