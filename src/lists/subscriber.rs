//! What the lists do with the events of a followed room: a list's events change its rules, and a
//! protected room's events bring users to check.

use std::sync::Arc;

use async_trait::async_trait;
use ruma::RoomId;

use super::{Lists, arrivals::Sightings, enforcer::Enforcer, policy_room::PolicyRoom};
use crate::{
    basics::Result,
    matrix::{Batch, Course},
    rooms::{BatchRecord, Followed, Subscriber},
    store::{self, Tx},
};

#[async_trait]
impl Subscriber for Enforcer {
    async fn take_in(
        &self,
        room: &Followed,
        batch: &Batch,
    ) -> Result<Option<Box<dyn BatchRecord>>> {
        if room.is_list {
            self.update_rules(&room.id, batch).await?;
        }
        let mut sightings = Sightings::none(&room.id);
        if room.is_protected {
            sightings = self.check_arrivals(&room.id, &batch.events).await?;
        }
        let lists = Arc::clone(&self.lists);
        Ok(Some(Box::new(Record { sightings, is_list: room.is_list, lists })))
    }

    fn is_loaded(&self, room: &Followed) -> bool {
        !room.is_list || self.lists.get(&room.id).is_some()
    }

    async fn load(&self, room: &Followed, afresh: bool) -> Result<bool> {
        Ok(!room.is_list || self.lists.load(&room.id, afresh).await?.is_some())
    }

    async fn forget_list(&self, room: &RoomId) {
        self.lists.forget(room).await;
    }
}

impl Enforcer {
    async fn update_rules(&self, room: &RoomId, batch: &Batch) -> Result<()> {
        let lists = &self.lists;
        let events = &batch.events;
        if batch.course == Course::CatchingUp {
            // A later page may withdraw a rule of this one, so the list is read afresh at the end.
            if events.iter().any(PolicyRoom::is_changed_by) {
                lists.forget(room).await;
            }
        } else if lists.cache.apply(room, events, PolicyRoom::apply).await {
            lists.needs_sweep.raise();
        }
        // A redaction removes a rule without a state event. Only the server knows whether the
        // redaction was allowed, so it is asked what is left.
        for redacted in events.iter().filter_map(|event| event.redacts.as_ref()) {
            let slots = lists.get(room).map(|list| list.rules.slots_of_event(redacted));
            for slot in slots.into_iter().flatten() {
                let synapse = &self.basics.synapse;
                let content =
                    synapse.state_content(room, &slot.event_type, &slot.state_key).await?;
                lists.amend(room, &[(slot, content.unwrap_or_default())]).await;
            }
        }
        Ok(())
    }
}

struct Record {
    sightings: Sightings,
    is_list: bool,
    lists: Arc<Lists>,
}

impl BatchRecord for Record {
    fn store(&self, tx: &Tx<'_>) -> store::Result<()> {
        self.sightings.store(tx)
    }

    fn after_commit(&self) {
        // An arrival stays unchecked while a list has unread events, so it may be its turn now.
        let has_arrivals = || {
            let arrivals = self.lists.basics.read(|db| db.arrivals());
            !arrivals.is_ok_and(|arrivals| arrivals.is_empty())
        };
        if self.sightings.wants_sweep || (self.is_list && has_arrivals()) {
            self.lists.needs_sweep.raise();
        }
    }
}
