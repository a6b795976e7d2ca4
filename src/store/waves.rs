//! The waves that the protections have found, and their rulings on the way to the journal.

use jiff::Timestamp;
use ruma::{OwnedUserId, UserId};
use rusqlite::Row;
use serde::{Serialize, de::DeserializeOwned};

use super::{
    Action, Db, OutboxId, Result, Tx,
    columns::{Json, Millis, Text, row_number},
};

row_number! {
    /// A ruling's place in the queue.
    RulingId
}

/// `S` is the type of its story, which the store doesn't know.
pub(crate) struct Wave<S> {
    pub key: i64,
    pub story: S,
    /// Its alert.
    pub card: Option<OutboxId>,
    pub undone_by: Option<OwnedUserId>,
}

impl<S: DeserializeOwned> Wave<S> {
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            key: row.get("key")?,
            story: row.get::<_, Json<S>>("story")?.0,
            card: row.get("card")?,
            undone_by: row.get::<_, Text<_>>("undone_by")?.0,
        })
    }
}

impl Db<'_> {
    /// The oldest.
    pub(crate) fn rulings<T: DeserializeOwned>(&self, limit: usize) -> Result<Vec<(RulingId, T)>> {
        self.rows("SELECT id, ruling FROM rulings ORDER BY id LIMIT ?", [limit], |row| {
            Ok((row.get(0)?, row.get::<_, Json<T>>(1)?.0))
        })
    }

    pub(crate) fn has_rulings(&self, wave: i64) -> Result<bool> {
        Ok(self.row("SELECT 1 FROM rulings WHERE wave = ?", [wave], |_| Ok(()))?.is_some())
    }

    /// Whether a wave has a pending or running action on the user.
    pub(crate) fn is_about_to_act_on(&self, wave: i64, user: &UserId) -> Result<bool> {
        let sql = "SELECT 1 FROM rulings WHERE wave = ?1 AND ruling ->> 'user' = ?2
                   UNION ALL SELECT 1 FROM targets JOIN actions ON id = action
                   WHERE target = ?2 AND wave = ?1 AND kind = 'unattended' AND status = 'running'";
        Ok(self.row(sql, (wave, Text(user)), |_| Ok(()))?.is_some())
    }

    pub(crate) fn wave<S: DeserializeOwned>(&self, key: i64) -> Result<Option<Wave<S>>> {
        self.row("SELECT * FROM waves WHERE key = ?", [key], Wave::from_row)
    }

    pub(crate) fn waves_since<S: DeserializeOwned>(
        &self,
        since: Timestamp,
    ) -> Result<Vec<Wave<S>>> {
        self.rows("SELECT * FROM waves WHERE key >= ?", [Millis(since)], Wave::from_row)
    }

    /// Those whose alert is missing, or no longer true.
    pub(crate) fn outdated_waves(&self) -> Result<Vec<i64>> {
        self.rows("SELECT key FROM waves WHERE is_outdated ORDER BY key", [], |row| row.get(0))
    }

    /// What the bot has done about a wave, oldest first.
    pub(crate) fn actions_of_wave(&self, key: i64) -> Result<Vec<Action>> {
        let sql = "SELECT * FROM actions WHERE wave = ? AND kind = 'unattended' ORDER BY id";
        self.rows(sql, [key], Action::from_row)
    }

    /// The waves in which the bot has acted on a user.
    pub(crate) fn waves_with(&self, user: &UserId) -> Result<Vec<i64>> {
        self.rows(
            "SELECT DISTINCT wave FROM targets JOIN actions ON id = action
             WHERE target = ? AND wave IS NOT NULL AND kind = 'unattended'",
            [Text(user)],
            |row| row.get(0),
        )
    }

    pub(crate) fn count_running_in_waves(&self) -> Result<usize> {
        let sql = "SELECT count(*) FROM actions INDEXED BY actions_by_status
                   WHERE status = 'running' AND wave IS NOT NULL AND kind = 'unattended'";
        Ok(self.row(sql, [], |row| row.get(0))?.unwrap_or(0))
    }
}

impl Tx<'_> {
    pub(crate) fn add_ruling(&self, wave: i64, ruling: &impl Serialize) -> Result<()> {
        self.execute("INSERT INTO rulings (wave, ruling) VALUES (?, ?)", (wave, Json(ruling)))?;
        Ok(())
    }

    pub(crate) fn remove_ruling(&self, id: RulingId) -> Result<()> {
        self.execute("DELETE FROM rulings WHERE id = ?", [id])?;
        Ok(())
    }

    pub(crate) fn set_story(&self, key: i64, story: &impl Serialize) -> Result<()> {
        self.execute(
            "INSERT INTO waves (key, story) VALUES (?, ?)
             ON CONFLICT DO UPDATE SET story = excluded.story, is_outdated = TRUE",
            (key, Json(story)),
        )?;
        Ok(())
    }

    pub(crate) fn outdate_wave(&self, key: i64) -> Result<()> {
        self.execute("UPDATE waves SET is_outdated = TRUE WHERE key = ?", [key])?;
        Ok(())
    }

    pub(crate) fn set_alert(&self, key: i64, card: OutboxId) -> Result<()> {
        self.execute("UPDATE waves SET card = ?, is_outdated = FALSE WHERE key = ?", (card, key))?;
        Ok(())
    }

    /// Nothing more is done about the wave.
    pub(crate) fn end_wave(&self, key: i64, by: &UserId) -> Result<()> {
        self.execute("DELETE FROM rulings WHERE wave = ?", [key])?;
        let sql = "UPDATE waves SET undone_by = ?, is_outdated = TRUE WHERE key = ?";
        self.execute(sql, (Text(by), key))?;
        Ok(())
    }
}
