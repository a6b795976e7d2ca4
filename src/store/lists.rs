//! The watched policy lists, and what the bot has to remember of its work for them.

use std::collections::BTreeMap;

use jiff::Timestamp;
use ruma::{OwnedRoomId, RoomId};
use rusqlite::Row;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    ActionId, Db, Result, StepId, Tx,
    columns::{Json, Millis, Text},
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WatchedList {
    pub room: OwnedRoomId,
    pub code: String,
    pub options: ListOptions,
}

/// What a list may do besides banning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ListOptions {
    pub redact: bool,
    pub block_rooms: bool,
    pub suspend: bool,
}

/// Why a rule is not applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hold {
    pub action: ActionId,
    /// Otherwise the action was cancelled, or has expired.
    pub is_waiting: bool,
}

/// By the entity of the rule.
pub(crate) type Holds = BTreeMap<String, Hold>;

impl WatchedList {
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            room: row.get::<_, Text<_>>("room")?.0,
            code: row.get("code")?,
            options: ListOptions {
                redact: row.get("redact")?,
                block_rooms: row.get("block_rooms")?,
                suspend: row.get("suspend")?,
            },
        })
    }
}

impl Db<'_> {
    /// In order of code.
    pub(crate) fn watched_lists(&self) -> Result<Vec<WatchedList>> {
        self.rows("SELECT * FROM watched_lists ORDER BY code", [], WatchedList::from_row)
    }

    pub(crate) fn watched_list(&self, room: &RoomId) -> Result<Option<WatchedList>> {
        self.row("SELECT * FROM watched_lists WHERE room = ?", [Text(room)], WatchedList::from_row)
    }

    pub(crate) fn code_of_list(&self, room: &RoomId) -> Result<Option<String>> {
        Ok(self.watched_list(room)?.map(|list| list.code))
    }

    pub(crate) fn list_with_code(&self, code: &str) -> Result<Option<OwnedRoomId>> {
        let sql = "SELECT room FROM watched_lists WHERE code = lower(?)";
        self.row(sql, [code], |row| Ok(row.get::<_, Text<_>>(0)?.0))
    }

    /// The entries of a room's ACL that lists have put there.
    pub(crate) fn listed_acl_entries(&self, room: &RoomId) -> Result<Vec<String>> {
        let sql = "SELECT entry FROM acl_entries WHERE room = ?";
        self.rows(sql, [Text(room)], |row| row.get(0))
    }

    /// Those of all rooms, each once.
    pub(crate) fn all_listed_acl_entries(&self) -> Result<Vec<String>> {
        self.rows("SELECT DISTINCT entry FROM acl_entries", [], |row| row.get(0))
    }

    /// A hold ends by itself when its action runs, and is back if that is stopped halfway.
    pub(crate) fn holds(&self) -> Result<Holds> {
        let rows = self.rows(
            "SELECT entity, action, status = 'awaiting' FROM holds JOIN actions ON id = action
             WHERE status IN ('awaiting', 'cancelled', 'refused')",
            [],
            |row| Ok((row.get(0)?, Hold { action: row.get(1)?, is_waiting: row.get(2)? })),
        )?;
        Ok(rows.into_iter().collect())
    }

    /// The steps for what lists ask besides bans that have run or are about to, and have not
    /// lapsed. One that failed counts only if its action is from `failed_since` or later.
    pub(crate) fn enforced<S: DeserializeOwned>(
        &self,
        failed_since: Timestamp,
    ) -> Result<Vec<(StepId, S)>> {
        self.rows(
            "SELECT steps.id, step FROM steps INDEXED BY steps_of_lists
             JOIN actions ON actions.id = action
             WHERE json_extract(step, '$.step') = 'enforce_list'
                 AND json_extract(memo, '$.lapsed') IS NULL
                 AND CASE state WHEN 'planned' THEN status = 'running'
                                WHEN 'failed' THEN at >= ?
                                ELSE TRUE END",
            [Millis(failed_since)],
            |row| Ok((row.get(0)?, row.get::<_, Json<S>>(1)?.0)),
        )
    }

    /// The rooms that a list still asks to block, and whose block the team has set since.
    pub(crate) fn overruled_blocks(&self) -> Result<Vec<OwnedRoomId>> {
        self.rows(
            "SELECT json_extract(step, '$.measure.block.room') AS room
             FROM steps INDEXED BY steps_of_lists
             WHERE json_extract(step, '$.step') = 'enforce_list'
                 AND json_extract(memo, '$.lapsed') IS NULL
                 AND room IS NOT NULL
                 AND EXISTS (SELECT 1 FROM steps AS later
                             WHERE later.facet = steps.facet AND later.id > steps.id
                                 AND later.state IN ('sent', 'done', 'already_so')
                                 AND json_extract(later.step, '$.step') = 'set_blocked')",
            [],
            |row| Ok(row.get::<_, Text<_>>(0)?.0),
        )
    }
}

impl Tx<'_> {
    /// Adds a list or changes it. If another has the code, this one gets a number after it.
    pub(crate) fn watch_list(&self, room: &RoomId, code: &str, options: ListOptions) -> Result<()> {
        let mut free = code.to_owned();
        let mut number = 1;
        while self.list_with_code(&free)?.is_some_and(|owner| owner != room) {
            number += 1;
            free = format!("{code}-{number}");
        }
        self.execute(
            "REPLACE INTO watched_lists (room, code, redact, block_rooms, suspend)
             VALUES (?, ?, ?, ?, ?)",
            (Text(room), free, options.redact, options.block_rooms, options.suspend),
        )?;
        Ok(())
    }

    pub(crate) fn unwatch_list(&self, room: &RoomId) -> Result<()> {
        self.remove_stored_list(room)?;
        let sql = "DELETE FROM watched_lists WHERE room = ?";
        self.execute(sql, [Text(room)]).map(drop)
    }

    pub(crate) fn set_listed(&self, room: &RoomId, entries: &[String], on: bool) -> Result<()> {
        let sql = if on {
            "INSERT OR IGNORE INTO acl_entries (room, entry) VALUES (?, ?)"
        } else {
            "DELETE FROM acl_entries WHERE room = ? AND entry = ?"
        };
        (entries.iter()).try_for_each(|entry| self.execute(sql, (Text(room), entry)).map(drop))
    }

    pub(crate) fn hold(&self, entity: &str, action: ActionId) -> Result<()> {
        let sql = "REPLACE INTO holds (entity, action) VALUES (?, ?)";
        self.execute(sql, (entity, action)).map(drop)
    }

    pub(crate) fn release(&self, entity: &str) -> Result<()> {
        self.execute("DELETE FROM holds WHERE entity = ?", [entity]).map(drop)
    }

    /// Notes that no list asks for this step any more, so that a new rule takes effect again.
    pub(crate) fn mark_lapsed(&self, step: StepId) -> Result<()> {
        self.set_memo(step, "lapsed", &true)
    }
}
