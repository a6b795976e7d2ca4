//! What the bot keeps in memory of a watched list.

use crate::{
    policy::{Kind, List},
    rooms::{Address, TOMBSTONE, successor},
    synapse::Event,
};

#[derive(Clone, Debug, Default)]
pub(crate) struct PolicyRoom {
    pub rules: List,
    /// Where new rules go, if the list's room has been upgraded.
    pub successor: Option<Address>,
}

impl PolicyRoom {
    pub(super) fn new(state: impl Iterator<Item = Event>) -> Self {
        let mut list = Self::default();
        for event in state {
            list.apply(&event);
        }
        list.rules.build_index();
        list
    }

    pub(super) fn is_changed_by(event: &Event) -> bool {
        event.redacts.is_some()
            || event.is_setting(TOMBSTONE)
            || Kind::of_event(&event.kind).is_some()
    }

    /// Takes in an event. Returns whether it changes anything.
    pub(super) fn apply(&mut self, event: &Event) -> bool {
        if event.is_setting(TOMBSTONE) {
            self.successor = successor(event);
            return true;
        }
        let Some(key) = &event.state_key else { return false };
        self.rules.set(&event.kind, key, &event.content, Some(&event.event_id))
    }
}
