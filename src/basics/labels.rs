//! How plans and steps name what they act on.

use ruma::RoomId;

use super::{Basics, Result};
use crate::{
    reply::{Line, human, room_link},
    synapse::RoomDetails,
};

pub(crate) fn room_label(room: &RoomDetails) -> Line {
    let alias = room.canonical_alias.as_ref().map(|alias| alias.as_str());
    named_room(&room.room_id, room.name.as_deref(), alias)
}

/// A link by its name or alias, or else its ID.
pub(crate) fn named_room(room: &RoomId, name: Option<&str>, alias: Option<&str>) -> Line {
    let name = name.filter(|name| !name.trim().is_empty()).or(alias);
    name.map_or_else(|| room.into(), |name| room_link(room, name))
}

impl Basics {
    /// As [`room_label`], or just the ID of a room that the server doesn't have.
    pub(crate) async fn label_room(&self, room: &RoomId) -> Result<Line> {
        Ok(self.synapse.room(room).await?.map_or_else(|| room.into(), |room| room_label(&room)))
    }
}

/// Names one target, or counts several: `@spam:example.org`, "3 accounts".
pub(crate) fn name_all<T>(targets: &[T], noun: &str, label: impl Fn(&T) -> Line) -> Line {
    match targets {
        [only] => label(only),
        many => human::count(many.len(), noun).into(),
    }
}
