//! Shows each event to the protections that are on, and decides what follows from their hits.

mod accounts;
mod arrival;
mod brake;
mod kept;
mod record;
mod rounds;
mod rules;
mod screen;
mod seen;
mod sentence;
#[cfg(test)]
mod tests;
mod waves;

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use hashlink::LruCache;
use ruma::{OwnedEventId, OwnedRoomId};

pub(crate) use self::{arrival::Arrival, kept::Kept, screen::Screening};
use self::{brake::Brakes, rules::Rules, seen::Seen, waves::Waves};
use super::{
    copies::Copies,
    event::Event,
    filter::Filter,
    invites::Invites,
    kit::{Consequence, Facts, Finding, Matched, Moment, People, Recent, Rule, Sanction, WaveKey},
    raid::Raids,
    reports::Reports,
    settings::Settings,
    signups::Signups,
};

const MAX_ROOMS: usize = 4_096;
const MAX_REFUSED: usize = 10_000;

pub(crate) struct Judge {
    rules: Rules,
    filter: Arc<Filter>,
    seen: Seen,
    people: People,
    recent: Recent,
    waves: Waves,
    brakes: Brakes,
    copies: Copies,
    raids: LruCache<OwnedRoomId, Raids>,
    /// The rooms whose raids have changed since they were last drained.
    raided: BTreeSet<OwnedRoomId>,
    reports: Reports,
    signups: Signups,
    invites: Invites,
    /// Events of other servers that the gate has refused. They may be offered again.
    refused: LruCache<OwnedEventId, ()>,
}

impl Judge {
    pub(crate) fn new(settings: &Settings, filter: Arc<Filter>) -> Self {
        Self {
            rules: Rules::new(settings),
            filter,
            seen: Seen::default(),
            people: People::default(),
            recent: Recent::default(),
            waves: Waves::default(),
            brakes: Brakes::default(),
            copies: Copies::default(),
            raids: LruCache::new(MAX_ROOMS),
            raided: BTreeSet::new(),
            reports: Reports::default(),
            signups: Signups::default(),
            invites: Invites::default(),
            refused: LruCache::new(MAX_REFUSED),
        }
    }

    /// What was sent before a protection was on never counts for it.
    pub(crate) fn set_settings(&mut self, settings: &Settings) {
        self.rules = Rules::new(settings);
    }

    pub(crate) fn set_filter(&mut self, filter: Arc<Filter>) {
        self.filter = filter;
    }
}

/// The judging of one input.
struct Sitting<'a> {
    event: Option<&'a Event>,
    /// When it happened, and when the judge heard of it.
    at: Moment,
    now: Moment,
    facts: &'a dyn Facts,
    findings: Vec<Finding>,
}

impl<'a> Sitting<'a> {
    fn new(event: Option<&'a Event>, at: Moment, now: Moment, facts: &'a dyn Facts) -> Self {
        Self { event, at, now, facts, findings: Vec::new() }
    }

    /// An alert about nobody, to be filled in.
    fn finding(
        &self,
        rule: &Rule,
        wave: WaveKey,
        room: Option<OwnedRoomId>,
        matched: Matched,
    ) -> Finding {
        Finding {
            protection: rule.protection,
            wave,
            watch: rule.watch,
            room,
            user: None,
            is_regular: false,
            then: Consequence::Alert,
            lasting: Duration::ZERO,
            is_repeat: false,
            is_further: false,
            events: Vec::new(),
            evidence: None,
            matched,
            sample: String::new(),
            refused: None,
        }
    }

    /// Adds the finding's events, if it has any, to the wave in which its user was sanctioned.
    fn add_further(&mut self, finding: Finding, sanction: Sanction) {
        let Sanction { protection, wave, then, until } = sanction;
        let lasting =
            Duration::from_millis(until.0.saturating_sub(self.now.0).max(1_000).unsigned_abs());
        if !finding.events.is_empty() {
            let sample = self.event.map(Event::sample).unwrap_or_default();
            self.findings.push(Finding {
                protection,
                wave,
                then,
                lasting,
                is_further: true,
                sample,
                ..finding
            });
        }
    }
}
