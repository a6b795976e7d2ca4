//! Protects the rooms that are added to a followed space.

use std::{collections::BTreeSet, sync::Arc};

use super::Watcher;
use crate::{
    community::{FollowSpace, Room, SetProtected},
    engine::Unattended,
    plan::{Plan, Result, Step},
    reply::words,
};

impl Watcher {
    /// Each is tried once, however often it is added, so a room that the team has unprotected stays so.
    pub(super) async fn protect_new_rooms(&self, rooms: &[Arc<Room>]) -> Result<()> {
        for space in rooms {
            if !self.store.read(|db| db.is_space_followed(&space.id))? {
                continue;
            }
            let known = self.store.read(|db| db.known_rooms_of(&space.id))?;
            if space.children.keys().all(|room| known.contains(room)) {
                continue;
            }
            let seen: BTreeSet<_> = space.children.keys().chain(&known).cloned().collect();
            let (mut plan, mut targets) =
                (Plan::new(words!["Protect the new rooms of ", space.label()]), Vec::new());
            for (room, address) in &space.children {
                if !known.contains(room) && self.services.vital_room(room).is_none() {
                    targets.push(room.into());
                    // It may be a space itself.
                    let follow =
                        FollowSpace { space: room.clone(), on: true, known: BTreeSet::new() };
                    plan = plan
                        .task([SetProtected::new(address.clone(), true).boxed(), follow.boxed()]);
                }
            }
            if targets.is_empty() {
                self.store.write(|db| db.set_known_rooms(&space.id, &seen))?;
                continue;
            }
            let reason = "a room was added to a followed space".to_owned();
            let work = Unattended { reason, targets, plan, spares_admins: false, wave: None };
            self.engine
                .start_unattended(work, |db, _| db.set_known_rooms(&space.id, &seen))
                .await?;
        }
        Ok(())
    }
}
