//! What the bot remembers about bans in rooms that are not public.

use std::collections::BTreeSet;

use ruma::{OwnedUserId, RoomId, UserId};

use super::{Db, Result, Tx, columns::Text};

/// A ban that is placed when its user comes to the room.
pub(crate) struct DeferredBan {
    /// The reason that the room will be given.
    pub reason: Option<String>,
}

impl Db<'_> {
    pub(crate) fn deferred_ban(&self, room: &RoomId, user: &UserId) -> Result<Option<DeferredBan>> {
        let sql = "SELECT reason FROM deferred_bans WHERE room = ? AND user = ?";
        self.row(sql, (Text(room), Text(user)), |row| Ok(DeferredBan { reason: row.get(0)? }))
    }

    pub(crate) fn users_with_deferred_bans(&self, room: &RoomId) -> Result<Vec<OwnedUserId>> {
        let sql = "SELECT user FROM deferred_bans WHERE room = ?";
        self.rows(sql, [Text(room)], |row| Ok(row.get::<_, Text<_>>(0)?.0))
    }

    pub(crate) fn users_with_reviewed_bans(&self, room: &RoomId) -> Result<BTreeSet<OwnedUserId>> {
        let sql = "SELECT user FROM reviewed_bans WHERE room = ?";
        let users = self.rows(sql, [Text(room)], |row| Ok(row.get::<_, Text<_>>(0)?.0))?;
        Ok(users.into_iter().collect())
    }
}

impl Tx<'_> {
    pub(crate) fn defer_ban(&self, room: &RoomId, user: &UserId, ban: &DeferredBan) -> Result<()> {
        let sql = "REPLACE INTO deferred_bans (room, user, reason) VALUES (?, ?, ?)";
        self.execute(sql, (Text(room), Text(user), &ban.reason)).map(drop)
    }

    /// Returns whether there was such a ban.
    pub(crate) fn remove_deferred_ban(&self, room: &RoomId, user: &UserId) -> Result<bool> {
        let sql = "DELETE FROM deferred_bans WHERE room = ? AND user = ?";
        self.execute(sql, (Text(room), Text(user)))?;
        Ok(self.has_changed_rows())
    }

    pub(crate) fn set_ban_reviewed(&self, room: &RoomId, user: &UserId, on: bool) -> Result<()> {
        let sql = if on {
            "INSERT OR IGNORE INTO reviewed_bans (room, user) VALUES (?, ?)"
        } else {
            "DELETE FROM reviewed_bans WHERE room = ? AND user = ?"
        };
        self.execute(sql, (Text(room), Text(user))).map(drop)
    }
}
