//! What the judge asks its caller.

use ruma::{OwnedUserId, RoomId, UserId};

use super::standing::Standing;

pub(crate) trait Facts {
    /// The bot, the team, a server admin, someone trusted, or someone who may redact in `room`.
    fn is_exempt(&self, room: Option<&RoomId>, user: &UserId) -> bool;

    fn is_bridged(&self, user: &UserId) -> bool;

    /// Those with power in the room. Asked only when someone joins or takes a new name.
    fn staff(&self, room: &RoomId) -> Vec<Staff>;

    /// What was stored of the user, or else the default. Asked only if they are not in memory.
    fn standing(&self, user: &UserId) -> Standing;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Staff {
    pub(crate) user: OwnedUserId,
    /// Their display name in the room.
    pub(crate) name: Option<String>,
    pub(crate) avatar: Option<String>,
}
