//! The settings, worked out once for each room.

use std::{collections::HashMap, sync::Arc};

use ruma::{OwnedRoomId, RoomId};

use crate::protections::{
    kit::{Protection, Rule},
    settings::Settings,
};

#[derive(Default)]
pub(super) struct RoomRules([Option<Rule>; Protection::ALL.len()]);

impl RoomRules {
    pub(super) fn get(&self, protection: Protection) -> Option<&Rule> {
        self.0[protection as usize].as_ref()
    }

    /// A bit for each protection whose rule passes the test.
    pub(super) fn bits(&self, test: impl Fn(&Rule) -> bool) -> u16 {
        self.0.iter().flatten().filter(|rule| test(rule)).map(|rule| rule.protection.bit()).sum()
    }
}

#[derive(Default)]
pub(super) struct Rules {
    general: Arc<RoomRules>,
    rooms: HashMap<OwnedRoomId, Arc<RoomRules>>,
}

impl Rules {
    pub(super) fn new(settings: &Settings) -> Self {
        let rules = |room| Arc::new(RoomRules(Protection::ALL.map(|it| settings.rule(it, room))));
        let rooms = settings.rooms.keys().map(|room| (room.clone(), rules(Some(room)))).collect();
        Self { general: rules(None), rooms }
    }

    pub(super) fn of(&self, room: Option<&RoomId>) -> Arc<RoomRules> {
        Arc::clone(room.and_then(|room| self.rooms.get(room)).unwrap_or(&self.general))
    }
}
