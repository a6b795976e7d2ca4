//! Protected rooms, and what the bot has to remember of its work there.

use std::collections::BTreeMap;

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use super::{
    Db, Result, Tx,
    columns::{Text, one_text},
};

/// The power levels of someone whom the bot has muted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Muting {
    pub level: i64,
    /// The level before the mute, or `None` if the user had the room's default.
    pub earlier: Option<i64>,
}

impl Db<'_> {
    pub(crate) fn protected_rooms(&self) -> Result<Vec<OwnedRoomId>> {
        let sql = "SELECT room FROM protected_rooms ORDER BY room";
        self.rows(sql, [], one_text)
    }

    pub(crate) fn is_protected(&self, room: &RoomId) -> Result<bool> {
        let sql = "SELECT 1 FROM protected_rooms WHERE room = ?";
        self.exists(sql, [Text(room)])
    }

    /// The room itself, or the one to which its protection has passed.
    pub(crate) fn current_room(&self, room: &RoomId) -> Result<OwnedRoomId> {
        let successor = self.row(
            "SELECT successor FROM upgrades
             WHERE room = ? AND room NOT IN (SELECT room FROM protected_rooms)",
            [Text(room)],
            one_text,
        )?;
        Ok(successor.unwrap_or_else(|| room.to_owned()))
    }

    pub(crate) fn mutes(&self, room: &RoomId) -> Result<BTreeMap<OwnedUserId, Muting>> {
        let sql = "SELECT user, level, earlier FROM mutes WHERE room = ?";
        let rows = self.rows(sql, [Text(room)], |row| {
            Ok((one_text(row)?, Muting { level: row.get(1)?, earlier: row.get(2)? }))
        })?;
        Ok(rows.into_iter().collect())
    }
}

impl Tx<'_> {
    pub(crate) fn set_protected(&self, room: &RoomId, on: bool) -> Result<()> {
        let sql = if on {
            "INSERT OR IGNORE INTO protected_rooms (room) VALUES (?)"
        } else {
            "DELETE FROM protected_rooms WHERE room = ?"
        };
        self.execute(sql, [Text(room)])
    }

    /// Moves a room's protection to its successor, with the bot's records of the ACL and the power
    /// levels, which an upgrade copies.
    pub(crate) fn record_upgrade(&self, room: &RoomId, successor: &RoomId) -> Result<()> {
        for sql in [
            "UPDATE upgrades SET successor = ?2 WHERE successor = ?1",
            "REPLACE INTO upgrades (room, successor) VALUES (?1, ?2)",
            "UPDATE OR IGNORE acl_entries SET room = ?2 WHERE room = ?1",
            "UPDATE OR IGNORE mutes SET room = ?2 WHERE room = ?1",
            "UPDATE OR IGNORE deferred_bans SET room = ?2 WHERE room = ?1",
            "UPDATE OR IGNORE followed_spaces SET space = ?2 WHERE space = ?1",
            "UPDATE OR IGNORE enrolled_rooms SET room = ?2 WHERE room = ?1",
            "UPDATE OR IGNORE lockdowns SET room = ?2 WHERE room = ?1",
            "UPDATE OR REPLACE protected_rooms SET room = ?2 WHERE room = ?1",
        ] {
            self.execute(sql, (Text(room), Text(successor)))?;
        }
        Ok(())
    }

    pub(crate) fn add_mute(&self, room: &RoomId, user: &UserId, muting: Muting) -> Result<()> {
        let sql = "REPLACE INTO mutes (room, user, level, earlier) VALUES (?, ?, ?, ?)";
        self.execute(sql, (Text(room), Text(user), muting.level, muting.earlier))
    }

    pub(crate) fn remove_mute(&self, room: &RoomId, user: &UserId) -> Result<()> {
        let sql = "DELETE FROM mutes WHERE room = ? AND user = ?";
        self.execute(sql, (Text(room), Text(user)))
    }
}
