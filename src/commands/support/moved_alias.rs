//! A shutdown moves a room's aliases to its notice room. Whoever types one still means the old
//! room.

use ruma::{OwnedRoomId, RoomAliasId, RoomId};

use super::Context;
use crate::{
    plan::{Result, refuse},
    reply::{Doc, Line, words},
};

/// The default power level that Synapse gives a notice room, so that nobody can post there.
const MUTED: i64 = -10;

impl Context {
    /// Refuses a change through an alias that has moved to `room`. A look-up only tells of the
    /// move.
    pub(super) async fn check_alias(&self, alias: &RoomAliasId, room: &RoomId) -> Result<()> {
        if alias.server_name() != self.synapse.server_name() || !self.is_notice_room(room).await? {
            return Ok(());
        }
        let old: Option<OwnedRoomId> = self.read(|db| db.room_shut_down_to(room))?;
        let old = old.map_or_else(
            || words!["the room that was shut down (see ", self.hint("deletions"), ")"],
            |old| Line::from(&old),
        );
        let moved = words![alias, " has moved from ", old, " to its notice room, ", room, "."];
        if self.request.is_change {
            let remedy = "Send the command again with the ID of the room that you mean.";
            return Err(refuse(Doc::new(words!["Not run: ", moved]).line(remedy)));
        }
        self.findings().warnings.push(words!["⚠️ ", moved]);
        Ok(())
    }

    /// This reads the room and not the journal, since other admin tools shut rooms down too.
    async fn is_notice_room(&self, room: &RoomId) -> Result<bool> {
        // A notice room gets the aliases, but names none as its own.
        let details = self.synapse.room(room).await?;
        if details.is_none_or(|room| room.canonical_alias.is_some()) {
            return Ok(false);
        }
        Ok(self.synapse.power_levels(room).await?.default_level() == MUTED)
    }
}
