//! What the bot has seen in the protected rooms and has yet to act on.

use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use super::{
    Db, Result, Tx,
    columns::{Millis, Text, row_number},
};

row_number! {
    /// An arrival's number is never reused, so a check can't clear an arrival that came after it.
    ArrivalId
}

/// Someone who has joined, knocked or been invited, and may have gone again.
#[derive(Clone, Debug)]
pub(crate) struct Arrival {
    pub id: ArrivalId,
    pub room: OwnedRoomId,
    pub user: OwnedUserId,
}

/// A ban that someone other than the bot has made.
#[derive(Clone, Debug)]
pub(crate) struct ClientBan {
    pub user: OwnedUserId,
    pub room: OwnedRoomId,
    pub sender: OwnedUserId,
    pub reason: Option<String>,
}

impl Db<'_> {
    pub(crate) fn arrivals(&self) -> Result<Vec<Arrival>> {
        self.rows("SELECT id, room, user FROM arrivals", [], |row| {
            Ok(Arrival {
                id: row.get(0)?,
                room: row.get::<_, Text<_>>(1)?.0,
                user: row.get::<_, Text<_>>(2)?.0,
            })
        })
    }

    pub(crate) fn unoffered_bans(&self) -> Result<Vec<ClientBan>> {
        let sql = "SELECT user, room, sender, reason FROM client_bans WHERE offered IS NULL";
        self.rows(sql, [], |row| {
            Ok(ClientBan {
                user: row.get::<_, Text<_>>(0)?.0,
                room: row.get::<_, Text<_>>(1)?.0,
                sender: row.get::<_, Text<_>>(2)?.0,
                reason: row.get(3)?,
            })
        })
    }
}

impl Tx<'_> {
    pub(crate) fn add_arrival(&self, room: &RoomId, user: &UserId) -> Result<()> {
        let sql = "REPLACE INTO arrivals (room, user) VALUES (?, ?)";
        self.execute(sql, (Text(room), Text(user)))
    }

    pub(crate) fn remove_arrival_of(&self, room: &RoomId, user: &UserId) -> Result<()> {
        let sql = "DELETE FROM arrivals WHERE room = ? AND user = ?";
        self.execute(sql, (Text(room), Text(user)))
    }

    pub(crate) fn remove_arrival(&self, id: ArrivalId) -> Result<()> {
        self.execute("DELETE FROM arrivals WHERE id = ?", [id])
    }

    /// Stores a ban, unless one of the same user is waiting or has been offered since `since`.
    pub(crate) fn add_client_ban(&self, ban: &ClientBan, since: Timestamp) -> Result<()> {
        self.execute("DELETE FROM client_bans WHERE offered < ?", [Millis(since)])?;
        self.execute(
            "INSERT OR IGNORE INTO client_bans (user, room, sender, reason) VALUES (?, ?, ?, ?)",
            (Text(&ban.user), Text(&ban.room), Text(&ban.sender), &ban.reason),
        )
    }

    pub(crate) fn mark_offered(&self, user: &UserId) -> Result<()> {
        let sql = "UPDATE client_bans SET offered = ? WHERE user = ?";
        self.execute(sql, (Millis(self.now()), Text(user)))
    }
}
