//! The spaces whose new rooms are protected as they are added.

use std::collections::BTreeSet;

use ruma::{OwnedRoomId, RoomId};

use super::{
    Db, Result, Tx,
    columns::{Text, one_text},
};

impl Db<'_> {
    pub(crate) fn is_space_followed(&self, space: &RoomId) -> Result<bool> {
        let sql = "SELECT 1 FROM followed_spaces WHERE space = ?";
        self.exists(sql, [Text(space)])
    }

    /// The rooms of a followed space that are not new.
    pub(crate) fn known_rooms_of(&self, space: &RoomId) -> Result<BTreeSet<OwnedRoomId>> {
        let sql = "SELECT room FROM space_rooms WHERE space = ?";
        let rooms = self.rows(sql, [Text(space)], one_text)?;
        Ok(rooms.into_iter().collect())
    }
}

impl Tx<'_> {
    pub(crate) fn set_space_followed(&self, space: &RoomId, on: bool) -> Result<()> {
        let sql = if on {
            "INSERT OR IGNORE INTO followed_spaces (space) VALUES (?)"
        } else {
            "DELETE FROM followed_spaces WHERE space = ?"
        };
        self.execute(sql, [Text(space)])
    }

    /// Replaces a space's known rooms. Nothing is stored unless the space is followed.
    pub(crate) fn set_known_rooms(
        &self,
        space: &RoomId,
        rooms: &BTreeSet<OwnedRoomId>,
    ) -> Result<()> {
        self.execute("DELETE FROM space_rooms WHERE space = ?", [Text(space)])?;
        let sql = "INSERT INTO space_rooms (space, room)
                   SELECT space, ?2 FROM followed_spaces WHERE space = ?1";
        for room in rooms {
            self.execute(sql, (Text(space), Text(room)))?;
        }
        Ok(())
    }
}
