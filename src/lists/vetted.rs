//! What has been through the mass-change limit. Anything newer may turn out to be part of a mass
//! change, so it has to wait for a sweep.

use std::collections::{HashMap, HashSet};

use ruma::{OwnedRoomId, RoomId};

use super::{holds::bans_are_held, snapshot::Listed};
use crate::{policy::Revision, store::Holds};

#[derive(Clone, Debug, Default)]
pub(crate) struct Vetted {
    pub rooms: HashSet<OwnedRoomId>,
    pub lists: HashMap<OwnedRoomId, Revision>,
    /// The rules that were on hold took no part, so whom they hit has not been counted.
    pub holds: Holds,
}

impl Vetted {
    pub(crate) fn has_rule(&self, (watched, rule): Listed<'_>) -> bool {
        self.lists.get(&watched.room).is_some_and(|revision| rule.since <= *revision)
            && !bans_are_held(&self.holds, rule)
    }

    pub(super) fn covers(&self, room: &RoomId, rule: Listed<'_>) -> bool {
        self.rooms.contains(room) && self.has_rule(rule)
    }
}
