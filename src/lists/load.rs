//! Brings a watched list into memory: from the database if it is stored there, and otherwise from
//! the server. Reading a large list whole stalls Synapse, so that is done once, and the list's
//! events keep the stored rules up to date from then on.

use std::sync::Arc;

use ruma::RoomId;
use tokio::{task::spawn_blocking, time::sleep};

use super::{
    Lists,
    cache::Preview,
    enforcer::Enforcer,
    policy_room::{PolicyRoom, Update},
};
use crate::{
    basics::{Result, fail},
    locks::lock,
    synapse::State,
};

impl Lists {
    /// A list that need not be watched, as a server admin sees it.
    pub(crate) async fn preview(self: &Arc<Self>, room: &RoomId) -> Result<Arc<PolicyRoom>> {
        let synapse = &self.basics.synapse;
        let is_watched = self.basics.read(|db| db.code_of_list(room))?.is_some();
        if is_watched && synapse.is_bot_in(room).await? {
            return self.current(room).await;
        }
        let position = synapse.end_of_history(room).await?;
        let updates = updates_of(synapse.whole_state(room).await?).await?;
        let (list, updates) =
            on_blocking_thread(move || Ok((PolicyRoom::new(&updates), updates))).await?;
        if let Some(position) = position {
            self.keep_preview(room, Preview { updates, position });
        }
        Ok(Arc::new(list))
    }

    /// Keeps the preview for as long as it can be confirmed, and then approved.
    fn keep_preview(self: &Arc<Self>, room: &RoomId, preview: Preview) {
        let position = preview.position.clone();
        lock(&self.previews).insert(room.to_owned(), preview);
        let lists = Arc::clone(self);
        let room = room.to_owned();
        tokio::spawn(async move {
            sleep(lists.basics.config.team.confirm_within * 2).await;
            lock(&lists.previews).retain(|id, kept| *id != room || kept.position != position);
        });
    }

    /// All that the list holds on the server. Returns `None` if the bot may not read it.
    async fn fetch(&self, room: &RoomId) -> Result<Option<Vec<Update>>> {
        let synapse = &self.basics.synapse;
        let position = lock(&self.previews).get(room).map(|preview| preview.position.clone());
        if let Some(position) = position {
            let mut events = synapse.events_since(room, position).await?;
            // The admin API also gives events that the room's state has not accepted.
            for event in &mut events {
                if let Some(key) = &event.state_key
                    && Update::of_state(event).is_some()
                {
                    let content = synapse.state_content(room, &event.kind, key).await?;
                    event.content = content.unwrap_or_default();
                }
            }
            let preview = lock(&self.previews).remove(room);
            if let Some(Preview { mut updates, .. }) = preview {
                Update::append(&self.basics, room, &mut updates, &events).await?;
                return Ok(Some(updates));
            }
        }
        match synapse.visible_state(room).await? {
            Some(state) => updates_of(state).await.map(Some),
            None => Ok(None),
        }
    }
}

impl Enforcer {
    /// Only the list's follower may call this, once it has caught up: until then, the stored rules
    /// may hold one that has been withdrawn. Returns whether the bot is in the list's room.
    pub(super) async fn load_list(&self, room: &RoomId) -> Result<bool> {
        let lists = &self.lists;
        if lists.get(room).is_some() {
            return Ok(true);
        }
        let _turn = lists.cache.turn(room).await;
        let loaded = self.restore_or_fetch(room).await;
        match &loaded {
            Ok(list) => {
                lock(&lists.load_failures).remove(room);
                lists.cache.put(room, list.clone());
            }
            Err(fault) => {
                lock(&lists.load_failures).insert(room.to_owned(), fault.doc());
            }
        }
        lists.load_ended.raise();
        Ok(loaded?.is_some())
    }

    async fn restore_or_fetch(&self, room: &RoomId) -> Result<Option<Arc<PolicyRoom>>> {
        let store = self.background.store.clone();
        let id = room.to_owned();
        if !self.basics.synapse.is_bot_in(room).await? {
            store.write(|tx| tx.remove_stored_list(room))?;
            return Ok(None);
        }
        if store.read(|db| db.is_list_stored(room))? {
            return on_blocking_thread(move || {
                let list = store.read(|db| PolicyRoom::restore(db, &id))?;
                list.rules.build_index();
                Ok(Some(Arc::new(list)))
            })
            .await;
        }
        let Some(updates) = self.lists.fetch(room).await? else { return Ok(None) };
        on_blocking_thread(move || {
            store.write(|tx| {
                tx.start_stored_list(&id)?;
                Update::store_all(tx, &id, &updates)
            })?;
            Ok(Some(Arc::new(PolicyRoom::new(&updates))))
        })
        .await
    }

    /// Drops the list from memory and the database, so that the next load fetches it whole.
    pub(super) async fn discard(&self, room: &RoomId) -> Result<()> {
        let _turn = self.lists.cache.turn(room).await;
        self.lists.cache.put(room, None);
        if self.basics.read(|db| db.is_list_stored(room))? {
            self.background.store.write(|tx| tx.remove_stored_list(room))?;
        }
        Ok(())
    }
}

async fn updates_of(state: State) -> Result<Vec<Update>> {
    on_blocking_thread(move || {
        Ok(state.events()?.filter_map(|event| Update::of_state(&event)).collect())
    })
    .await
}

/// Works on another thread, since a large list takes a moment that commands should not wait for.
async fn on_blocking_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    spawn_blocking(work).await.map_err(|_| fail("The list's rules could not be read."))?
}
