//! Reads one room for as long as it is followed, and keeps its picture in memory true.

use std::{convert::Infallible, panic::AssertUnwindSafe, sync::Arc, time::Duration};

use futures_util::FutureExt;
use ruma::OwnedRoomId;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::{Roles, Watcher, arrivals::Sightings, pause_after};
use crate::{
    community::{
        Address, LEVELS_EVENT, PolicyRoom, SetProtected, forget_ended_mutes, is_gone, not_in,
        not_in_list,
    },
    engine::{Unattended, post},
    matrix::{Batch, Course, RoomReader},
    plan::{Plan, Result, fail},
    reply::{Doc, Status, code, words},
    synapse::Event,
    trouble::Part,
    watch::patrol::asleep_since,
};

/// Over federation, state can change without an event to show it. So a room is read afresh this
/// often, and after a gap once the last reading is a minute old.
const READ_AFRESH: Duration = Duration::from_secs(6 * 3_600);
const AFTER_GAP: Duration = Duration::from_secs(60);
/// A room that takes longer to read makes way for the next.
const LONGEST_TURN: Duration = Duration::from_secs(5);
/// A deletion puts the bot out a moment before the room is gone.
const DOUBTS: u32 = 3;

struct Follower {
    watcher: Arc<Watcher>,
    room: OwnedRoomId,
    roles: Roles,
    reader: RoomReader,
    /// A batch that could not be dealt with yet.
    open: Option<Batch>,
    read_at: Option<Instant>,
    /// When to look at the room although no event comes.
    due: Instant,
    /// How often in a row the bot has been found to be out of it.
    absences: u32,
    is_relevelled: bool,
}

pub(super) async fn run(
    watcher: Arc<Watcher>,
    room: OwnedRoomId,
    roles: Roles,
    reader: RoomReader,
) -> Infallible {
    let mut changes = watcher.services.community().reconfigurations();
    let mut follower = Follower {
        watcher,
        room,
        roles,
        reader,
        open: None,
        read_at: None,
        due: Instant::now(),
        absences: 0,
        is_relevelled: roles.is_protected,
    };
    let mut failures = 0;
    loop {
        let round = AssertUnwindSafe(follower.round()).catch_unwind().await;
        if let Err(fault) = round.unwrap_or_else(|_panic| follower.drop_batch()) {
            let why =
                words!["The bot can't follow ", &follower.room, ". ", fault.doc().in_one_line()];
            tracing::warn!(why = ?why.to_string(), "trying again");
            follower.watcher.services.troubles.stumbles(follower.part(), why);
            failures += 1;
            sleep(pause_after(failures)).await;
            continue;
        }
        failures = 0;
        tokio::select! {
            () = follower.reader.wait() => {}
            () = sleep_until(follower.due) => {}
            _ = changes.changed() => {}
        }
    }
}

impl Follower {
    fn part(&self) -> Part {
        Part::Room(self.room.clone())
    }

    async fn round(&mut self) -> Result<()> {
        if self.open.is_none() {
            self.open = self.reader.read().await?;
        }
        if let Some(batch) = self.open.take() {
            self.note_course(&batch);
            let batch = self.open.insert(batch);
            let sightings = take_in(&self.watcher, &self.room, self.roles, batch).await?;
            self.finish(&sightings)?;
        }
        // State that is read now would be set back by the older events that are still to come.
        // Yet a flood must not keep a room from being protected at all.
        let is_overdue =
            !self.roles.is_list && !self.is_known() && self.due.elapsed() > LONGEST_TURN;
        if !self.reader.is_behind() || is_overdue {
            self.refresh().await?;
        }
        Ok(())
    }

    /// A batch that trips over a bug is passed over, or it would do so for ever.
    fn drop_batch(&mut self) -> Result<()> {
        self.due = Instant::now();
        self.finish(&Sightings::default())?;
        Err(fail("synmod hit a bug there. Its log has the details; please report it."))
    }

    fn note_course(&mut self, batch: &Batch) {
        let (bot, now) = (self.watcher.services.matrix.user_id(), Instant::now());
        let own = batch.events.iter().filter(|event| event.member().is_some_and(|it| it == bot));
        let own: Vec<_> = own.map(|event| event.content["membership"] == "join").collect();
        let has_moved = own.iter().any(|has_joined| !has_joined || self.absences > 0);
        if has_moved || matches!(batch.course, Course::Lost | Course::Barred) {
            self.due = now;
        } else if batch.course == Course::CatchingUp && own.is_empty() {
            // The gap of the bot's own join is none: the room has been read since.
            self.due = self.due.min(self.read_at.map_or(now, |at| at + AFTER_GAP));
        }
        let is_levels = |event: &Event| event.is_setting(LEVELS_EVENT);
        self.is_relevelled |= self.roles.is_protected && batch.events.iter().any(is_levels);
    }

    /// Moves the cursor, together with all that has to outlast the batch.
    fn finish(&mut self, sightings: &Sightings) -> Result<()> {
        let Some(batch) = &self.open else { return Ok(()) };
        self.watcher.store.write(|db| {
            if batch.course == Course::Lost {
                let doc = Doc::new(words!["Synapse won't serve some events of ", &self.room, "."])
                    .line("The bot reads on after them. Whoever came and went just then may be missed.");
                post(db, &doc.lead(Status::Partial.icon()), None, None)?;
            }
            sightings.store(db, &self.room)?;
            self.reader.mark_read(db, batch)
        })?;
        self.open = None;
        // A list's sweep also settles the arrivals that have waited for its events.
        let has_arrivals = || self.watcher.store.read(|db| Ok(!db.arrivals()?.is_empty()));
        if sightings.wants_sweep || self.roles.is_list && has_arrivals()? {
            self.watcher.services.community().ask_for_sweep();
        }
        Ok(())
    }

    fn is_known(&self) -> bool {
        let community = self.watcher.services.community();
        (!self.roles.is_protected || community.room(&self.room).is_some())
            && (!self.roles.is_list || community.list(&self.room).is_some())
    }

    async fn refresh(&mut self) -> Result<()> {
        let is_due = self.due <= Instant::now();
        if self.is_known() == (self.absences > 0) || is_due {
            let afresh = is_due && self.read_at.is_some() && self.absences == 0;
            if self.load(afresh).await? {
                let now = Instant::now();
                (self.read_at, self.due, self.absences) = (Some(now), now + READ_AFRESH, 0);
            } else {
                self.absences += 1;
                self.due = Instant::now() + pause_after(self.absences);
                return self.report_absence().await;
            }
            self.watcher.services.community().ask_for_sweep();
        }
        if self.absences == 0 {
            if self.is_relevelled {
                // For a room that was protected before there were regulars.
                self.watcher.services.enrol(&self.watcher.store, &self.room).await?;
                forget_ended_mutes(&self.watcher.services, &self.watcher.store, &self.room).await?;
                self.is_relevelled = false;
            }
            self.watcher.services.troubles.works(self.part());
        }
        Ok(())
    }

    /// Returns whether the bot is in the room.
    async fn load(&self, afresh: bool) -> Result<bool> {
        let (services, room) = (&self.watcher.services, &self.room);
        // Cheaper than the whole state, for a room that is asked about again and again.
        if self.absences > 0 && !services.synapse.is_bot_in(room).await? {
            return Ok(false);
        }
        let turn = self.watcher.loads.acquire().await;
        let mut load = Box::pin(async {
            let as_room =
                !self.roles.is_protected || services.load_room(room, afresh).await?.is_some();
            let as_list = !self.roles.is_list || services.load_list(room, afresh).await?.is_some();
            Ok(as_room && as_list)
        });
        if let Ok(is_in) = timeout(LONGEST_TURN, &mut load).await {
            return is_in;
        }
        drop(turn);
        load.await
    }

    async fn report_absence(&self) -> Result<()> {
        let (services, room) = (&self.watcher.services, &self.room);
        if !services.read(|db| db.followed_rooms())?.contains(room) {
            return Ok(());
        }
        let is_gone = is_gone(services, room).await?;
        if is_gone && services.read(|db| db.is_protected(room))? {
            return self.end_protection().await;
        }
        if self.absences < DOUBTS {
            return Ok(());
        }
        let why = match services.read(|db| db.watched_list(room))? {
            Some(list) => {
                let unwatch = services.hint(format!("unwatch --list {}", list.code));
                let why = match is_gone {
                    true => {
                        words!["This server is no longer in ", room, ". To drop it, send ", unwatch]
                    }
                    false => not_in_list(services, room)?,
                };
                words!["The list ", code(&list.code), " can't be read. ", why]
            }
            None => not_in(services, room, services.label_room(room).await?),
        };
        services.troubles.fails(self.part(), why);
        Ok(())
    }

    async fn end_protection(&self) -> Result<()> {
        let step = SetProtected::new(Address { room: self.room.clone(), via: Vec::new() }, false);
        let work = Unattended {
            reason: "the room was shut down or purged, or this server is no longer in it"
                .to_owned(),
            targets: vec![(&self.room).into()],
            plan: Plan::new(words!["Stop protecting ", &self.room]).step(step),
            spares_admins: false,
            wave: None,
        };
        self.watcher.engine.start_unattended(work, |_, _| Ok(())).await
    }
}

/// Brings the room's picture up to date, and acts on what can't wait for a sweep.
async fn take_in(
    watcher: &Watcher,
    room: &OwnedRoomId,
    roles: Roles,
    batch: &Batch,
) -> Result<Sightings> {
    let (services, events) = (&watcher.services, &batch.events);
    let community = services.community();
    if roles.is_list && batch.course == Course::CatchingUp {
        // A later page may withdraw a rule of this one, so the list is read afresh at the end.
        if events.iter().any(PolicyRoom::is_changed_by) {
            community.forget_list(room).await;
        }
    } else if roles.is_list && community.apply_to_list(room, events).await {
        community.ask_for_sweep();
    }
    // A redaction removes a rule without a state event. Only the server knows if it was allowed.
    for redacted in events.iter().filter_map(|event| event.redacts.as_ref()) {
        let slots = community.list(room).map(|list| list.rules.slots_of_event(redacted));
        for slot in slots.into_iter().flatten() {
            let content = services.synapse.state_content(room, &slot.event_type, &slot.state_key);
            let content = content.await?.unwrap_or_default();
            community.amend_list(room, &[(slot, content)]).await;
        }
    }
    if !roles.is_protected {
        return Ok(Sightings::default());
    }
    if community.apply_to_room(room, events).await {
        community.ask_for_sweep();
    }
    let unread_since = match (batch.course, batch.began) {
        (Course::Live, _) => None,
        (_, Some(began)) => Some(began),
        (_, None) => Some(asleep_since(services)?),
    };
    services.judge_events(&watcher.store, room, events, unread_since).await?;
    watcher.meet(room, events).await
}
