//! Which protections are on where, and with what values.

mod setting;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, time::Duration};

use ruma::{OwnedRoomId, RoomId};
use serde::{Deserialize, Serialize};

pub(crate) use self::setting::{LONGEST_DAYS, Setting};
use super::model::{EffectiveSetting, Input, ProtectionId};

/// Nothing is on by default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Settings {
    #[serde(rename = "general")]
    pub(crate) general: BTreeMap<ProtectionId, Setting>,
    /// A room's setting replaces the general one as a whole, and `None` means off there.
    #[serde(rename = "rooms")]
    pub(crate) rooms: BTreeMap<OwnedRoomId, BTreeMap<ProtectionId, Option<Setting>>>,
}

impl Settings {
    /// The setting that holds in a room, or in general. `None` means that the protection is off.
    pub(crate) fn get(&self, protection: ProtectionId, room: Option<&RoomId>) -> Option<&Setting> {
        let own = room.and_then(|room| self.rooms.get(room)?.get(&protection));
        own.map_or_else(|| self.general.get(&protection), Option::as_ref)
    }

    pub(crate) fn effective(
        &self,
        protection: ProtectionId,
        room: Option<&RoomId>,
    ) -> Option<EffectiveSetting> {
        Some(self.get(protection, room)?.effective(protection))
    }

    pub(crate) fn is_any_on(&self) -> bool {
        let mut in_rooms = self.rooms.values().flat_map(BTreeMap::values);
        !self.general.is_empty() || in_rooms.any(Option::is_some)
    }

    /// The longest `--per` of the protections that check `input`, or `None` if all of them are off.
    pub(crate) fn longest_window(&self, input: Input, room: Option<&RoomId>) -> Option<Duration> {
        let named = self.general.keys().chain(self.rooms.values().flat_map(BTreeMap::keys));
        let checking = named.filter(|protection| protection.definition().input == input);
        checking.filter_map(|protection| Some(self.effective(*protection, room)?.limit.per)).max()
    }
}

impl FromIterator<(ProtectionId, Setting)> for Settings {
    fn from_iter<I: IntoIterator<Item = (ProtectionId, Setting)>>(general: I) -> Self {
        Self { general: general.into_iter().collect(), rooms: BTreeMap::new() }
    }
}
