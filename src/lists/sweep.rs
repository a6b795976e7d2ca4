//! Compares all protected rooms with all lists, whenever either has changed.

use std::{
    collections::HashSet,
    convert::Infallible,
    panic::AssertUnwindSafe,
    sync::Arc,
    time::{Duration, Instant},
};

use futures_util::FutureExt;
use ruma::OwnedRoomId;
use tokio::time::{sleep, timeout};

use super::{
    Watcher,
    limit::{Limit, Ruling},
    pause_after,
};
use crate::{
    community::{AclChecks, Change, Lists, Right, Room, Site, Survey, Surveyor, Vetted},
    plan::{Plan, Result, fail},
    reply::words,
    store::{Holds, Tx},
    trouble::Part,
};

/// While something is due that no event will announce.
const SOON: Duration = Duration::from_millis(500);
/// How long a sweep waits for rooms that are being read, so as to judge a change as a whole.
const WAIT_FOR_ROOMS: Duration = Duration::from_secs(5);

#[derive(Default)]
struct Sweeper {
    limit: Limit,
    acl_checks: AclChecks,
    holds: Holds,
    /// Since when the sweep has been waiting for rooms to be read.
    waiting_since: Option<Instant>,
    tried_upgrades: HashSet<OwnedRoomId>,
}

impl Watcher {
    pub(super) async fn keep_sweeping(&self) -> Infallible {
        let (mut sweeper, mut failures) = (Sweeper::default(), 0);
        let (community, troubles) = (self.services.community(), &self.services.troubles);
        loop {
            let swept = AssertUnwindSafe(sweeper.sweep(self)).catch_unwind().await;
            let is_done = match swept.unwrap_or_else(|_panic| Err(fail("synmod hit a bug."))) {
                Ok(is_done) => is_done,
                Err(fault) => {
                    let why =
                        words!["The watched lists can't be applied. ", fault.doc().in_one_line()];
                    tracing::warn!(why = ?why.to_string(), "trying again");
                    troubles.stumbles(Part::Lists, why);
                    failures += 1;
                    sleep(pause_after(failures)).await;
                    continue;
                }
            };
            failures = 0;
            // No event tells that a question has been answered, or has expired.
            let are_holds_same =
                || self.store.read(|db| db.holds()).is_ok_and(|it| it == sweeper.holds);
            let is_asking = sweeper.holds.values().any(|hold| hold.is_waiting);
            while timeout(SOON, community.sweep_is_due()).await.is_err()
                && is_done
                && (!is_asking || are_holds_same())
            {}
        }
    }

    async fn ask(&self, change: Change) -> Result<()> {
        let (held, limit) = (change.holds(), self.services.config.policy.confirm_above);
        let work = Self::work_of(change, |proposal| {
            Plan::new(proposal).ask_first(true).preview(|doc| {
                doc.line(words![
                    format!("That makes more than {limit} in a minute. "),
                    "The rules stay on hold until this is confirmed, here or later with ",
                    self.services.hint("apply-lists"),
                    "."
                ])
            })
        });
        let hold = |db: &Tx<'_>, action| held.iter().try_for_each(|it| db.hold(it, action));
        self.engine.start_unattended(work, hold).await
    }

    /// Only a survey that `is_complete` can show that a trouble is over.
    fn report_lacks(&self, rooms: &[Arc<Room>], survey: &Survey, is_complete: bool) {
        let troubles = &self.services.troubles;
        match &survey.unread_accounts {
            Some(why) => {
                troubles.stumbles(Part::Lists, words!["Listed accounts can't be suspended. ", why])
            }
            None => troubles.works(Part::Lists),
        }
        for room in rooms {
            let part = Part::Enforcing(room.id.clone());
            match (survey.lacks.get(&room.id), survey.unread.get(&room.id)) {
                (Some(why), _) => troubles.fails(part, why),
                (None, Some(why)) => troubles.stumbles(
                    part,
                    words!["The watched lists can't be applied in ", room.label(), ". ", why],
                ),
                (None, None) if is_complete => troubles.works(part),
                (None, None) => {}
            }
        }
    }
}

impl Sweeper {
    /// Returns whether there is no need to look again soon.
    async fn sweep(&mut self, watcher: &Watcher) -> Result<bool> {
        let (services, community) = (&watcher.services, watcher.services.community());
        // Before the rooms, so that each of these is a member there.
        let arrivals = watcher.store.read(|db| db.arrivals())?;
        let (protected, lists) =
            (services.read(|db| db.protected_rooms())?, Lists::at_hand(services)?);
        let rooms: Vec<_> = protected.iter().filter_map(|room| community.room(room)).collect();
        let mut notes = Vec::new();
        for room in &rooms {
            notes.extend(watcher.place_deferred_bans(room).await?);
        }
        watcher.review_is_due.notify_one();
        let is_at_hand = |id: &OwnedRoomId| rooms.iter().any(|room| room.id == *id);
        let missing = protected.iter().filter(|room| !is_at_hand(room));
        let is_whole = !missing
            .chain(lists.unreadable.iter().map(|it| &it.room))
            .any(|it| watcher.is_awaited(it));
        // Only at the start: later on, no rule waits for a room that has just been added.
        let waiting_since = *self.waiting_since.get_or_insert_with(Instant::now);
        let is_first = watcher.vetted.borrow().rooms.is_empty();
        if !is_whole && is_first && waiting_since.elapsed() < WAIT_FOR_ROOMS {
            return Ok(false);
        }

        self.holds = watcher.store.read(|db| db.holds())?;
        let are_current = watcher.are_current(&lists)?;
        let vetted = Arc::clone(&watcher.vetted.borrow());
        let directory = Arc::clone(&watcher.directory.borrow());
        let mut survey = Surveyor::new(services, &lists, &self.holds, &vetted)
            .everything(&rooms, &arrivals, &directory, &self.acl_checks, services.started)
            .await?;
        watcher.carry_out(std::mem::take(&mut survey.routine)).await?;
        let change = std::mem::take(&mut survey.change);
        let (most, is_asking) =
            (services.config.policy.confirm_above, self.holds.values().any(|it| it.is_waiting));
        let ruling = self.limit.rule(&change.hit(), most, is_asking, Instant::now());
        match ruling {
            Ruling::Go => watcher.carry_out(change).await?,
            Ruling::Ask => watcher.ask(change).await?,
            Ruling::Wait => {}
        }

        // After a question, the next sweep does the harmless rest and then gets here.
        if ruling == Ruling::Go {
            self.acl_checks = std::mem::take(&mut survey.acl_checks);
            if !survey.has_open_rules {
                watcher.vetted.send_replace(Arc::new(vet(
                    watcher,
                    &rooms,
                    &lists,
                    &self.holds,
                    &survey,
                )));
            }
            let is_checked =
                |room| are_current && is_at_hand(room) && !survey.unread.contains_key(room);
            let checked: Vec<_> = arrivals
                .iter()
                .filter(|it| {
                    is_checked(&it.room)
                        && !survey.owed.contains(&(it.room.clone(), it.user.clone()))
                })
                .collect();
            if !checked.is_empty() || !survey.lapsed.is_empty() {
                watcher.store.write(|db| {
                    checked.iter().try_for_each(|arrival| db.remove_arrival(arrival.id))?;
                    survey.lapsed.iter().try_for_each(|step| db.mark_lapsed(*step))
                })?;
            }
        }
        let is_complete = is_whole && !survey.is_partial;
        notes.extend(lists.held(services, &self.holds));
        notes.extend(survey.notes.iter().cloned());
        watcher.tell_notes(&notes, is_complete)?;
        watcher.follow_upgrades(&rooms, &mut self.tried_upgrades).await?;
        watcher.offer_moves(&lists).await?;
        watcher.protect_new_rooms(&rooms).await?;
        watcher.report_lacks(&rooms, &survey, is_complete);
        Ok(ruling == Ruling::Go && is_complete)
    }
}

/// Where the bot could not ban, nobody has been counted yet.
fn vet(
    watcher: &Watcher,
    rooms: &[Arc<Room>],
    lists: &Lists,
    holds: &Holds,
    survey: &Survey,
) -> Vetted {
    let was_counted = |room: &&Arc<Room>| {
        Site::known(&watcher.services, room).check(Right::Ban).is_ok()
            && !survey.unread.contains_key(&room.id)
    };
    Vetted {
        holds: holds.clone(),
        rooms: rooms.iter().filter(was_counted).map(|room| room.id.clone()).collect(),
        lists: lists
            .readable
            .iter()
            .map(|it| (it.room.clone(), it.list.rules.revision()))
            .collect(),
    }
}
