//! The effective settings, worked out once for each room.

use std::{collections::HashMap, sync::Arc};

use ruma::{OwnedRoomId, RoomId};

use super::{
    model::{EffectiveSetting, Input, ProtectionId},
    settings::Settings,
};

/// Holds each protection's setting at its ID's index, or `None` if the protection is off.
pub(super) struct RoomSettings(Vec<Option<EffectiveSetting>>);

impl RoomSettings {
    pub(super) fn get(&self, protection: ProtectionId) -> Option<&EffectiveSetting> {
        self.0.get(protection.index)?.as_ref()
    }

    /// The settings of the protections that are on, in the order in which they check.
    pub(super) fn iter(&self) -> impl Iterator<Item = &EffectiveSetting> {
        self.0.iter().flatten()
    }

    pub(super) fn checking(&self, input: Input) -> impl Iterator<Item = &EffectiveSetting> {
        self.iter().filter(move |setting| setting.protection.definition().input == input)
    }
}

pub(super) struct Enabled {
    general: Arc<RoomSettings>,
    rooms: HashMap<OwnedRoomId, Arc<RoomSettings>>,
}

impl Enabled {
    pub(super) fn new(ids: &[ProtectionId], settings: &Settings) -> Self {
        let in_room = |room| {
            Arc::new(RoomSettings(ids.iter().map(|id| settings.effective(*id, room)).collect()))
        };
        let rooms = settings.rooms.keys().map(|room| (room.clone(), in_room(Some(room))));
        Self { general: in_room(None), rooms: rooms.collect() }
    }

    pub(super) fn of(&self, room: Option<&RoomId>) -> Arc<RoomSettings> {
        Arc::clone(room.and_then(|room| self.rooms.get(room)).unwrap_or(&self.general))
    }
}
