//! What the judge asks its caller about people.

use ruma::{RoomId, UserId};

use super::reputation::Reputation;

/// The gate waits while the judge works, so every answer must come from memory.
pub(crate) trait Facts {
    /// Whether the user is the bot, on the team, a server admin, trusted, or may redact in `room`.
    fn is_exempt(&self, room: Option<&RoomId>, user: &UserId) -> bool;

    fn is_bridged(&self, user: &UserId) -> bool;

    /// The reputation of a user whom the judge doesn't have in memory. `None` means that the
    /// caller doesn't know it either, and then the user is not judged.
    fn reputation(&self, user: &UserId) -> Option<Reputation>;
}
