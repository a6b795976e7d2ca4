//! What commands, steps and the watcher share: the followed rooms as last read, and the signals
//! that something about them has changed.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use ruma::{OwnedRoomId, RoomId, UserId};
use serde_json::Value;
use tokio::sync::{Notify, watch};

use super::room::{Membership, PolicyRoom, Room};
use crate::{
    locks::{Held, Locks},
    plan::Services,
    policy::Slot,
    synapse::Event,
};

#[derive(Default)]
pub(crate) struct Community {
    pub(super) rooms: Shelf<Room>,
    pub(super) lists: Shelf<PolicyRoom>,
    editors: Locks,
    reconfigured: watch::Sender<()>,
    sweep: Notify,
}

impl Services {
    pub(crate) fn community(&self) -> Arc<Community> {
        self.memory()
    }
}

impl Community {
    /// `None` while it has not been read, or the bot is not in it.
    pub(crate) fn room(&self, room: &RoomId) -> Option<Arc<Room>> {
        self.rooms.get(room)
    }

    /// Those that have been read.
    pub(crate) fn rooms(&self) -> Vec<Arc<Room>> {
        self.rooms.values().values().cloned().collect()
    }

    pub(crate) fn list(&self, room: &RoomId) -> Option<Arc<PolicyRoom>> {
        self.lists.get(room)
    }

    /// Returns whether the events call for a sweep.
    pub(crate) async fn apply_to_room(&self, room: &RoomId, events: &[Event]) -> bool {
        let _loaded = self.rooms.turn(room).await;
        self.rooms.change(room, |room| events.iter().fold(false, |any, it| room.apply(it) | any))
    }

    /// Returns whether the events call for a sweep.
    pub(crate) async fn apply_to_list(&self, room: &RoomId, events: &[Event]) -> bool {
        let _loaded = self.lists.turn(room).await;
        self.lists.change(room, |list| events.iter().fold(false, |any, it| list.apply(it) | any))
    }

    /// Takes in what the server has just said of some places in a list.
    pub(crate) async fn amend_list(&self, room: &RoomId, contents: &[(Slot, Value)]) {
        let _loaded = self.lists.turn(room).await;
        let has_changed = self.lists.change(room, |list| {
            contents.iter().fold(false, |any, (slot, content)| {
                list.rules.set(&slot.event_type, &slot.state_key, content, None) | any
            })
        });
        if has_changed {
            self.ask_for_sweep();
        }
    }

    pub(super) fn set_membership(&self, room: &RoomId, user: &UserId, membership: Membership) {
        if self.room(room).is_some_and(|room| room.members.get(user) != Some(&membership)) {
            self.rooms.change(room, |room| room.members.insert(user.to_owned(), membership));
        }
    }

    /// Has the room read afresh when it is next needed.
    pub(crate) fn forget_room(&self, room: &RoomId) {
        self.rooms.put(room, None);
    }

    pub(crate) async fn forget_list(&self, room: &RoomId) {
        let _loaded = self.lists.turn(room).await;
        self.lists.put(room, None);
    }

    /// Power levels and ACLs are read, changed and written whole, so editors take turns.
    pub(super) async fn edit(&self, room: &RoomId) -> Held {
        self.editors.hold([room.to_string()].into()).await
    }

    /// Tells the watcher that other rooms are protected or watched now, or in another way.
    pub(crate) fn reconfigure(&self) {
        self.reconfigured.send_replace(());
        self.ask_for_sweep();
    }

    pub(crate) fn reconfigurations(&self) -> watch::Receiver<()> {
        self.reconfigured.subscribe()
    }

    pub(crate) fn ask_for_sweep(&self) {
        self.sweep.notify_one();
    }

    /// Completes when a sweep has been asked for since the last call. For one caller.
    pub(crate) async fn sweep_is_due(&self) {
        self.sweep.notified().await;
    }
}

/// A value for each room. Whoever has taken one keeps it as it was.
pub(super) struct Shelf<T> {
    values: Mutex<HashMap<OwnedRoomId, Arc<T>>>,
    turns: Locks,
}

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self { values: Mutex::default(), turns: Locks::default() }
    }
}

impl<T: Clone> Shelf<T> {
    /// Held while a room is read from the server, so that no event falls between the server's
    /// answer and its arrival here.
    pub(super) async fn turn(&self, room: &RoomId) -> Held {
        self.turns.hold([room.to_string()].into()).await
    }

    pub(super) fn get(&self, room: &RoomId) -> Option<Arc<T>> {
        self.values().get(room).cloned()
    }

    pub(super) fn put(&self, room: &RoomId, value: Option<Arc<T>>) {
        match value {
            Some(value) => self.values().insert(room.to_owned(), value),
            None => self.values().remove(room),
        };
    }

    fn change<R: Default>(&self, room: &RoomId, change: impl FnOnce(&mut T) -> R) -> R {
        self.values().get_mut(room).map(|value| change(Arc::make_mut(value))).unwrap_or_default()
    }

    fn values(&self) -> MutexGuard<'_, HashMap<OwnedRoomId, Arc<T>>> {
        self.values.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
