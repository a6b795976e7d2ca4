//! The judge as the gate uses it: from memory alone. What it finds is stored a moment later.

use std::time::Duration;

use jiff::Timestamp;
use ruma::{RoomId, UserId};

use super::session::{Protections, Session};
use crate::{
    locks::lock,
    plan::Result,
    protections::{Arrival, Event, Facts, Judge, Screening},
    rooms::Room,
    store::Store,
};

/// An older remote event may be history that Synapse is fetching.
const FRESH: Duration = Duration::from_secs(300);
/// With so many findings unsaved, the journal is out of order, and nobody would hear of more.
const MAX_UNSAVED: usize = 10_000;

impl Protections {
    /// Reads all standings into memory, unless they are there.
    pub(crate) fn load_standings(&self) -> Result<()> {
        if !self.in_session(|session| Ok(session.judge.has_shelf()))? {
            let standings = self.basics.read(|db| db.standings(Judge::MAX_SHELVED))?;
            self.in_session(|session| {
                session.judge.shelve(standings);
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Tells the judge who is in a room, and which of them are regulars.
    pub(crate) fn prepare_screening(&self, store: &Store, room: &Room) -> Result<()> {
        self.consult_with(store, &self.facts(), |session, _| {
            session.introduce(room);
            Vec::new()
        })
    }

    /// Whether to refuse an event of a room that has been screened `since` then.
    pub(crate) fn screen_event(&self, room: &RoomId, event: &Event, since: Timestamp) -> bool {
        let (now, is_local) =
            (self.basics.clock.now(), self.basics.synapse.is_local(&event.sender));
        self.screen(|session, facts| {
            let earliest = (now - FRESH).max(since).max(session.tuned).as_millisecond();
            if !is_local && event.claimed.is_none_or(|claimed| claimed < earliest) {
                return Screening::default();
            }
            let arrival = Arrival { now: now.into(), is_local, unread_since: None };
            session.judge.screen(room, event, arrival, facts)
        })
    }

    /// Whether to refuse an invitation.
    pub(crate) fn screen_invitation(&self, inviter: &UserId, invitee: &UserId) -> bool {
        let (now, is_local) =
            (self.basics.clock.now().into(), self.basics.synapse.is_local(inviter));
        self.screen(|it, facts| {
            it.judge.screen_invitation((inviter, invitee), is_local, now, facts)
        })
    }

    fn screen(&self, work: impl FnOnce(&mut Session, &dyn Facts) -> Screening) -> bool {
        let facts = self.facts();
        let mut session = lock(&self.session);
        let is_ready = |it: &&mut Session| {
            it.is_any_on && it.judge.has_shelf() && it.findings.len() < MAX_UNSAVED
        };
        let Some(session) = session.as_mut().filter(is_ready) else { return false };
        let Screening { is_refused, findings } = work(session, &facts);
        if !findings.is_empty() {
            session.findings.extend(findings);
            self.has_unsaved.notify_one();
        }
        is_refused
    }
}
