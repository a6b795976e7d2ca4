//! Upgraded rooms: protection moves by itself, and a list once a moderator has agreed.

use std::{
    collections::{BTreeSet, HashSet},
    sync::Arc,
};

use ruma::OwnedRoomId;

use super::Watcher;
use crate::{
    community::{FollowUpgrade, Lists, MoveList, Room, powers},
    engine::Unattended,
    plan::{Plan, Result},
    reply::words,
};

/// The setting that holds the lists that the team has been asked about, each with its successor.
const ASKED: &str = "community.moved_lists";

impl Watcher {
    /// Each upgrade is tried once in a run of the bot. The digest says what to do if that fails.
    pub(super) async fn follow_upgrades(
        &self,
        rooms: &[Arc<Room>],
        tried: &mut HashSet<OwnedRoomId>,
    ) -> Result<()> {
        for room in rooms {
            let Some(successor) = &room.successor else { continue };
            let Some(via) = successor.via.first().cloned() else { continue };
            if self.services.vital_room(&successor.room).is_some()
                || tried.contains(&successor.room)
            {
                continue;
            }
            let step =
                FollowUpgrade { room: room.id.clone(), successor: successor.room.clone(), via };
            let work = Unattended {
                reason: "a room upgrade".to_owned(),
                targets: vec![(&room.id).into(), (&successor.room).into()],
                plan: Plan::new(words!["Follow the upgrade of ", room.label()]).step(step),
                spares_admins: false,
                wave: None,
            };
            self.engine.start_unattended(work, |_, _| Ok(())).await?;
            tried.insert(successor.room.clone());
        }
        Ok(())
    }

    /// Whoever can upgrade a list can point it at any room, so a person decides.
    pub(super) async fn offer_moves(&self, lists: &Lists) -> Result<()> {
        let services = &self.services;
        for (list, successor) in lists.moved() {
            let mut asked: BTreeSet<(OwnedRoomId, OwnedRoomId)> =
                self.store.read(|db| db.setting(ASKED))?.unwrap_or_default();
            let is_new = asked.insert((list.room.clone(), successor.room.clone()));
            if !is_new || services.vital_room(&successor.room).is_some() {
                continue;
            }
            let step = MoveList::new(list, successor);
            let plan =
                Plan::new(words![step.news(), ". Follow it"]).ask_first(true).preview(|doc| {
                    doc.line("The new room's rules would apply too. The old ones stay in force.")
                        .field("Besides banning, it", powers(list.options))
                        .field("To follow it later", services.hint("apply-lists"))
                        .field(
                            "To drop the old rules instead",
                            services.hint(format!("unwatch --list {}", list.code)),
                        )
                });
            let work = Unattended {
                reason: "a list's upgrade".to_owned(),
                targets: vec![(&successor.room).into()],
                plan: plan.step(step),
                spares_admins: false,
                wave: None,
            };
            self.engine.start_unattended(work, |db, _| db.set_setting(ASKED, &asked)).await?;
        }
        Ok(())
    }
}
