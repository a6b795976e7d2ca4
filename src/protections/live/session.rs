//! The judge as the bot keeps it: loaded when first needed, and stored with what it finds.

use std::{
    collections::HashSet,
    mem,
    sync::{Arc, Mutex, MutexGuard, OnceLock},
};

use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId};
use tokio::sync::Notify;

use super::{observe::LiveFacts, pending_action};
use crate::{
    basics::Basics,
    locks::lock,
    people::Staff,
    plan::{Background, Result},
    protections::{Changes, Facts, Filter, Finding, Judge, ProtectionId, Settings},
    rooms::{Room, Rooms},
    store::{self, Db, Store, Tx},
};

const SETTINGS: &str = "protections.settings";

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
    /// The gate waits for this lock, so nobody who holds it may use the database or the server.
    pub(super) session: OnceLock<Mutex<Session>>,
    /// This lock is held while the session is loaded, so that it is loaded once.
    loading: Mutex<()>,
    /// This lock is held while the database is written, so that findings are stored in order.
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
    pub last_change: Timestamp,
    /// Whether a protection was on before the bot started, so that a wave may have begun then.
    was_any_on: bool,
    /// The rooms whose members' names the judge has been told.
    introduced: HashSet<OwnedRoomId>,
    /// The rooms whose last events from before the start the judge has been shown.
    recalled: HashSet<OwnedRoomId>,
    /// The judge reports each finding once, so a finding waits here until it is stored.
    pub unsaved_findings: Vec<Finding>,
    unsaved_changes: Changes,
}

impl Session {
    fn load(db: &Db<'_>) -> store::Result<Self> {
        let settings = settings(db)?;
        let (filter, _refused) = Filter::new(db.terms()?);
        let mut judge = Judge::new(ProtectionId::ALL, &settings, Arc::new(filter));
        for stored in db.judge_records()? {
            judge.restore(&stored);
        }
        Ok(Self {
            judge,
            is_any_on: settings.is_any_on(),
            last_change: db.now(),
            was_any_on: settings.is_any_on(),
            introduced: HashSet::new(),
            recalled: HashSet::new(),
            unsaved_findings: Vec::new(),
            unsaved_changes: Changes::default(),
        })
    }

    pub(super) fn introduce(&mut self, room: &Room) {
        if self.introduced.insert(room.id.clone()) {
            for (user, profile) in &room.profiles {
                self.judge.introduce(user, profile.name.as_deref());
            }
        }
    }

    /// Returns true at most once for a room: if the judge should be shown its earlier events.
    pub(super) fn begin_recall(&mut self, room: &RoomId) -> bool {
        self.was_any_on && self.recalled.insert(room.to_owned())
    }
}

impl Protections {
    pub(crate) fn new(basics: &Basics, staff: &Arc<Staff>, rooms: &Arc<Rooms>) -> Arc<Self> {
        Arc::new(Self {
            basics: basics.clone(),
            staff: Arc::clone(staff),
            rooms: Arc::clone(rooms),
            session: OnceLock::new(),
            loading: Mutex::default(),
            saving: Mutex::default(),
            has_unsaved: Notify::new(),
        })
    }

    pub(super) fn facts(&self) -> LiveFacts<'_> {
        LiveFacts::new(&self.staff, &self.rooms)
    }

    pub(super) fn session(&self) -> Result<MutexGuard<'_, Session>> {
        let loading = lock(&self.loading);
        let session = match self.session.get() {
            Some(session) => session,
            None => {
                let loaded = self.basics.read(Session::load)?;
                self.session.get_or_init(|| Mutex::new(loaded))
            }
        };
        drop(loading);
        Ok(lock(session))
    }

    /// Lets `work` consult the judge about `users`, and stores what the judge finds and remembers.
    pub(super) fn consult<'a>(
        &self,
        store: &Store,
        users: impl IntoIterator<Item = &'a OwnedUserId>,
        work: impl FnOnce(&mut Judge, &dyn Facts) -> Vec<Finding>,
    ) -> Result<()> {
        let mut facts = self.facts();
        facts.read_reputations(&self.basics, users)?;
        self.consult_session(store, facts, |session, facts| {
            let findings = work(&mut session.judge, facts);
            session.unsaved_findings.extend(findings);
        })
    }

    pub(super) fn consult_session(
        &self,
        store: &Store,
        mut facts: LiveFacts<'_>,
        work: impl FnOnce(&mut Session, &dyn Facts),
    ) -> Result<()> {
        let initial_members = self.basics.read(|db| db.initial_members())?;
        facts.read_reputations(&self.basics, &initial_members)?;
        let mut session = self.session()?;
        for user in &initial_members {
            session.judge.make_regular(user, &facts);
        }
        work(&mut session, &facts);
        drop(session);
        self.save(store, &initial_members)
    }

    /// Stores all that is unsaved in one transaction, or else keeps it for the next call.
    pub(super) fn save(&self, store: &Store, made_regular: &[OwnedUserId]) -> Result<()> {
        let _turn = lock(&self.saving);
        let mut session = self.session()?;
        let findings = mem::take(&mut session.unsaved_findings);
        let mut changes = mem::take(&mut session.unsaved_changes);
        changes.append(session.judge.drain());
        drop(session);
        if findings.is_empty() && changes.is_empty() && made_regular.is_empty() {
            return Ok(());
        }
        let written = store.write(|tx| {
            for (user, reputation) in &changes.reputations {
                tx.set_reputation(user, reputation)?;
            }
            for record in &changes.records {
                tx.set_judge_record(&record.key, &record.value, record.expires.0)?;
            }
            for user in made_regular {
                tx.remove_initial_member(user)?;
            }
            pending_action::store_findings(tx, &findings)
        });
        if let Err(error) = written {
            let mut session = self.session()?;
            session.unsaved_findings.splice(..0, findings);
            session.unsaved_changes = changes;
            return Err(error.into());
        }
        findings.iter().for_each(pending_action::count_metric);
        Ok(())
    }

    /// Has the judge go by the stored settings.
    pub(super) fn reload_settings(&self) -> Result<()> {
        // Of two changes at once, the later must be read last.
        let _turn = lock(&self.saving);
        let settings = self.basics.read(settings)?;
        let mut session = self.session()?;
        session.judge.set_settings(&settings);
        session.is_any_on = settings.is_any_on();
        session.last_change = self.basics.clock.now();
        Ok(())
    }

    pub(super) fn reload_filter(&self) -> Result<()> {
        let (filter, _refused) = Filter::new(self.basics.read(|db| db.terms())?);
        let mut session = self.session()?;
        session.judge.set_filter(Arc::new(filter));
        session.last_change = self.basics.clock.now();
        Ok(())
    }
}
