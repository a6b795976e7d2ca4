//! The judge as the bot keeps it: loaded when first needed, and stored with what it finds.

use std::{
    collections::HashSet,
    mem,
    sync::{Arc, Mutex},
};

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};
use tokio::sync::Notify;

use super::{
    facts::Live,
    pending_action::{self, PendingAction},
};
use crate::{
    basics::Basics,
    locks::lock,
    matrix::Matrix,
    people::{FLAGS_LAST, Staff},
    plan::{Background, Result, briefly},
    protections::{self, Arrival, Facts, Filter, Finding, Judge, Kept, Protection, Settings},
    rooms::{Room, Rooms},
    store::{self, Db, Store, Tx},
    synapse::{Event, Report},
};

const SETTINGS: &str = "protections.settings";
/// How many of a room's events from before a restart still count.
const RECALLED: usize = 50;

pub(crate) fn settings(db: &Db<'_>) -> store::Result<Settings> {
    Ok(db.setting(SETTINGS)?.unwrap_or_default())
}

pub(super) fn store_settings(tx: &Tx<'_>, settings: &Settings) -> store::Result<()> {
    tx.set_setting(SETTINGS, settings)
}

pub(crate) struct Protections {
    pub(super) basics: Basics,
    pub(super) staff: Arc<Staff>,
    pub(super) rooms: Arc<Rooms>,
    /// The gate waits for this lock, so it is never held while the database is written.
    pub(super) session: Mutex<Option<Session>>,
    /// Held while the database is written, so that findings are stored in order.
    saving: Mutex<()>,
    /// The gate has found something that is not stored yet.
    pub(super) has_unsaved: Notify,
}

/// What each of the protections' workers is given.
#[derive(Clone)]
pub(super) struct Worker {
    pub protections: Arc<Protections>,
    pub background: Background,
}

pub(super) struct Session {
    pub judge: Judge,
    pub is_any_on: bool,
    /// When the settings or the filter last changed.
    pub tuned: Timestamp,
    /// Whether any was on before the bot started, so that a wave may have begun then.
    was_on: bool,
    /// The rooms whose members' names the judge has been told.
    introduced: HashSet<OwnedRoomId>,
    /// Those whose last events from before the start it has been told.
    recalled: HashSet<OwnedRoomId>,
    /// The judge tells nothing twice, so these wait here while the journal can't be written.
    pub findings: Vec<Finding>,
    kept: Vec<Kept>,
}

impl Session {
    fn load(db: &Db<'_>) -> store::Result<Self> {
        let settings = settings(db)?;
        let mut judge = Judge::new(&settings, Arc::new(Filter::new(db.terms()?).0));
        db.lately_judged()?.into_iter().for_each(|kept| judge.restore(kept));
        let (introduced, findings, kept) = Default::default();
        let is_any_on = is_any_on(&settings);
        Ok(Self {
            judge,
            is_any_on,
            tuned: db.now(),
            was_on: is_any_on,
            recalled: HashSet::new(),
            introduced,
            findings,
            kept,
        })
    }

    pub(super) fn introduce(&mut self, room: &Room) {
        if self.introduced.insert(room.id.clone()) {
            for (user, profile) in &room.profiles {
                self.judge.introduce(user, profile.name.as_deref());
            }
        }
    }
}

fn is_any_on(settings: &Settings) -> bool {
    !settings.general.is_empty() || settings.rooms.values().flatten().any(|(_, it)| it.is_some())
}

impl Protections {
    pub(crate) fn new(basics: &Basics, staff: &Arc<Staff>, rooms: &Arc<Rooms>) -> Arc<Self> {
        Arc::new(Self {
            basics: basics.clone(),
            staff: Arc::clone(staff),
            rooms: Arc::clone(rooms),
            session: Mutex::default(),
            saving: Mutex::default(),
            has_unsaved: Notify::new(),
        })
    }

    pub(super) fn facts(&self) -> Live<'_> {
        Live { basics: &self.basics, staff: &self.staff, rooms: &self.rooms, levels: None }
    }

    pub(super) fn in_session<T>(&self, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        let mut session = lock(&self.session);
        match &mut *session {
            Some(session) => work(session),
            None => work(session.insert(self.basics.read(Session::load)?)),
        }
    }

    /// Lets `work` consult the judge, and stores what it finds together with what it remembers.
    pub(crate) fn consult(
        &self,
        store: &Store,
        work: impl FnOnce(&mut Judge, &dyn Facts) -> Vec<Finding>,
    ) -> Result<()> {
        self.consult_with(store, &self.facts(), |session, facts| work(&mut session.judge, facts))
    }

    pub(super) fn consult_with(
        &self,
        store: &Store,
        facts: &Live<'_>,
        work: impl FnOnce(&mut Session, &dyn Facts) -> Vec<Finding>,
    ) -> Result<()> {
        let founders = self.basics.read(|db| db.founders())?;
        self.in_session(|session| {
            founders.iter().for_each(|user| session.judge.make_regular(user, facts));
            let findings = work(session, facts);
            session.findings.extend(findings);
            Ok(())
        })?;
        self.save_session(store, &founders)
    }

    fn save_session(&self, store: &Store, founders: &[OwnedUserId]) -> Result<()> {
        let _turn = lock(&self.saving);
        let (findings, kept) = self.in_session(|session| {
            session.kept.extend(session.judge.drain());
            Ok((mem::take(&mut session.findings), mem::take(&mut session.kept)))
        })?;
        if findings.is_empty() && kept.is_empty() && founders.is_empty() {
            return Ok(());
        }
        let written = store.write(|db| {
            for kept in &kept {
                db.keep_judged(&kept.key(), kept, kept.expires().map(|at| at.0))?;
            }
            founders.iter().try_for_each(|user| db.remove_founder(user))?;
            pending_action::file(db, &findings)
        });
        if let Err(error) = written {
            return self.in_session(|session| {
                session.findings.splice(..0, findings);
                session.kept.splice(..0, kept);
                Err(error.into())
            });
        }
        findings.iter().for_each(PendingAction::count);
        Ok(())
    }

    /// Has the judge go by the stored settings from now on.
    pub(super) fn reload_settings(&self) -> Result<()> {
        // Of two changes at once, the later must be read last.
        let _turn = lock(&self.saving);
        let settings = self.basics.read(settings)?;
        self.in_session(|session| {
            session.judge.set_settings(&settings);
            (session.is_any_on, session.tuned) = (is_any_on(&settings), self.basics.clock.now());
            Ok(())
        })
    }

    pub(super) fn reload_filter(&self) -> Result<()> {
        let filter = Arc::new(Filter::new(self.basics.read(|db| db.terms())?).0);
        self.in_session(|session| {
            session.judge.set_filter(filter);
            session.tuned = self.basics.clock.now();
            Ok(())
        })
    }

    /// Reads which of these are server admins or a bridge's, since the judge can't wait for that.
    pub(crate) async fn look_into(&self, users: Vec<OwnedUserId>) {
        // Whoever is missed here is still spared before anything is done to them.
        self.staff.try_refresh(users, FLAGS_LAST).await;
    }

    /// Judges the next events of a protected room. Even with nothing on, it counts who becomes a
    /// regular. `unread_since` is given for a backlog.
    pub(crate) async fn judge_events(
        &self,
        store: &Store,
        matrix: &Matrix,
        room: &RoomId,
        events: &[Event],
        unread_since: Option<Timestamp>,
    ) -> Result<()> {
        let is_ours = |user: &UserId| user == self.basics.bot;
        let (is_on, mut facts) = (self.in_session(|it| Ok(it.is_any_on))?, self.facts());
        let (known, mut earlier) = (self.rooms.get(room), Vec::new());
        if is_on && events.iter().any(|event| !is_ours(&event.sender)) {
            self.look_into(events.iter().map(|it| it.sender.clone()).unique().collect()).await;
            if let Some(first) = events.first()
                && self.in_session(|it| Ok(it.was_on && it.recalled.insert(room.to_owned())))?
            {
                earlier = self.events_before(matrix, room, first).await;
            }
            if known.is_none() {
                facts.levels =
                    Some((room.to_owned(), self.basics.synapse.power_levels(room).await?));
            }
        }
        self.consult_with(store, &facts, |session, facts| {
            if let Some(known) = known.filter(|_| is_on) {
                session.introduce(&known);
            }
            for event in &earlier {
                let (now, is_local) =
                    (self.basics.clock.now().into(), self.basics.synapse.is_local(&event.sender));
                let arrival =
                    Arrival { now, is_local, unread_since: Some(Timestamp::UNIX_EPOCH.into()) };
                session.judge.recall(room, event, arrival, facts);
            }
            let mut findings = Vec::new();
            for event in events.iter().filter(|event| !event.is_redacted) {
                let arrival = Arrival {
                    now: event
                        .circumstances
                        .heard
                        .unwrap_or_else(|| self.basics.clock.now())
                        .into(),
                    is_local: self.basics.synapse.is_local(&event.sender),
                    unread_since: unread_since.map(Into::into),
                };
                if let Some(event) = for_judging(event) {
                    findings.extend(session.judge.judge(room, &event, arrival, facts));
                }
            }
            findings
        })
    }

    /// The judge keeps no text, so after a restart it is shown a room's last events again.
    async fn events_before(
        &self,
        matrix: &Matrix,
        room: &RoomId,
        first: &Event,
    ) -> Vec<protections::Event> {
        let context =
            briefly(self.basics.synapse.event_context(room, &first.event_id, 2 * RECALLED)).await;
        let mut before = context.flatten().map(|context| context.before).unwrap_or_default();
        before.retain(|event| !event.is_redacted);
        self.look_into(before.iter().map(|it| it.sender.clone()).unique().collect()).await;
        let mut events = Vec::new();
        for event in before {
            events.extend(for_judging(&matrix.in_the_clear(room, event).await));
        }
        events
    }

    /// Counts a report of a message in a protected room.
    pub(crate) async fn judge_report(
        &self,
        store: &Store,
        matrix: &Matrix,
        report: &Report,
    ) -> Result<()> {
        let (Some(room), Some(event)) = (&report.room_id, &report.event_id) else {
            return Ok(());
        };
        let is_on = self.basics.read(|db| {
            Ok(db.is_protected(room)?
                && settings(db)?.get(Protection::Reports, Some(room)).is_some())
        })?;
        let event = if is_on { self.basics.synapse.event(room, event).await? } else { None };
        let Some(event) = event.filter(|event| !event.is_redacted) else {
            return Ok(());
        };
        let event = for_judging(&matrix.in_the_clear(room, event).await);
        self.look_into(vec![report.reporter.clone(), report.accused.clone()]).await;
        let now = self.basics.clock.now().into();
        self.consult(store, |judge, facts| {
            event.map_or(Vec::new(), |it| judge.report(room, &it, &report.reporter, now, facts))
        })
    }
}

pub(super) fn for_judging(event: &Event) -> Option<protections::Event> {
    protections::Event::read(&event.to_json().to_string()).ok()
}
