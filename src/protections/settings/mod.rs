//! Which protections are on where, and with what values.

mod catalogue;
mod setting;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use ruma::{OwnedRoomId, RoomId};
use serde::{Deserialize, Serialize};

pub(crate) use self::setting::{LONGEST_DAYS, Setting};
use super::kit::{Protection, Rule};

/// Nothing is on by default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Settings {
    #[serde(rename = "general")]
    pub(crate) general: BTreeMap<Protection, Setting>,
    /// A room's setting replaces the general one as a whole, and `None` means off there.
    #[serde(rename = "rooms")]
    pub(crate) rooms: BTreeMap<OwnedRoomId, BTreeMap<Protection, Option<Setting>>>,
}

impl Settings {
    /// The setting in force in a room, or in general.
    pub(crate) fn get(&self, protection: Protection, room: Option<&RoomId>) -> Option<&Setting> {
        let own = room.and_then(|room| self.rooms.get(room)?.get(&protection));
        own.map_or_else(|| self.general.get(&protection), Option::as_ref)
    }

    pub(crate) fn rule(&self, protection: Protection, room: Option<&RoomId>) -> Option<Rule> {
        Some(self.get(protection, room)?.rule(protection))
    }
}

impl FromIterator<(Protection, Setting)> for Settings {
    fn from_iter<I: IntoIterator<Item = (Protection, Setting)>>(general: I) -> Self {
        Self { general: general.into_iter().collect(), rooms: BTreeMap::new() }
    }
}
