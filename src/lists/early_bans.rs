//! Bans listed users who came while the bot was down, without waiting for the first sweep. That
//! sweep needs the state of every protected room, which takes long in a large community.

use std::time::Duration;

use ruma::{OwnedUserId, RoomId};
use serde::de::IgnoredAny;
use tokio::time::timeout;

use super::{ListSnapshot, Surveyor, enforcer::Enforcer, vetted::Vetted};
use crate::{
    basics::{Fault, Result},
    policy::Kind,
    rooms::Site,
};

/// The longest that a room waits for the stored lists, and again for its early bans.
const PATIENCE: Duration = Duration::from_secs(2);

impl Enforcer {
    /// Goes by the lists that an earlier run had put through the mass-change limit, and that have
    /// not changed since. Whoever is missed here is left to the sweep.
    pub(super) async fn ban_early(&self, room: &RoomId, users: &[OwnedUserId]) -> Result<()> {
        timeout(PATIENCE, self.vetted_lists_are_loaded(room)).await.unwrap_or(Ok(()))?;
        let snapshot = self.lists.all_loaded()?;
        if users.iter().all(|user| snapshot.matching(Kind::User, user.as_str()).is_empty()) {
            return Ok(());
        }
        let site = match Site::read(&self.basics, room).await {
            Ok(site) => site,
            Err(fault @ Fault::Store(_)) => return Err(fault),
            Err(_) => return Ok(()),
        };
        let lists = snapshot.readable.iter();
        let revisions = lists.filter_map(|it| Some((it.room.clone(), it.list.vetted_earlier?)));
        let holds = self.basics.read(|db| db.holds())?;
        let vetted = Vetted { rooms: [room.to_owned()].into(), lists: revisions.collect(), holds };
        let surveyor = Surveyor::new(&self.lists, &snapshot, &vetted.holds, &vetted);
        self.carry_out(surveyor.arrivals(&site, users).await?.routine).await?;

        // The room is loaded next, and Synapse answers nothing else while it serves a large one.
        let are_placed =
            self.basics.wait_until(|db| Ok(db.under_way::<IgnoredAny>("set_ban")?.is_empty()));
        timeout(PATIENCE, are_placed).await.unwrap_or(Ok(()))
    }

    /// A room that is itself a list is not waited for, since its follower is the caller.
    async fn vetted_lists_are_loaded(&self, caller: &RoomId) -> Result<()> {
        let mut loads = self.lists.load_ended.listen();
        for list in self.basics.read(|db| db.watched_lists())? {
            while list.room != caller
                && self.lists.get(&list.room).is_none()
                && self.basics.read(|db| db.is_list_vetted(&list.room))?
            {
                loads.next().await;
            }
        }
        Ok(())
    }

    /// Records for the next start that the snapshot's lists have been through the limit.
    pub(super) fn store_vetting(&self, snapshot: &ListSnapshot) -> Result<()> {
        for watched in &snapshot.readable {
            if self.basics.read(|db| db.is_list_vetted(&watched.room))? {
                continue;
            }
            self.background.store.write(|tx| {
                // Memory is updated first, so an equal revision means that no newer rule is stored.
                let latest = self.lists.get(&watched.room).map(|list| list.rules.revision());
                tx.set_list_vetted(&watched.room, latest == Some(watched.list.rules.revision()))
            })?;
        }
        Ok(())
    }
}
