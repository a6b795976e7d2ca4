//! Extends protection by itself: to the successor of an upgraded room, and to the rooms that are
//! added to a followed space.

use std::{
    collections::{BTreeSet, HashSet},
    convert::Infallible,
    sync::Arc,
};

use ruma::OwnedRoomId;
use tokio::time::sleep;

use super::{FollowSpace, FollowUpgrade, Room, Rooms, SetProtected};
use crate::{
    plan::{Background, Plan, Result, Step, Unattended},
    reply::words,
    supervisor::pause_after,
    trouble::Part,
};

/// What the workers that look after all protected rooms are given.
#[derive(Clone)]
pub(super) struct Upkeep {
    pub rooms: Arc<Rooms>,
    pub background: Background,
}

impl Upkeep {
    pub(super) async fn keep_extending(self) -> Infallible {
        let troubles = &self.rooms.basics.troubles;
        let mut changes = self.rooms.changed.listen();
        let mut tried_successors = HashSet::new();
        let mut failures = 0;
        loop {
            if let Err(fault) = self.look_at_rooms(&mut tried_successors).await {
                let why = fault.doc().in_one_line();
                let why = words!["Protection can't be extended to new rooms. ", why];
                troubles.stumbles(Part::NewRooms, why);
                failures += 1;
                sleep(pause_after(failures)).await;
                continue;
            }
            failures = 0;
            troubles.works(Part::NewRooms);
            changes.next().await;
        }
    }

    async fn look_at_rooms(&self, tried_successors: &mut HashSet<OwnedRoomId>) -> Result<()> {
        let protected = self.background.store.read(|db| db.protected_rooms())?;
        for room in protected.iter().filter_map(|id| self.rooms.get(id)) {
            self.follow_upgrade(&room, tried_successors).await?;
            self.protect_new_children(&room).await?;
        }
        Ok(())
    }

    /// Each upgrade is tried once in a run of the bot. The digest says what to do if that fails.
    async fn follow_upgrade(&self, room: &Room, tried: &mut HashSet<OwnedRoomId>) -> Result<()> {
        let Some(successor) = &room.successor else { return Ok(()) };
        let Some(via) = successor.via.first().cloned() else { return Ok(()) };
        let successor = &successor.room;
        if self.rooms.staff.vital_room(successor).is_some() || tried.contains(successor) {
            return Ok(());
        }
        let step = FollowUpgrade { room: room.id.clone(), successor: successor.clone(), via };
        let plan = Plan::new(words!["Follow the upgrade of ", room.label()]).step(step);
        let targets = vec![(&room.id).into(), successor.into()];
        self.background.engine.submit(Unattended::new("a room upgrade", plan, targets)).await?;
        tried.insert(successor.clone());
        Ok(())
    }

    /// Each room is tried once, however often it is added to the space. So a room that the team
    /// has unprotected stays unprotected.
    async fn protect_new_children(&self, space: &Room) -> Result<()> {
        let Background { store, engine, .. } = &self.background;
        if space.children.is_empty() || !store.read(|db| db.is_space_followed(&space.id))? {
            return Ok(());
        }
        let known = store.read(|db| db.known_rooms_of(&space.id))?;
        let seen: BTreeSet<_> = space.children.keys().chain(&known).cloned().collect();
        if seen == known {
            return Ok(());
        }
        let mut plan = Plan::new(words!["Protect the new rooms of ", space.label()]);
        let mut targets = Vec::new();
        for (room, address) in &space.children {
            if !known.contains(room) && self.rooms.staff.vital_room(room).is_none() {
                targets.push(room.into());
                let protect = SetProtected::new(address.clone(), true);
                // The new room may be a space itself.
                let follow = FollowSpace { space: room.clone(), on: true, known: BTreeSet::new() };
                plan = plan.task([protect.boxed(), follow.boxed()]);
            }
        }
        if targets.is_empty() {
            return Ok(store.write(|tx| tx.set_known_rooms(&space.id, &seen))?);
        }
        let work = Unattended::new("a room was added to a followed space", plan, targets);
        engine.submit_with(work, &|tx, _| tx.set_known_rooms(&space.id, &seen)).await
    }
}
