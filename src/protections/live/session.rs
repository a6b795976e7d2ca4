//! The judge as the bot keeps it: loaded when first needed, and stored with what it finds.

use std::{
    collections::HashSet,
    mem,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use futures_util::{StreamExt, stream};
use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};
use tokio::sync::Notify;

use super::{
    facts::Live,
    ruling::{self, Ruling},
};
use crate::{
    community::{LONGEST_KEPT, Room},
    plan::{Result, Services, briefly},
    protections::{self, Arrival, Facts, Filter, Finding, Judge, Kept, Protection, Settings},
    store::{self, Db, Store, Tx},
    synapse::{Event, Report},
};

const SETTINGS: &str = "protections.settings";
const READS_AT_ONCE: usize = 8;
/// How many of a room's events from before a restart still count.
const RECALLED: usize = 50;

pub(crate) fn settings(db: &Db<'_>) -> store::Result<Settings> {
    Ok(db.setting(SETTINGS)?.unwrap_or_default())
}

pub(super) fn store_settings(db: &Tx<'_>, settings: &Settings) -> store::Result<()> {
    db.set_setting(SETTINGS, settings)
}

#[derive(Default)]
pub(crate) struct Patrol {
    /// The gate waits for it, so it is never held while the journal is written.
    session: Mutex<Option<Session>>,
    /// Held while it is, so that what is found is stored in order.
    saving: Mutex<()>,
    /// There are new rulings.
    pub bell: Notify,
    /// The gate has found something.
    pub unsaved: Notify,
}

impl Patrol {
    pub(super) fn session(&self) -> MutexGuard<'_, Option<Session>> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }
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
            tuned: Timestamp::now(),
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

impl Services {
    pub(crate) fn patrol(&self) -> Arc<Patrol> {
        self.memory()
    }

    pub(super) fn in_session<T>(&self, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        let patrol = self.patrol();
        let mut session = patrol.session();
        match &mut *session {
            Some(session) => work(session),
            None => work(session.insert(self.read(Session::load)?)),
        }
    }

    /// Lets `work` consult the judge, and stores what it finds together with what it remembers.
    pub(crate) fn consult(
        &self,
        store: &Store,
        work: impl FnOnce(&mut Judge, &dyn Facts) -> Vec<Finding>,
    ) -> Result<()> {
        self.consult_with(store, &Live::new(self), |session, facts| work(&mut session.judge, facts))
    }

    pub(super) fn consult_with(
        &self,
        store: &Store,
        facts: &Live<'_>,
        work: impl FnOnce(&mut Session, &dyn Facts) -> Vec<Finding>,
    ) -> Result<()> {
        let founders = self.read(|db| db.founders())?;
        self.in_session(|session| {
            founders.iter().for_each(|user| session.judge.make_regular(user, facts));
            let findings = work(session, facts);
            session.findings.extend(findings);
            Ok(())
        })?;
        self.save_session(store, &founders)
    }

    fn save_session(&self, store: &Store, founders: &[OwnedUserId]) -> Result<()> {
        let patrol = self.patrol();
        let _turn = patrol.saving.lock().unwrap_or_else(PoisonError::into_inner);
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
            ruling::file(db, &findings)
        });
        if let Err(error) = written {
            return self.in_session(|session| {
                session.findings.splice(..0, findings);
                session.kept.splice(..0, kept);
                Err(error.into())
            });
        }
        if findings.iter().inspect(|it| Ruling::count(it)).count() > 0 {
            patrol.bell.notify_one();
        }
        Ok(())
    }

    /// Has the judge go by the stored settings from now on.
    pub(super) fn reload_settings(&self) -> Result<()> {
        let patrol = self.patrol();
        // Of two changes at once, the later must be read last.
        let _turn = patrol.saving.lock().unwrap_or_else(PoisonError::into_inner);
        let settings = self.read(settings)?;
        self.in_session(|session| {
            session.judge.set_settings(&settings);
            (session.is_any_on, session.tuned) = (is_any_on(&settings), Timestamp::now());
            Ok(())
        })
    }

    pub(super) fn reload_filter(&self) -> Result<()> {
        let filter = Arc::new(Filter::new(self.read(|db| db.terms())?).0);
        self.in_session(|session| {
            session.judge.set_filter(filter);
            session.tuned = Timestamp::now();
            Ok(())
        })
    }

    /// Reads which of these are server admins or a bridge's, since the judge can't wait for that.
    pub(crate) async fn look_into(&self, users: Vec<OwnedUserId>) {
        // Whoever is missed here is still spared before anything is done to them.
        let read = |user: OwnedUserId| async move { self.learn_account(&user, LONGEST_KEPT).await };
        stream::iter(users).for_each_concurrent(READS_AT_ONCE, read).await;
    }

    /// Judges the next events of a protected room. Even with nothing on, it counts who becomes a
    /// regular. `unread_since` is given for a backlog.
    pub(crate) async fn judge_events(
        &self,
        store: &Store,
        room: &RoomId,
        events: &[Event],
        unread_since: Option<Timestamp>,
    ) -> Result<()> {
        let is_ours = |user: &UserId| user == self.matrix.user_id();
        let (is_on, mut facts) = (self.in_session(|it| Ok(it.is_any_on))?, Live::new(self));
        let (known, mut earlier) = (self.community().room(room), Vec::new());
        if is_on && events.iter().any(|event| !is_ours(&event.sender)) {
            self.look_into(events.iter().map(|it| it.sender.clone()).unique().collect()).await;
            if let Some(first) = events.first()
                && self.in_session(|it| Ok(it.was_on && it.recalled.insert(room.to_owned())))?
            {
                earlier = self.events_before(room, first).await;
            }
            if known.is_none() {
                facts.levels = Some((room.to_owned(), self.synapse.power_levels(room).await?));
            }
        }
        self.consult_with(store, &facts, |session, facts| {
            if let Some(known) = known.filter(|_| is_on) {
                session.introduce(&known);
            }
            for event in &earlier {
                let (now, is_local) =
                    (Timestamp::now().into(), self.synapse.is_local(&event.sender));
                let arrival =
                    Arrival { now, is_local, unread_since: Some(Timestamp::UNIX_EPOCH.into()) };
                session.judge.recall(room, event, arrival, facts);
            }
            let mut findings = Vec::new();
            for event in events.iter().filter(|event| !event.is_redacted) {
                let arrival = Arrival {
                    now: event.circumstances.heard.unwrap_or_else(Timestamp::now).into(),
                    is_local: self.synapse.is_local(&event.sender),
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
    async fn events_before(&self, room: &RoomId, first: &Event) -> Vec<protections::Event> {
        let context =
            briefly(self.synapse.event_context(room, &first.event_id, 2 * RECALLED)).await;
        let mut before = context.flatten().map(|context| context.before).unwrap_or_default();
        before.retain(|event| !event.is_redacted);
        self.look_into(before.iter().map(|it| it.sender.clone()).unique().collect()).await;
        let mut events = Vec::new();
        for event in before {
            events.extend(for_judging(&self.matrix.in_the_clear(room, event).await));
        }
        events
    }

    /// Counts a report of a message in a protected room.
    pub(crate) async fn judge_report(&self, store: &Store, report: &Report) -> Result<()> {
        let (Some(room), Some(event)) = (&report.room_id, &report.event_id) else {
            return Ok(());
        };
        let is_on = self.read(|db| {
            Ok(db.is_protected(room)?
                && settings(db)?.get(Protection::Reports, Some(room)).is_some())
        })?;
        let event = if is_on { self.synapse.event(room, event).await? } else { None };
        let Some(event) = event.filter(|event| !event.is_redacted) else {
            return Ok(());
        };
        let event = for_judging(&self.matrix.in_the_clear(room, event).await);
        self.look_into(vec![report.reporter.clone(), report.accused.clone()]).await;
        let now = Timestamp::now().into();
        self.consult(store, |judge, facts| {
            event.map_or(Vec::new(), |it| judge.report(room, &it, &report.reporter, now, facts))
        })
    }
}

pub(super) fn for_judging(event: &Event) -> Option<protections::Event> {
    protections::Event::read(&event.to_json().to_string()).ok()
}
