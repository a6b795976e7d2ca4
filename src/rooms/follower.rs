//! Reads one room for as long as it is followed, keeps it up to date in memory, and passes its
//! events to the subscribers. Each room has its own follower, so a slow room holds up no other.

use std::{convert::Infallible, sync::Arc, time::Duration};

use ruma::RoomId;
use tokio::{
    sync::Semaphore,
    task::AbortHandle,
    time::{Instant, sleep, sleep_until, timeout},
};

use super::{
    Address, BatchRecord, Followed, LEVELS_EVENT, Rooms, SetProtected, Subscriber,
    forget_ended_mutes, is_gone, not_in_list, site::not_in,
};
use crate::{
    basics::{Basics, Fault, Result},
    matrix::{Batch, Course, RoomReader},
    plan::{Background, Plan, Unattended, post},
    reply::{Doc, Status, code, words},
    supervisor::pause_after,
    trouble::Part,
};

const JOB: &str = "read the events of a room";
/// Over federation, state can change without an event to show it, so a protected room is read
/// afresh this often.
const READ_AFRESH: Duration = Duration::from_secs(6 * 3_600);
/// After a gap in its events, a protected room is read afresh once the last reading is this old.
const AFTER_GAP: Duration = Duration::from_secs(60);
/// Reading a room's whole state keeps Synapse busy, so only this many are read at once.
const LOADS_AT_ONCE: usize = 2;
/// A room that takes longer than this to load makes way for the next.
const LONGEST_TURN: Duration = Duration::from_secs(5);
/// A deletion puts the bot out a moment before the room is gone. So the team is told that the bot
/// is missing only after this many checks in a row.
const ABSENCES_BEFORE_TELLING: u32 = 3;

/// What all followers have in common.
pub(super) struct Shared {
    pub rooms: Arc<Rooms>,
    pub background: Background,
    pub subscribers: Vec<Box<dyn Subscriber>>,
    loads: Semaphore,
}

impl Shared {
    pub(super) fn new(
        rooms: &Arc<Rooms>,
        background: &Background,
        subscribers: Vec<Box<dyn Subscriber>>,
    ) -> Arc<Self> {
        Arc::new(Self {
            rooms: Arc::clone(rooms),
            background: background.clone(),
            subscribers,
            loads: Semaphore::new(LOADS_AT_ONCE),
        })
    }

    pub(super) fn is_loaded(&self, room: &Followed) -> bool {
        (!room.is_protected || self.rooms.get(&room.id).is_some())
            && self.subscribers.iter().all(|subscriber| subscriber.is_loaded(room))
    }

    /// Updates the room in memory, and then has each subscriber deal with the events.
    async fn take_in(&self, room: &Followed, batch: &Batch) -> Result<Vec<Box<dyn BatchRecord>>> {
        if room.is_protected {
            self.rooms.apply(&room.id, &batch.events).await;
        }
        let mut records = Vec::new();
        for subscriber in &self.subscribers {
            records.extend(subscriber.take_in(room, batch).await?);
        }
        Ok(records)
    }

    pub(super) async fn discard_list(&self, room: &RoomId) -> Result<()> {
        for subscriber in &self.subscribers {
            subscriber.discard_list(room).await?;
        }
        Ok(())
    }

    /// Returns whether the bot is in the room. A list is never read `afresh`.
    async fn load(&self, room: &Followed, afresh: bool) -> Result<bool> {
        if room.is_protected && self.rooms.load(&room.id, afresh).await?.is_none() {
            // The room may be a list too, whose rules can no longer be kept up to date.
            self.discard_list(&room.id).await?;
            return Ok(false);
        }
        for subscriber in &self.subscribers {
            if !subscriber.load(room).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

struct Follower {
    shared: Arc<Shared>,
    room: Followed,
    reader: RoomReader,
    /// A batch that has been read, and could not be dealt with yet.
    unfinished: Option<Batch>,
    loaded_at: Option<Instant>,
    /// When to load the room, even if no event comes.
    due: Instant,
    /// How many checks in a row have found that the bot is not in the room.
    absences: u32,
    /// Whether the power levels have changed since the bot's mutes were compared with them.
    has_new_levels: bool,
}

pub(super) fn start(shared: &Arc<Shared>, room: &Followed) -> AbortHandle {
    let owner = (Arc::clone(shared), room.clone());
    shared.background.supervisor.start(JOB, &owner, |(shared, room)| run(shared, room))
}

async fn run(shared: Arc<Shared>, room: Followed) -> Infallible {
    let mut changes = shared.rooms.reconfigured.listen();
    let mut failures = 0;
    let reader = loop {
        match shared.background.matrix.follow(&room.id) {
            Ok(reader) => break reader,
            Err(error) => back_off(&shared, &room, &error.into(), &mut failures).await,
        }
    };
    let mut follower = Follower {
        has_new_levels: room.is_protected,
        shared,
        room,
        reader,
        unfinished: None,
        loaded_at: None,
        due: Instant::now(),
        absences: 0,
    };
    loop {
        if let Err(fault) = follower.round().await {
            back_off(&follower.shared, &follower.room, &fault, &mut failures).await;
            continue;
        }
        failures = 0;
        tokio::select! {
            () = follower.reader.wait() => {}
            () = sleep_until(follower.due) => {}
            () = changes.next() => {}
        }
    }
}

async fn back_off(shared: &Shared, room: &Followed, fault: &Fault, failures: &mut u32) {
    let why = words!["The bot can't follow ", &room.id, ". ", fault.doc().in_one_line()];
    tracing::warn!(why = ?why.to_string(), "trying again");
    shared.rooms.basics.troubles.stumbles(Part::Room(room.id.clone()), why);
    *failures += 1;
    sleep(pause_after(*failures)).await;
}

impl Follower {
    fn basics(&self) -> &Basics {
        &self.shared.rooms.basics
    }

    async fn round(&mut self) -> Result<()> {
        let batch = match self.unfinished.take() {
            Some(batch) => Some(batch),
            None => self.reader.read().await?,
        };
        if let Some(batch) = batch
            && let Err(fault) = self.deal_with(&batch).await
        {
            self.unfinished = Some(batch);
            return Err(fault);
        }
        // The room is loaded only once its events have been read, since older events would set the
        // state back. But a flood must not keep a room from being protected at all.
        let is_overdue = !self.room.is_list
            && !self.shared.is_loaded(&self.room)
            && self.due.elapsed() > LONGEST_TURN;
        if !self.reader.is_behind() || is_overdue {
            self.refresh().await?;
        }
        Ok(())
    }

    async fn deal_with(&mut self, batch: &Batch) -> Result<()> {
        self.schedule_load(batch);
        let has_new_levels = batch.events.iter().any(|event| event.is_setting(LEVELS_EVENT));
        self.has_new_levels |= self.room.is_protected && has_new_levels;

        let Background { store, supervisor, .. } = &self.shared.background;
        let records = match supervisor.contain(JOB, self.shared.take_in(&self.room, batch)).await {
            Some(records) => records?,
            // A batch that causes a panic would do so for ever. Skip it, and load the room afresh.
            None => {
                self.due = Instant::now();
                self.shared.discard_list(&self.room.id).await?;
                Vec::new()
            }
        };
        store.write(|tx| {
            if batch.course == Course::Lost {
                let doc =
                    Doc::new(words!["Synapse won't serve some events of ", &self.room.id, "."])
                        .line(
                            "The bot reads on after them. Whoever came and went just then may be \
                         missed.",
                        );
                post(tx, &doc.lead(Status::Partial.icon()), None, None)?;
            }
            for record in &records {
                record.store(tx)?;
            }
            self.reader.mark_read(tx, batch)
        })?;
        for record in &records {
            record.after_commit();
        }
        Ok(())
    }

    /// Brings the next load forward if the batch shows that memory may be wrong.
    fn schedule_load(&mut self, batch: &Batch) {
        let bot = &self.basics().bot;
        let own = batch.events.iter().filter(|event| event.member().as_ref() == Some(bot));
        let has_joined = own.clone().any(|event| event.content["membership"] == "join");
        let has_left = own.clone().any(|event| event.content["membership"] != "join");
        let has_returned = has_joined && self.absences > 0;
        let has_lost_events = matches!(batch.course, Course::Lost | Course::Barred);
        // The bot's own join looks like a gap, but the state was loaded after it.
        let is_gap = batch.course == Course::CatchingUp && !has_joined;

        let now = Instant::now();
        if has_left || has_returned || has_lost_events {
            self.due = now;
        } else if is_gap {
            self.due = self.due.min(self.loaded_at.map_or(now, |at| at + AFTER_GAP));
        }
    }

    async fn refresh(&mut self) -> Result<()> {
        let was_absent = self.absences > 0;
        let is_loaded = self.shared.is_loaded(&self.room);
        let is_unloaded = !is_loaded && !was_absent;
        // A command has loaded the room, so the bot must be back in it.
        let has_returned = is_loaded && was_absent;
        let is_due = self.due <= Instant::now();
        if is_unloaded || has_returned || is_due {
            let afresh = is_due && self.loaded_at.is_some() && !was_absent;
            if !self.load(afresh).await? {
                self.absences += 1;
                self.due = Instant::now() + pause_after(self.absences);
                return self.report_absence().await;
            }
            self.loaded_at = Some(Instant::now());
            self.due = Instant::now() + READ_AFRESH;
            self.absences = 0;
            self.shared.rooms.changed.raise();
        }
        if self.absences > 0 {
            return Ok(());
        }
        if self.has_new_levels {
            let Shared { rooms, background, .. } = &*self.shared;
            // A room that an early release protected has never been enrolled.
            rooms.enrol(&background.store, &self.room.id).await?;
            forget_ended_mutes(rooms, &background.store, &self.room.id).await?;
            self.has_new_levels = false;
        }
        self.basics().troubles.works(Part::Room(self.room.id.clone()));
        Ok(())
    }

    /// Returns whether the bot is in the room.
    async fn load(&self, afresh: bool) -> Result<bool> {
        // A room that the bot is out of is checked again and again, so ask the cheap way first.
        if self.absences > 0 && !self.basics().synapse.is_bot_in(&self.room.id).await? {
            return Ok(false);
        }
        // A list skips the queue, so that large rooms don't delay its bans.
        if self.room.is_list {
            return self.shared.load(&self.room, afresh).await;
        }
        let turn = self.shared.loads.acquire().await;
        let mut load = Box::pin(self.shared.load(&self.room, afresh));
        if let Ok(is_in) = timeout(LONGEST_TURN, &mut load).await {
            return is_in;
        }
        drop(turn);
        load.await
    }

    async fn report_absence(&self) -> Result<()> {
        let basics = self.basics();
        let room = &self.room.id;
        if !basics.read(|db| db.followed_rooms())?.contains(room) {
            return Ok(());
        }
        let is_gone = is_gone(basics, room).await?;
        if is_gone && basics.read(|db| db.is_protected(room))? {
            return self.end_protection().await;
        }
        if self.absences < ABSENCES_BEFORE_TELLING {
            return Ok(());
        }
        let why = match basics.read(|db| db.watched_list(room))? {
            Some(list) => {
                let why = if is_gone {
                    let unwatch = basics.hint(format!("unwatch --list {}", list.code));
                    words!["This server is no longer in ", room, ". To drop it, send ", unwatch]
                } else {
                    not_in_list(basics, room)?
                };
                words!["The list ", code(&list.code), " can't be read. ", why]
            }
            None => not_in(basics, room, basics.label_room(room).await?),
        };
        basics.troubles.fails(Part::Room(room.clone()), why);
        Ok(())
    }

    async fn end_protection(&self) -> Result<()> {
        let room = &self.room.id;
        let step = SetProtected::new(Address { room: room.clone(), via: Vec::new() }, false);
        let plan = Plan::new(words!["Stop protecting ", room]).step(step);
        let reason = "the room was shut down or purged, or this server is no longer in it";
        self.shared.background.engine.submit(Unattended::new(reason, plan, vec![room.into()])).await
    }
}
