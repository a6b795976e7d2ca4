//! Telling a room that has ended from one that has only put the bot out.

use ruma::{OwnedRoomId, RoomId};

use crate::basics::{Basics, Result};

/// Whether a room that the bot is not in has been shut down or purged, or has no member here.
pub(crate) async fn is_gone(basics: &Basics, room: &RoomId) -> Result<bool> {
    let synapse = &basics.synapse;
    // A shutdown blocks the room first, and then removes the members one by one.
    Ok(synapse.is_blocked(room).await?
        || match synapse.room_members(room).await {
            Err(error) if error.is_not_found() => true,
            members => !members?.iter().any(|member| synapse.is_local(member)),
        })
}

/// The protected rooms, without those that have ended and that their followers have yet to drop.
pub(crate) async fn standing_rooms(basics: &Basics) -> Result<Vec<OwnedRoomId>> {
    let protected = basics.read(|db| db.protected_rooms())?;
    if protected.is_empty() {
        return Ok(protected);
    }
    let joined = basics.synapse.rooms_of_bot().await?;
    let mut standing = Vec::new();
    for room in protected {
        if joined.contains(&room) || !is_gone(basics, &room).await? {
            standing.push(room);
        }
    }
    Ok(standing)
}
