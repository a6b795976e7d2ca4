//! What the gate needs of the journal, copied so that no answer waits for the disk.

use std::collections::{HashMap, HashSet};

use jiff::Timestamp;
use ruma::OwnedRoomId;

use crate::{
    plan::{Result, Services},
    store::{Holds, Store, WatchedList},
};

/// The default allows everything.
#[derive(Default)]
pub(crate) struct View {
    pub(super) protected: HashSet<OwnedRoomId>,
    /// The protected rooms whose members the judge knows, each with the time since when it has.
    pub(super) screened: HashMap<OwnedRoomId, Timestamp>,
    pub(super) lists: Vec<WatchedList>,
    pub(super) holds: Holds,
    /// The listed rooms where the team has had the last word, so only Synapse's own block counts.
    pub(super) overruled: HashSet<OwnedRoomId>,
}

impl View {
    /// Reads the journal again, and has the judge prepared for the rooms that are new.
    pub(crate) fn refresh(services: &Services, store: &Store) -> Result<()> {
        let (protected, lists, holds) =
            store.read(|db| Ok((db.protected_rooms()?, db.watched_lists()?, db.holds()?)))?;
        let (gate, mut screened) = (services.gate(), HashMap::new());
        let earlier = gate.view();
        for id in &protected {
            if let Some(since) = earlier.screened.get(id) {
                screened.insert(id.clone(), *since);
            } else if let Some(room) = services.community().room(id)
                && store.read(|db| db.is_enrolled(id))?
            {
                services.prepare_screening(store, &room)?;
                let members = room.profiles.keys().filter(|user| services.synapse.is_local(user));
                members.for_each(|user| gate.wonder_about(user));
                screened.insert(id.clone(), Timestamp::now());
            }
        }
        let mut overruled = HashSet::new();
        if lists.iter().any(|list| list.options.block_rooms) {
            overruled.extend(store.read(|db| db.overruled_blocks())?);
        }
        gate.set_view(Self {
            protected: protected.into_iter().collect(),
            screened,
            lists,
            holds,
            overruled,
        });
        Ok(())
    }
}
