//! The protected rooms in memory, as commands, steps and workers share them.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use ruma::{OwnedRoomId, RoomId, UserId};

use super::room::{Membership, Room};
use crate::{
    basics::Basics,
    locks::{Held, Locks, lock},
    people::Staff,
    reply::Line,
    signal::Signal,
    synapse::Event,
    trouble::Part,
};

pub(crate) struct Rooms {
    pub(super) basics: Basics,
    pub(super) staff: Arc<Staff>,
    pub(super) cache: RoomCache<Room>,
    editors: Locks,
    /// Other rooms are protected or watched now, or in another way.
    pub reconfigured: Signal,
    /// The rooms have been reconfigured, or one has been loaded, or has new power levels, join
    /// rules, a successor or other children. A new member or name doesn't raise this.
    pub changed: Signal,
    pub(super) members_changed: Signal,
}

impl Rooms {
    pub(crate) fn new(basics: &Basics, staff: &Arc<Staff>) -> Arc<Self> {
        Arc::new(Self {
            basics: basics.clone(),
            staff: Arc::clone(staff),
            cache: RoomCache::default(),
            editors: Locks::default(),
            reconfigured: Signal::default(),
            changed: Signal::default(),
            members_changed: Signal::default(),
        })
    }

    /// `None` while the room has not been loaded, or the bot is not in it.
    pub(crate) fn get(&self, room: &RoomId) -> Option<Arc<Room>> {
        self.cache.get(room)
    }

    pub(crate) fn loaded(&self) -> Vec<Arc<Room>> {
        lock(&self.cache.values).values().cloned().collect()
    }

    /// The room's name if it is loaded, and otherwise its ID.
    pub(crate) fn label(&self, room: &RoomId) -> Line {
        self.get(room).map_or_else(|| room.into(), |room| room.label())
    }

    /// Whether a followed room that is not in memory can be expected soon.
    pub(crate) fn is_awaited(&self, room: &RoomId) -> bool {
        !self.basics.troubles.is_failing(&Part::Room(room.to_owned()))
    }

    pub(crate) fn reconfigure(&self) {
        self.reconfigured.raise();
        self.changed.raise();
    }

    pub(super) async fn apply(&self, room: &RoomId, events: &[Event]) {
        if self.cache.apply(room, events, Room::apply).await {
            self.changed.raise();
        }
        if events.iter().any(|event| event.member().is_some()) {
            self.members_changed.raise();
        }
    }

    pub(super) fn set_membership(&self, room: &RoomId, user: &UserId, membership: Membership) {
        if self.get(room).is_some_and(|room| room.members.get(user) != Some(&membership)) {
            self.cache.change(room, |room| room.members.insert(user.to_owned(), membership));
        }
    }

    /// Has the room read afresh when it is next needed.
    pub(super) fn forget(&self, room: &RoomId) {
        self.cache.put(room, None);
    }

    /// Power levels and ACLs are read, changed and written whole, so their editors take turns. So
    /// do the steps that place and lift a deferred ban.
    pub(super) async fn lock_for_editing(&self, room: &RoomId) -> Held {
        self.editors.hold([room.to_string()].into()).await
    }
}

/// A value for each room. It is copied on write, so a reader keeps the snapshot that it took.
pub(crate) struct RoomCache<T> {
    values: Mutex<HashMap<OwnedRoomId, Arc<T>>>,
    turns: Locks,
}

impl<T> Default for RoomCache<T> {
    fn default() -> Self {
        Self { values: Mutex::default(), turns: Locks::default() }
    }
}

impl<T: Clone> RoomCache<T> {
    /// The turn is held while a room is read from the server, and while events are applied to it.
    /// So no event falls between the server's answer and its arrival here.
    pub(crate) async fn turn(&self, room: &RoomId) -> Held {
        self.turns.hold([room.to_string()].into()).await
    }

    pub(crate) fn get(&self, room: &RoomId) -> Option<Arc<T>> {
        lock(&self.values).get(room).cloned()
    }

    pub(crate) fn put(&self, room: &RoomId, value: Option<Arc<T>>) {
        match value {
            Some(value) => lock(&self.values).insert(room.to_owned(), value),
            None => lock(&self.values).remove(room),
        };
    }

    /// Applies each of `changes` to the room, if it is loaded. Returns whether `apply` returned
    /// true for any.
    pub(crate) async fn apply<C>(
        &self,
        room: &RoomId,
        changes: &[C],
        apply: fn(&mut T, &C) -> bool,
    ) -> bool {
        let _turn = self.turn(room).await;
        let mut is_notable = false;
        self.change(room, |value| {
            for change in changes {
                is_notable |= apply(value, change);
            }
        });
        is_notable
    }

    fn change<R>(&self, room: &RoomId, change: impl FnOnce(&mut T) -> R) {
        if let Some(value) = lock(&self.values).get_mut(room) {
            change(Arc::make_mut(value));
        }
    }
}

#[cfg(test)]
impl Rooms {
    /// Puts a room in memory, from the type, state key and content of each of its state events.
    pub(crate) fn insert_example(&self, id: &RoomId, state: &[(&str, &str, serde_json::Value)]) {
        let events = state.iter().map(|(kind, key, content)| {
            let event = serde_json::json!({
                "event_id": "$state", "sender": self.basics.bot, "origin_server_ts": 0,
                "type": kind, "state_key": key, "content": content,
            });
            serde_json::from_value(event).unwrap()
        });
        self.cache.put(id, Some(Arc::new(Room::new(id, events))));
    }
}
