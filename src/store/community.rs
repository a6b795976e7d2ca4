//! Protected rooms and watched lists, and what the bot has to remember of its work there.

use std::collections::BTreeMap;

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use super::{ActionId, Db, Result, columns::Text};

/// The levels of someone whom the bot has muted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Muting {
    pub level: i64,
    /// `None` if they had the room's default.
    pub earlier: Option<i64>,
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

impl Db<'_> {
    pub(crate) fn protected_rooms(&self) -> Result<Vec<OwnedRoomId>> {
        let sql = "SELECT room FROM protected_rooms ORDER BY room";
        self.rows(sql, [], |row| Ok(row.get::<_, Text<_>>(0)?.0))
    }

    pub(crate) fn is_protected(&self, room: &RoomId) -> Result<bool> {
        let sql = "SELECT 1 FROM protected_rooms WHERE room = ?";
        Ok(self.row(sql, [Text(room)], |_| Ok(()))?.is_some())
    }

    pub(crate) fn set_protected(&self, room: &RoomId, on: bool) -> Result<()> {
        let sql = if on {
            "INSERT OR IGNORE INTO protected_rooms (room) VALUES (?)"
        } else {
            "DELETE FROM protected_rooms WHERE room = ?"
        };
        self.execute(sql, [Text(room)]).map(drop)
    }

    /// Hands protection on, with what is known about the ACL and levels that an upgrade copies.
    pub(crate) fn record_upgrade(&self, room: &RoomId, successor: &RoomId) -> Result<()> {
        for sql in [
            "UPDATE upgrades SET successor = ?2 WHERE successor = ?1",
            "REPLACE INTO upgrades (room, successor) VALUES (?1, ?2)",
            "UPDATE OR IGNORE acl_entries SET room = ?2 WHERE room = ?1",
            "UPDATE OR IGNORE mutes SET room = ?2 WHERE room = ?1",
            "UPDATE OR REPLACE protected_rooms SET room = ?2 WHERE room = ?1",
        ] {
            self.execute(sql, (Text(room), Text(successor)))?;
        }
        Ok(())
    }

    /// The room itself, or the one to which its protection has passed.
    pub(crate) fn current_room(&self, room: &RoomId) -> Result<OwnedRoomId> {
        let successor = self.row(
            "SELECT successor FROM upgrades
             WHERE room = ? AND room NOT IN (SELECT room FROM protected_rooms)",
            [Text(room)],
            |row| Ok(row.get::<_, Text<_>>(0)?.0),
        )?;
        Ok(successor.unwrap_or_else(|| room.to_owned()))
    }

    /// Each list's room and code, in order of code.
    pub(crate) fn watched_lists(&self) -> Result<Vec<(OwnedRoomId, String)>> {
        let sql = "SELECT room, code FROM watched_lists ORDER BY code";
        self.rows(sql, [], |row| Ok((row.get::<_, Text<_>>(0)?.0, row.get(1)?)))
    }

    pub(crate) fn code_of_list(&self, room: &RoomId) -> Result<Option<String>> {
        let sql = "SELECT code FROM watched_lists WHERE room = ?";
        self.row(sql, [Text(room)], |row| row.get(0))
    }

    pub(crate) fn list_with_code(&self, code: &str) -> Result<Option<OwnedRoomId>> {
        let sql = "SELECT room FROM watched_lists WHERE code = lower(?)";
        self.row(sql, [code], |row| Ok(row.get::<_, Text<_>>(0)?.0))
    }

    /// If another list has the code, this one gets a number after it.
    pub(crate) fn watch_list(&self, room: &RoomId, code: &str) -> Result<()> {
        let (mut free, mut number) = (code.to_owned(), 1);
        while self.list_with_code(&free)?.is_some() {
            number += 1;
            free = format!("{code}-{number}");
        }
        let sql = "INSERT OR IGNORE INTO watched_lists (room, code) VALUES (?, ?)";
        self.execute(sql, (Text(room), free)).map(drop)
    }

    pub(crate) fn unwatch_list(&self, room: &RoomId) -> Result<()> {
        let sql = "DELETE FROM watched_lists WHERE room = ?";
        self.execute(sql, [Text(room)]).map(drop)
    }

    /// The entries of a room's ACL that lists have put there.
    pub(crate) fn listed_acl_entries(&self, room: &RoomId) -> Result<Vec<String>> {
        let sql = "SELECT entry FROM acl_entries WHERE room = ?";
        self.rows(sql, [Text(room)], |row| row.get(0))
    }

    pub(crate) fn set_listed(&self, room: &RoomId, entries: &[String], on: bool) -> Result<()> {
        let sql = if on {
            "INSERT OR IGNORE INTO acl_entries (room, entry) VALUES (?, ?)"
        } else {
            "DELETE FROM acl_entries WHERE room = ? AND entry = ?"
        };
        (entries.iter()).try_for_each(|entry| self.execute(sql, (Text(room), entry)).map(drop))
    }

    pub(crate) fn mutes(&self, room: &RoomId) -> Result<BTreeMap<OwnedUserId, Muting>> {
        let sql = "SELECT user, level, earlier FROM mutes WHERE room = ?";
        let rows = self.rows(sql, [Text(room)], |row| {
            let (level, earlier) = (row.get(1)?, row.get(2)?);
            Ok((row.get::<_, Text<_>>(0)?.0, Muting { level, earlier }))
        })?;
        Ok(rows.into_iter().collect())
    }

    pub(crate) fn add_mute(&self, room: &RoomId, user: &UserId, muting: Muting) -> Result<()> {
        let sql = "REPLACE INTO mutes (room, user, level, earlier) VALUES (?, ?, ?, ?)";
        self.execute(sql, (Text(room), Text(user), muting.level, muting.earlier)).map(drop)
    }

    pub(crate) fn remove_mute(&self, room: &RoomId, user: &UserId) -> Result<()> {
        let sql = "DELETE FROM mutes WHERE room = ? AND user = ?";
        self.execute(sql, (Text(room), Text(user))).map(drop)
    }

    pub(crate) fn hold(&self, entity: &str, action: ActionId) -> Result<()> {
        let sql = "REPLACE INTO holds (entity, action) VALUES (?, ?)";
        self.execute(sql, (entity, action)).map(drop)
    }

    pub(crate) fn release(&self, entity: &str) -> Result<()> {
        self.execute("DELETE FROM holds WHERE entity = ?", [entity]).map(drop)
    }

    /// A hold ends by itself when its action runs, and is back if that is stopped halfway.
    pub(crate) fn holds(&self) -> Result<Holds> {
        let rows = self.rows(
            "SELECT entity, action, status = 'awaiting' FROM holds JOIN actions ON id = action
             WHERE status IN ('awaiting', 'cancelled', 'refused')",
            [],
            |row| {
                let (action, is_waiting) = (row.get(1)?, row.get(2)?);
                Ok((row.get(0)?, Hold { action, is_waiting }))
            },
        )?;
        Ok(rows.into_iter().collect())
    }
}
