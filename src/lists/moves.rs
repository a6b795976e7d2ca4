//! Asks the team about a list whose room has been upgraded. Whoever can upgrade a list can point
//! it at any room, so a person decides whether to follow.

use std::collections::BTreeSet;

use ruma::OwnedRoomId;

use super::{ListSnapshot, MoveList, enforcer::Enforcer, powers};
use crate::{
    plan::{Plan, Result, Unattended},
    reply::words,
};

/// The setting that holds the lists that the team has been asked about, each with its successor.
const ASKED: &str = "community.moved_lists";

impl Enforcer {
    pub(super) async fn offer_moves(&self, snapshot: &ListSnapshot) -> Result<()> {
        for (list, successor) in snapshot.moved() {
            let mut asked: BTreeSet<(OwnedRoomId, OwnedRoomId)> =
                self.basics.read(|db| db.setting(ASKED))?.unwrap_or_default();
            let is_new = asked.insert((list.room.clone(), successor.room.clone()));
            if !is_new || self.lists.staff.vital_room(&successor.room).is_some() {
                continue;
            }
            let step = MoveList::new(list, successor);
            let unwatch = self.basics.hint(format!("unwatch --list {}", list.code));
            let plan = Plan::new(words![step.news(), ". Follow it"]).ask_first(true).step(step);
            let plan = plan.preview(|doc| {
                doc.line("The new room's rules would apply too. The old ones stay in force.")
                    .field("Besides banning, it", powers(list.options))
                    .field("To follow it later", self.basics.hint("apply-lists"))
                    .field("To drop the old rules instead", unwatch)
            });
            let work = Unattended::new("a list's upgrade", plan, vec![(&successor.room).into()]);
            let engine = &self.background.engine;
            engine.submit_with(work, &|tx, _| tx.set_setting(ASKED, &asked)).await?;
        }
        Ok(())
    }
}
