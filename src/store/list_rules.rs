//! The rules of the watched lists, as they stand at each list's cursor.

use ruma::{EventId, RoomId};
use rusqlite::Row;
use serde::{Serialize, de::DeserializeOwned};

use super::{
    Db, Result, Tx,
    columns::{Json, Text},
};
use crate::policy::{Slot, SlotContent};

fn slot_of(row: &Row<'_>) -> rusqlite::Result<Slot> {
    Ok(Slot { event_type: row.get("event_type")?, state_key: row.get("state_key")? })
}

impl Db<'_> {
    /// Whether all of the list's rules are stored.
    pub(crate) fn is_list_stored(&self, list: &RoomId) -> Result<bool> {
        let sql = "SELECT 1 FROM stored_lists WHERE room = ?";
        Ok(self.row(sql, [Text(list)], |_| Ok(()))?.is_some())
    }

    /// Whether the stored rules have all been through the mass-change limit.
    pub(crate) fn is_list_vetted(&self, list: &RoomId) -> Result<bool> {
        let sql = "SELECT 1 FROM stored_lists WHERE room = ? AND is_vetted";
        Ok(self.row(sql, [Text(list)], |_| Ok(()))?.is_some())
    }

    pub(crate) fn list_successor<A: DeserializeOwned>(&self, list: &RoomId) -> Result<Option<A>> {
        let sql = "SELECT successor FROM stored_lists WHERE room = ?";
        Ok(self.row(sql, [Text(list)], |row| Ok(row.get::<_, Json<Option<A>>>(0)?.0))?.flatten())
    }

    pub(crate) fn list_rules(&self, list: &RoomId) -> Result<Vec<(Slot, SlotContent)>> {
        let sql = "SELECT event_type, state_key, rule FROM list_rules WHERE room = ?";
        self.rows(sql, [Text(list)], |row| {
            let content = match row.get("rule")? {
                Some(Json(rule)) => SlotContent::Rule(rule),
                None => SlotContent::Unusable,
            };
            Ok((slot_of(row)?, content))
        })
    }

    /// The slot that this event has filled, unless a later event has replaced it.
    pub(crate) fn slot_of_event(&self, list: &RoomId, event: &EventId) -> Result<Option<Slot>> {
        let sql = "SELECT event_type, state_key FROM list_rules WHERE room = ? AND event = ?";
        self.row(sql, (Text(list), Text(event)), slot_of)
    }
}

impl Tx<'_> {
    /// Starts an empty copy of the list, if the list is watched.
    pub(crate) fn start_stored_list(&self, list: &RoomId) -> Result<()> {
        self.remove_stored_list(list)?;
        let sql = "INSERT INTO stored_lists (room) SELECT room FROM watched_lists WHERE room = ?";
        self.execute(sql, [Text(list)]).map(drop)
    }

    pub(crate) fn remove_stored_list(&self, list: &RoomId) -> Result<()> {
        self.execute("DELETE FROM list_rules WHERE room = ?", [Text(list)])?;
        self.execute("DELETE FROM stored_lists WHERE room = ?", [Text(list)]).map(drop)
    }

    pub(crate) fn set_list_vetted(&self, list: &RoomId, is_vetted: bool) -> Result<()> {
        let sql = "UPDATE stored_lists SET is_vetted = ? WHERE room = ?";
        self.execute(sql, (is_vetted, Text(list))).map(drop)
    }

    pub(crate) fn set_list_successor(
        &self,
        list: &RoomId,
        successor: Option<&impl Serialize>,
    ) -> Result<()> {
        let sql = "UPDATE stored_lists SET successor = ? WHERE room = ?";
        self.execute(sql, (Json(successor), Text(list))).map(drop)
    }

    pub(crate) fn set_list_rule(
        &self,
        list: &RoomId,
        slot: &Slot,
        content: &SlotContent,
        event: &EventId,
    ) -> Result<()> {
        let Slot { event_type, state_key } = slot;
        let rule = match content {
            SlotContent::Rule(rule) => Some(Json(rule)),
            SlotContent::Unusable => None,
            SlotContent::Empty => {
                let sql =
                    "DELETE FROM list_rules WHERE room = ? AND event_type = ? AND state_key = ?";
                return self.execute(sql, (list.as_str(), event_type, state_key)).map(drop);
            }
        };
        self.execute(
            "REPLACE INTO list_rules (room, event_type, state_key, event, rule)
             VALUES (?, ?, ?, ?, ?)",
            (list.as_str(), event_type, state_key, event.as_str(), rule),
        )?;
        Ok(())
    }
}
