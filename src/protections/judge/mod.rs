//! The judge shows each input to the protections that are on, and decides what follows from their
//! hits. It does no I/O and reads no clock, so rooms, the gate, `!try` and replay can share it.
//!
//! ```ignore
//! let mut judge = Judge::new(ProtectionId::ALL, &settings, filter);
//!
//! let event = Event::read(json)?;
//! let observation = fetch(judge.needs(room, &event)).await;
//! let findings = judge.judge(room, &event, arrival, &observation, &facts);
//! store(findings, judge.drain()); // before the room's cursor moves
//! ```
//!
//! The other inputs are in `accounts.rs`, and the gate's questions are in `screen.rs`. The judge's
//! memory holds no text, and stays bounded as long as [`Judge::drain`] is called.

mod accounts;
mod admit;
mod arrival;
mod brake;
mod decide;
mod enabled;
pub(super) mod event;
mod events;
pub(super) mod filter;
pub(super) mod history;
pub(super) mod likeness;
mod memory;
pub(super) mod model;
mod naming;
#[cfg(test)]
pub(super) mod scene;
mod screen;
mod seen;
pub(super) mod settings;
pub(super) mod spelled;
#[cfg(test)]
mod tests;
pub(super) mod text;
mod waves;

use std::{sync::Arc, time::Duration};

use hashlink::LruCache;
use ruma::{OwnedEventId, OwnedRoomId};

pub(crate) use self::{arrival::Arrival, memory::Changes, screen::Screening};
use self::{
    brake::Brakes,
    enabled::Enabled,
    event::Event,
    filter::Filter,
    model::{
        Consequence, EffectiveSetting, Facts, Finding, Moment, People, Protection, ProtectionId,
        ProtectionSet, Recent, Sanction, WaveKey,
    },
    seen::Seen,
    settings::Settings,
    waves::Waves,
};
use crate::reply::Line;

const MAX_REFUSED: usize = 10_000;
const MAX_POSTPONED: usize = 10_000;

pub(crate) struct Judge {
    ids: Vec<ProtectionId>,
    /// The state of each protection, at its ID's index.
    protections: Vec<Box<dyn Protection>>,
    enabled: Enabled,
    filter: Arc<Filter>,
    seen: Seen,
    people: People,
    recent: Recent,
    waves: Waves,
    brakes: Brakes,
    /// Events of other servers that the gate has refused. Those servers may offer them again.
    refused: LruCache<OwnedEventId, ()>,
    /// For each event that some protections couldn't check for lack of an observation: its entry's
    /// number, and those protections.
    postponed: LruCache<OwnedEventId, (u64, ProtectionSet)>,
}

impl Judge {
    /// The protections check each event in the order of `ids`, which is that of their indexes.
    pub(crate) fn new(ids: &[ProtectionId], settings: &Settings, filter: Arc<Filter>) -> Self {
        debug_assert!(ids.iter().map(|id| id.index).eq(0..ids.len()));
        Self {
            ids: ids.to_vec(),
            protections: ids.iter().map(|id| (id.create)()).collect(),
            enabled: Enabled::new(ids, settings),
            filter,
            seen: Seen::default(),
            people: People::default(),
            recent: Recent::default(),
            waves: Waves::default(),
            brakes: Brakes::default(),
            refused: LruCache::new(MAX_REFUSED),
            postponed: LruCache::new(MAX_POSTPONED),
        }
    }

    /// What was sent before a protection was on never counts for it.
    pub(crate) fn set_settings(&mut self, settings: &Settings) {
        self.enabled = Enabled::new(&self.ids, settings);
    }

    pub(crate) fn set_filter(&mut self, filter: Arc<Filter>) {
        self.filter = filter;
    }

    fn protection(&mut self, setting: &EffectiveSetting) -> &mut dyn Protection {
        &mut *self.protections[setting.protection.index]
    }
}

/// The judging of one input, and the findings so far.
struct Evaluation<'a> {
    event: Option<&'a Event>,
    /// When the input happened.
    at: Moment,
    /// When the input arrived.
    now: Moment,
    facts: &'a dyn Facts,
    findings: Vec<Finding>,
}

impl<'a> Evaluation<'a> {
    fn new(event: Option<&'a Event>, at: Moment, now: Moment, facts: &'a dyn Facts) -> Self {
        Self { event, at, now, facts, findings: Vec::new() }
    }

    /// Adds a finding about a user, with a sample of the event that has brought it.
    fn add(&mut self, mut finding: Finding) {
        if let Some(event) = self.event {
            finding.sample = event.sample();
            finding.is_own_sample = finding.user.as_ref() == Some(&event.sender);
        }
        self.findings.push(finding);
    }

    /// Adds the finding's events, if it has any, to the wave in which its user was sanctioned.
    fn add_further(&mut self, finding: Finding, sanction: Sanction) {
        if finding.events.is_empty() {
            return;
        }
        let millis_left = sanction.until.0.saturating_sub(self.now.0).max(1_000);
        self.add(Finding {
            protection: sanction.protection,
            wave: sanction.wave,
            then: sanction.then,
            lasting: Duration::from_millis(millis_left.unsigned_abs()),
            is_further: true,
            ..finding
        });
    }
}

/// A finding that only alerts and names nobody. The caller fills in the rest.
fn alert(
    setting: &EffectiveSetting,
    wave: WaveKey,
    room: Option<OwnedRoomId>,
    matched: impl Into<Line>,
) -> Finding {
    Finding {
        protection: setting.protection,
        wave,
        is_watch_only: setting.is_watch_only,
        room,
        user: None,
        is_regular: false,
        then: Consequence::Alert,
        lasting: Duration::ZERO,
        is_repeat: false,
        is_further: false,
        events: Vec::new(),
        evidence: None,
        matched: matched.into(),
        sample: String::new(),
        is_own_sample: false,
        refused: None,
        pause: None,
    }
}
