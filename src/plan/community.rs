//! What commands and the watcher share about community rooms: the lists' rules, kept in memory.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use ruma::{OwnedRoomId, RoomId};
use serde_json::Value;
use tokio::{sync::Notify, task::spawn_blocking};

use super::{Result, Services, fail};
use crate::{
    locks::{Held, Locks},
    policy::{List, Slot},
    reply::words,
    synapse::Event,
};

#[derive(Default)]
pub(crate) struct Community {
    lists: Mutex<HashMap<OwnedRoomId, Arc<List>>>,
    locks: Locks,
    /// Tells the watcher that other rooms are protected or watched now.
    pub changed: Notify,
}

impl Community {
    /// Power levels and ACLs are read, changed and written whole, so editors take turns.
    pub(crate) async fn edit(&self, room: &RoomId) -> Held {
        self.locks.hold([room.to_string()].into()).await
    }

    /// Brings the rules in memory up to date with state events of a list.
    pub(crate) async fn amend_list(&self, room: &RoomId, changes: &[(Slot, Value)]) {
        let _loaded = self.loading(room).await;
        let Some(mut list) = self.lists().get(room).map(|list| List::clone(list)) else {
            return;
        };
        for (slot, content) in changes {
            list.set(&slot.event_type, &slot.state_key, content);
        }
        self.lists().insert(room.to_owned(), Arc::new(list));
    }

    /// Has the list read afresh when it is next needed.
    pub(crate) async fn forget_list(&self, room: &RoomId) {
        let _loaded = self.loading(room).await;
        self.lists().remove(room);
    }

    async fn loading(&self, room: &RoomId) -> Held {
        self.locks.hold([format!("rules of {room}")].into()).await
    }

    fn lists(&self) -> MutexGuard<'_, HashMap<OwnedRoomId, Arc<List>>> {
        self.lists.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Services {
    /// The rules of a watched list, ready for matching.
    pub(crate) async fn policy_list(&self, room: &RoomId) -> Result<Arc<List>> {
        let _loading = self.community.loading(room).await;
        let known = self.community.lists().get(room).cloned();
        if let Some(list) = known {
            return indexed(list).await;
        }
        if !self.synapse.is_bot_in(room).await? {
            return Err(fail(words!["The bot is not in ", room, "."]));
        }
        let list = read_list(self.synapse.visible_state(room).await?).await?;
        (self.community.lists()).insert(room.to_owned(), Arc::clone(&list));
        Ok(list)
    }
}

/// The rules in a room's state, ready for matching.
pub(crate) async fn read_list(state: Vec<Event>) -> Result<Arc<List>> {
    aside(move || {
        let mut list = List::default();
        for event in &state {
            let key = event.state_key.as_deref().unwrap_or_default();
            list.set(&event.kind, key, &event.content);
        }
        list.build_index();
        Arc::new(list)
    })
    .await
}

async fn indexed(list: Arc<List>) -> Result<Arc<List>> {
    if list.is_indexed() {
        return Ok(list);
    }
    aside(move || {
        list.build_index();
        list
    })
    .await
}

/// A long list takes a moment, which commands should not have to wait for.
async fn aside(work: impl FnOnce() -> Arc<List> + Send + 'static) -> Result<Arc<List>> {
    let list = spawn_blocking(work).await;
    list.map_err(|_| fail("The list's rules could not be indexed."))
}
