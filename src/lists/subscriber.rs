//! What the lists do with the events of a followed room: a list's events change its rules, and a
//! protected room's events bring users to check.

use std::sync::Arc;

use async_trait::async_trait;
use ruma::{OwnedRoomId, RoomId, UserId};

use super::{
    Lists,
    arrivals::Sightings,
    enforcer::Enforcer,
    policy_room::{PolicyRoom, Update},
};
use crate::{
    basics::Result,
    matrix::{Batch, Course},
    rooms::{BatchRecord, Followed, Membership, Subscriber},
    store::{self, Tx},
};

/// When Synapse has missed events from another server, it fetches only this many. It takes the rest
/// as state, which no event shows.
const MOST_EVENTS_FETCHED: usize = 10;

#[async_trait]
impl Subscriber for Enforcer {
    async fn take_in(
        &self,
        room: &Followed,
        batch: &Batch,
    ) -> Result<Option<Box<dyn BatchRecord>>> {
        let mut updates = Vec::new();
        if room.is_list {
            updates = self.update_rules(&room.id, batch).await?;
        }
        let mut sightings = Sightings::none(&room.id);
        if room.is_protected {
            sightings = self.check_arrivals(&room.id, &batch.events).await?;
        }
        let lists = Arc::clone(&self.lists);
        Ok(Some(Box::new(Record {
            room: room.id.clone(),
            is_list: room.is_list,
            updates,
            sightings,
            lists,
        })))
    }

    fn is_loaded(&self, room: &Followed) -> bool {
        !room.is_list || self.lists.get(&room.id).is_some()
    }

    async fn load(&self, room: &Followed) -> Result<bool> {
        Ok(!room.is_list || self.load_list(&room.id).await?)
    }

    async fn discard_list(&self, room: &RoomId) -> Result<()> {
        self.discard(room).await
    }
}

impl Enforcer {
    /// Updates the list in memory, and returns the updates for the database.
    async fn update_rules(&self, room: &RoomId, batch: &Batch) -> Result<Vec<Update>> {
        if !shows_every_change(batch, &self.basics.bot) {
            self.discard(room).await?;
            return Ok(Vec::new());
        }
        let mut updates = Vec::new();
        Update::append(&self.basics, room, &mut updates, &batch.events).await?;
        if batch.course == Course::Live {
            self.lists.cache.apply(room, &updates, PolicyRoom::apply).await;
        } else if !updates.is_empty() {
            // A later page may withdraw a rule of this one, so the list is restored at the end.
            self.lists.unload(room).await;
        }
        Ok(updates)
    }
}

/// Whether the stored rules can be brought up to date from the batch.
fn shows_every_change(batch: &Batch, bot: &UserId) -> bool {
    let own = batch.events.iter().filter(|event| event.member().is_some_and(|user| user == bot));
    let own: Vec<_> = own.map(|event| Membership::of(&event.content)).collect();
    let has_been_out = own.iter().any(|membership| *membership != Membership::Present);
    let is_federated = batch.events.iter().any(|it| it.sender.server_name() != bot.server_name());
    match batch.course {
        Course::Lost | Course::Barred => false,
        // The bot's own join looks like a gap, but the list is read after it.
        Course::CatchingUp if own.is_empty() && is_federated => {
            batch.events.len() <= MOST_EVENTS_FETCHED
        }
        Course::CatchingUp | Course::Live => !has_been_out,
    }
}

struct Record {
    room: OwnedRoomId,
    is_list: bool,
    updates: Vec<Update>,
    sightings: Sightings,
    lists: Arc<Lists>,
}

impl BatchRecord for Record {
    fn store(&self, tx: &Tx<'_>) -> store::Result<()> {
        Update::store_all(tx, &self.room, &self.updates)?;
        self.sightings.store(tx)
    }

    fn after_commit(&self) {
        // An arrival stays unchecked while a list has unread events, so it may be its turn now.
        let has_arrivals = || {
            let arrivals = self.lists.basics.read(|db| db.arrivals());
            !arrivals.is_ok_and(|arrivals| arrivals.is_empty())
        };
        let has_updates = !self.updates.is_empty();
        if has_updates || self.sightings.wants_sweep || (self.is_list && has_arrivals()) {
            self.lists.needs_sweep.raise();
        }
    }
}
