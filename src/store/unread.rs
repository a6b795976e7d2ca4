//! Each followed room's cursor: how much of it is still to be read. No event is stored.

use ruma::{OwnedRoomId, RoomId};

use super::{
    Db, Result, Tx,
    columns::{Text, one_text},
};

/// A stretch of a room's history, between two tokens that only the server understands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub since: String,
    pub until: String,
}

impl Db<'_> {
    /// The protected rooms and the watched lists.
    pub(crate) fn followed_rooms(&self) -> Result<Vec<OwnedRoomId>> {
        let sql = "SELECT room FROM protected_rooms UNION SELECT room FROM watched_lists";
        self.rows(sql, [], one_text)
    }

    pub(crate) fn unread(&self, room: &RoomId) -> Result<Option<Span>> {
        self.row("SELECT since, until FROM unread WHERE room = ?", [Text(room)], |row| {
            Ok(Span { since: row.get(0)?, until: row.get(1)? })
        })
    }
}

impl Tx<'_> {
    /// Adds `span` to what is unread if the room is followed, and returns whether it is followed.
    pub(crate) fn add_unread(&self, room: &RoomId, span: &Span) -> Result<bool> {
        let sql = "INSERT INTO unread (room, since, until) SELECT ?1, ?2, ?3
                   WHERE ?1 IN (SELECT room FROM protected_rooms)
                       OR ?1 IN (SELECT room FROM watched_lists)
                   ON CONFLICT DO UPDATE SET until = excluded.until";
        self.execute(sql, (Text(room), &span.since, &span.until))?;
        Ok(self.has_changed_rows())
    }

    /// Moves the room's cursor to `token`.
    pub(crate) fn mark_read(&self, room: &RoomId, token: &str) -> Result<()> {
        self.execute("UPDATE unread SET since = ?2 WHERE room = ?1", (Text(room), token))?;
        self.execute("DELETE FROM unread WHERE room = ? AND since = until", [Text(room)])
    }

    /// Drops what was kept for rooms that are no longer followed.
    pub(crate) fn tidy_unfollowed(&self) -> Result<()> {
        for sql in [
            "DELETE FROM unread WHERE room NOT IN
                 (SELECT room FROM protected_rooms UNION SELECT room FROM watched_lists)",
            "DELETE FROM arrivals WHERE room NOT IN (SELECT room FROM protected_rooms)",
        ] {
            self.execute(sql, [])?;
        }
        Ok(())
    }
}
