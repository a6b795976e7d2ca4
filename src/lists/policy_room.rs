//! What the bot keeps of a watched list, and the updates that its events make to that.

use ruma::{EventId, OwnedEventId, RoomId};

use crate::{
    basics::{Basics, Result},
    policy::{Kind, List, Revision, Slot, SlotContent},
    rooms::{Address, TOMBSTONE, successor},
    store::{self, Db, Tx},
    synapse::Event,
};

#[derive(Clone, Debug, Default)]
pub(crate) struct PolicyRoom {
    pub rules: List,
    /// Where new rules go, if the list's room has been upgraded.
    pub successor: Option<Address>,
    /// The rules up to this revision went through the mass-change limit in an earlier run.
    pub vetted_earlier: Option<Revision>,
}

impl PolicyRoom {
    pub(super) fn new(updates: &[Update]) -> Self {
        let mut list = Self::default();
        for update in updates {
            list.apply(update);
        }
        list.rules.build_index();
        list
    }

    pub(super) fn restore(db: &Db<'_>, room: &RoomId) -> store::Result<Self> {
        let mut rules = List::default();
        for (slot, content) in db.list_rules(room)? {
            rules.put(slot, content);
        }
        let vetted_earlier = db.is_list_vetted(room)?.then(|| rules.revision());
        Ok(Self { rules, successor: db.list_successor(room)?, vetted_earlier })
    }

    /// Returns whether the update changes anything.
    pub(super) fn apply(&mut self, update: &Update) -> bool {
        match update {
            Update::Slot { slot, content, .. } => self.rules.put(slot.clone(), content.clone()),
            Update::Successor(successor) => {
                self.successor.clone_from(successor);
                true
            }
        }
    }
}

/// What one event does to a list. The same update goes to memory and to the database.
#[derive(Debug)]
pub(super) enum Update {
    Slot { slot: Slot, content: SlotContent, event: OwnedEventId },
    Successor(Option<Address>),
}

impl Update {
    pub(super) fn of_state(event: &Event) -> Option<Self> {
        if event.is_setting(TOMBSTONE) {
            return Some(Self::Successor(successor(event)));
        }
        let kind = Kind::of_event(&event.kind)?;
        Some(Self::Slot {
            slot: Slot { event_type: event.kind.clone(), state_key: event.state_key.clone()? },
            content: SlotContent::read(kind, &event.content),
            event: event.event_id.clone(),
        })
    }

    /// Appends the updates that `events` make. A redaction's target is sought in `updates`, and
    /// then in the database.
    pub(super) async fn append(
        basics: &Basics,
        room: &RoomId,
        updates: &mut Vec<Self>,
        events: &[Event],
    ) -> Result<()> {
        for event in events {
            updates.extend(Self::of_state(event));
            let Some(redacted) = &event.redacts else { continue };
            let slot = match updates.iter().find_map(|update| update.slot_of(redacted)) {
                Some(slot) => Some(slot.clone()),
                None => basics.read(|db| db.slot_of_event(room, redacted))?,
            };
            let Some(slot) = slot else { continue };
            // A redaction removes a rule without a state event. Only the server knows whether the
            // redaction was allowed, so it is asked what is left.
            let left =
                basics.synapse.state_content(room, &slot.event_type, &slot.state_key).await?;
            if left.is_none_or(|content| content.as_object().is_none_or(|it| it.is_empty())) {
                let content = SlotContent::Empty;
                updates.push(Self::Slot { slot, content, event: redacted.clone() });
            }
        }
        Ok(())
    }

    fn slot_of(&self, wanted: &EventId) -> Option<&Slot> {
        match self {
            Self::Slot { slot, event, .. } if **event == *wanted => Some(slot),
            _ => None,
        }
    }

    /// Does nothing for a list that is not stored, since that list is still to be read whole.
    pub(super) fn store_all(tx: &Tx<'_>, room: &RoomId, updates: &[Self]) -> store::Result<()> {
        if updates.is_empty() || !tx.is_list_stored(room)? {
            return Ok(());
        }
        for update in updates {
            match update {
                Self::Slot { slot, content, event } => {
                    tx.set_list_rule(room, slot, content, event)?;
                }
                Self::Successor(successor) => tx.set_list_successor(room, successor.as_ref())?,
            }
        }
        tx.set_list_vetted(room, false)
    }
}
