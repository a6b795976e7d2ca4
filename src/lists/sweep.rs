//! Compares all protected rooms with all lists, whenever either has changed.

use std::{
    collections::HashSet,
    convert::Infallible,
    future, mem,
    sync::Arc,
    time::{Duration, Instant},
};

use ruma::OwnedRoomId;
use tokio::time::{sleep, sleep_until};

use super::{
    ListSnapshot, Surveyor,
    enforcer::Enforcer,
    limit::{Limit, LimitDecision},
    survey::{AclChecks, Survey},
    vetted::Vetted,
};
use crate::{
    plan::{Result, tell_once},
    reply::words,
    rooms::{Right, Room, Site},
    signal::Changes,
    store::{Arrival, Holds},
    supervisor::pause_after,
    trouble::Part,
};

/// The setting that holds what the team has been told that the lists ask for and the bot won't do.
const NOTES_TOLD: &str = "community_problems";
/// The least time between an incomplete sweep and its repetition.
const PACE: Duration = Duration::from_millis(500);
/// How long the first sweep waits for the rooms to load, so as to judge a change as a whole.
const WAIT_FOR_ROOMS: Duration = Duration::from_secs(5);

/// What one sweep hands on to the next.
struct Sweeper {
    limit: Limit,
    acl_checks: AclChecks,
    /// The holds that the last sweep went by.
    holds: Holds,
    started: Instant,
}

/// Why a sweep has to be repeated, even if no room or list changes.
#[derive(Default)]
struct Leftovers {
    /// The sweep left out something that a running action is changing, or an unloaded room.
    is_incomplete: bool,
    /// When a wait is over, or a read that failed is worth another try.
    retry_at: Option<Instant>,
}

impl Enforcer {
    pub(super) async fn keep_sweeping(self) -> Infallible {
        let mut sweeper = Sweeper {
            limit: Limit::default(),
            acl_checks: AclChecks::default(),
            holds: Holds::new(),
            started: Instant::now(),
        };
        let mut failures = 0;
        loop {
            let mut list_changes = self.lists.needs_sweep.listen();
            let mut room_changes = self.lists.rooms.changed.listen();
            let mut trouble_changes = self.basics.troubles.changes();
            let mut commits = Changes::from(self.basics.database.commits());
            let leftovers = match sweeper.sweep(&self).await {
                Ok(leftovers) => leftovers,
                Err(fault) => {
                    let why = fault.doc().in_one_line();
                    let why = words!["The watched lists can't be applied. ", why];
                    tracing::warn!(why = ?why.to_string(), "trying again");
                    self.basics.troubles.stumbles(Part::Lists, why);
                    failures += 1;
                    sleep(pause_after(failures)).await;
                    continue;
                }
            };
            failures = 0;

            // An action ends with a commit, and a room that can't be loaded becomes a trouble.
            let may_be_complete = async {
                sleep(PACE).await;
                tokio::select! { () = commits.next() => {} () = trouble_changes.next() => {} }
            };
            let retry = async {
                match leftovers.retry_at {
                    Some(at) => sleep_until(at.into()).await,
                    None => future::pending().await,
                }
            };
            let is_answered = self.basics.wait_until(|db| Ok(db.holds()? != sweeper.holds));
            tokio::select! {
                () = list_changes.next() => {}
                () = room_changes.next() => {}
                () = retry => {}
                () = may_be_complete, if leftovers.is_incomplete => {}
                _ = is_answered, if sweeper.is_asking() => {}
            }
        }
    }

    /// Reports the rooms where the lists can't be applied. Only a survey that `is_complete` can
    /// show that such a trouble is over.
    fn report_troubles(&self, rooms: &[Arc<Room>], survey: &Survey, is_complete: bool) {
        let troubles = &self.basics.troubles;
        match &survey.unread_accounts {
            Some(why) => {
                troubles.stumbles(Part::Lists, words!["Listed accounts can't be suspended. ", why])
            }
            None => troubles.works(Part::Lists),
        }
        for room in rooms {
            let part = Part::Enforcing(room.id.clone());
            match (survey.lacks.get(&room.id), survey.failed_reads.get(&room.id)) {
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

    /// Records that these lists have been through the mass-change limit in the `surveyed` rooms.
    fn vet(&self, surveyed: &[&Room], snapshot: &ListSnapshot, holds: &Holds) {
        // In a room where the bot could not ban, nobody has been counted yet.
        let can_ban = |room: &&&Room| Site::known(&self.basics, room).check(Right::Ban).is_ok();
        let lists = snapshot.readable.iter();
        self.lists.vetted.send_replace(Arc::new(Vetted {
            holds: holds.clone(),
            rooms: surveyed.iter().filter(can_ban).map(|room| room.id.clone()).collect(),
            lists: lists.map(|it| (it.room.clone(), it.list.rules.revision())).collect(),
        }));
    }

    /// Forgets the arrivals that were checked in the `surveyed` rooms, and the measures that have
    /// lapsed.
    fn strike_off(&self, arrivals: &[Arrival], surveyed: &[&Room], survey: &Survey) -> Result<()> {
        let surveyed: HashSet<_> = surveyed.iter().map(|room| &room.id).collect();
        let is_checked = |arrival: &&Arrival| {
            surveyed.contains(&arrival.room)
                && !survey.owed.contains(&(arrival.room.clone(), arrival.user.clone()))
        };
        let checked: Vec<_> = arrivals.iter().filter(is_checked).collect();
        if checked.is_empty() && survey.lapsed.is_empty() {
            return Ok(());
        }
        Ok(self.background.store.write(|tx| {
            checked.iter().try_for_each(|arrival| tx.remove_arrival(arrival.id))?;
            survey.lapsed.iter().try_for_each(|step| tx.mark_lapsed(*step))
        })?)
    }
}

impl Sweeper {
    /// Whether a question about a mass change is open.
    fn is_asking(&self) -> bool {
        self.holds.values().any(|hold| hold.is_waiting)
    }

    async fn sweep(&mut self, enforcer: &Enforcer) -> Result<Leftovers> {
        let Enforcer { basics, lists, .. } = enforcer;
        // The arrivals are read before the rooms, so that each arrival is among the members.
        let arrivals = basics.read(|db| db.arrivals())?;
        let protected = basics.read(|db| db.protected_rooms())?;
        let snapshot = lists.all_loaded()?;
        let rooms: Vec<_> = protected.iter().filter_map(|room| lists.rooms.get(room)).collect();
        let is_unloaded = |id: &&OwnedRoomId| !rooms.iter().any(|room| room.id == **id);
        let unloaded_lists = snapshot.unreadable.iter().map(|list| &list.room);
        let mut unloaded = protected.iter().filter(is_unloaded).chain(unloaded_lists);
        let is_loading = unloaded.any(|room| lists.rooms.is_awaited(room));

        // Only the first sweep waits. Later on, no rule waits for a room that has just been added.
        let vetted = lists.vetted();
        let end_of_wait = self.started + WAIT_FOR_ROOMS;
        if is_loading && vetted.rooms.is_empty() && Instant::now() < end_of_wait {
            return Ok(Leftovers { is_incomplete: true, retry_at: Some(end_of_wait) });
        }

        self.holds = basics.read(|db| db.holds())?;
        let is_current = enforcer.is_current(&snapshot)?;
        let directory = Arc::clone(&enforcer.directory.borrow());
        let mut survey = Surveyor::new(lists, &snapshot, &self.holds, &vetted)
            .everything(&rooms, &arrivals, &directory, &self.acl_checks, basics.started)
            .await?;
        enforcer.carry_out(mem::take(&mut survey.routine)).await?;

        let has_failed_reads = !survey.failed_reads.is_empty() || survey.unread_accounts.is_some();
        let mut retry_at = has_failed_reads.then(|| Instant::now() + PACE);
        let change = mem::take(&mut survey.change);
        let most = basics.config.policy.confirm_above;
        match self.limit.decide(&change.hit(), most, self.is_asking(), Instant::now()) {
            LimitDecision::Go => {
                enforcer.carry_out(change).await?;
                self.acl_checks = mem::take(&mut survey.acl_checks);
                let surveyed =
                    rooms.iter().filter(|room| !survey.failed_reads.contains_key(&room.id));
                let surveyed: Vec<&Room> = surveyed.map(Arc::as_ref).collect();
                if !survey.has_open_rules {
                    enforcer.vet(&surveyed, &snapshot, &self.holds);
                    // The next start may skip the limit only if every room has been counted.
                    if !protected.is_empty() && lists.vetted().rooms.len() == protected.len() {
                        enforcer.store_vetting(&snapshot)?;
                    }
                }
                // A rule that is still to be read may name any arrival, so none is checked yet.
                let arrivals = if is_current { &arrivals[..] } else { &[] };
                enforcer.strike_off(arrivals, &surveyed, &survey)?;
            }
            LimitDecision::Ask => {
                enforcer.ask(change).await?;
                // The next sweep does what the rules that are not on hold ask for.
                retry_at = Some(Instant::now() + PACE);
            }
            LimitDecision::WaitUntil(at) => retry_at = Some(retry_at.map_or(at, |it| it.min(at))),
        }

        let is_complete = !is_loading && !survey.is_partial;
        let notes = [snapshot.held(basics, &self.holds), survey.notes.clone()].concat();
        tell_once(&enforcer.background.store, NOTES_TOLD, &notes, is_complete)?;
        enforcer.offer_moves(&snapshot).await?;
        enforcer.report_troubles(&rooms, &survey, is_complete);
        Ok(Leftovers { is_incomplete: !is_complete, retry_at })
    }
}
