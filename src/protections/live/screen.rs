//! The judge as the gate uses it: from memory alone. What it finds is stored a moment later.

use std::time::Duration;

use jiff::Timestamp;
use ruma::{RoomId, UserId};

use super::{
    observe::observe_in_memory,
    session::{Protections, Session},
};
use crate::{
    locks::lock,
    plan::Result,
    protections::{Arrival, Event, Facts, Judge, Screening},
    rooms::Room,
    store::Store,
};

/// An older remote event may be history that Synapse is fetching.
const FRESH: Duration = Duration::from_secs(300);
/// With so many findings unsaved, the database is out of order, and nobody would hear of more.
const MAX_UNSAVED: usize = 10_000;

impl Protections {
    /// Reads all reputations into memory, unless they are there.
    pub(crate) fn load_reputations(&self) -> Result<()> {
        if !self.session()?.judge.is_preloaded() {
            let reputations = self.basics.read(|db| db.reputations(Judge::MAX_PRELOADED))?;
            self.session()?.judge.preload(reputations);
        }
        Ok(())
    }

    /// Tells the judge who is in a room, and which of them are regulars.
    pub(crate) fn prepare_screening(&self, store: &Store, room: &Room) -> Result<()> {
        self.consult_session(store, self.facts(), |session, _| session.introduce(room))
    }

    /// Whether to refuse an event. `since` is when the gate began to screen the room.
    pub(crate) fn screen_event(&self, room: &RoomId, event: &Event, since: Timestamp) -> bool {
        let now = self.basics.clock.now();
        let is_local = self.basics.synapse.is_local(&event.sender);
        let known = self.rooms.get(room);
        self.screen(|session, facts| {
            let earliest = (now - FRESH).max(since).max(session.last_change).as_millisecond();
            if !is_local && event.claimed.is_none_or(|claimed| claimed < earliest) {
                return Screening::default();
            }
            let arrival = Arrival { now: now.into(), is_local, unread_since: None };
            let needs = session.judge.needs(room, event);
            let observation = observe_in_memory(known.as_deref(), &needs);
            session.judge.screen(room, event, arrival, &observation, facts)
        })
    }

    /// Whether to refuse an invitation.
    pub(crate) fn screen_invitation(&self, inviter: &UserId, invitee: &UserId) -> bool {
        let now = self.basics.clock.now().into();
        let is_local = self.basics.synapse.is_local(inviter);
        self.screen(|session, facts| {
            session.judge.screen_invitation(inviter, invitee, is_local, now, facts)
        })
    }

    fn screen(&self, work: impl FnOnce(&mut Session, &dyn Facts) -> Screening) -> bool {
        let Some(session) = self.session.get() else { return false };
        let mut session = lock(session);
        let is_ready = session.is_any_on
            && session.judge.is_preloaded()
            && session.unsaved_findings.len() < MAX_UNSAVED;
        if !is_ready {
            return false;
        }
        let Screening { is_refused, findings } = work(&mut session, &self.facts());
        if !findings.is_empty() {
            session.unsaved_findings.extend(findings);
            self.has_unsaved.notify_one();
        }
        is_refused
    }
}
