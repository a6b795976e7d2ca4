//! What a protection is shown of an event, and what it answers.

use std::time::Duration;

use super::{
    consequence::Consequence,
    effective::EffectiveSetting,
    finding::WaveKey,
    moment::Moment,
    observation::Observation,
    people::People,
    recent::{Entry, Recent},
};
use crate::{
    protections::judge::{event::Event, filter::Filter},
    reply::{Line, human},
};

pub(crate) struct CheckInput<'a> {
    pub(crate) setting: &'a EffectiveSetting,
    pub(crate) event: &'a Event,
    /// What the judge remembers of the event, including when it happened.
    pub(crate) entry: &'a Entry,
    /// The entry's number in `recent`.
    pub(crate) number: u64,
    /// When the event arrived.
    pub(crate) now: Moment,
    pub(crate) is_regular: bool,
    pub(crate) is_bridged: bool,
    pub(crate) observation: &'a Observation,
    pub(crate) recent: &'a Recent,
    pub(crate) people: &'a People,
    pub(crate) filter: &'a Filter,
}

impl CheckInput<'_> {
    /// The limit for this sender.
    pub(crate) fn max(&self) -> usize {
        self.setting.max(self.is_regular)
    }

    /// The sender's events within `span` that count for the protection, from this one backwards.
    pub(crate) fn lately(&self, span: Duration) -> impl Iterator<Item = (u64, &Entry)> {
        let at = self.entry.at;
        let trail = self.recent.trail(self.number, at.minus(span));
        trail.filter(move |(_, entry)| {
            entry.at.is_within(span, at) && entry.counts_for(self.setting)
        })
    }

    /// A hit on this event alone.
    pub(crate) fn hit(&self, matched: impl Into<Line>) -> Hit {
        Hit::new(matched, vec![self.number])
    }
}

/// Why a protection doesn't check an event.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Skipped {
    /// The protection is off in the event's room.
    Off,
    /// The protection doesn't judge the sender.
    Spared,
    /// The event was checked before a restart.
    Recalled,
}

/// What a protection has found in an event.
pub(crate) enum Outcome {
    Nothing,
    /// The event's sender has offended.
    Sender(Hit),
    /// The event shows that messages of several senders belong together.
    Waves(Vec<WaveHits>),
    /// The room is under attack, and no one user is to blame.
    Room {
        then: Consequence,
        matched: Line,
    },
}

impl From<Option<Hit>> for Outcome {
    fn from(hit: Option<Hit>) -> Self {
        hit.map_or(Self::Nothing, Self::Sender)
    }
}

/// One sender's offence.
pub(crate) struct Hit {
    /// What matched, for the alert. Other people's words in it must be quoted.
    pub(crate) matched: Line,
    /// The numbers of the offending entries.
    pub(crate) entries: Vec<u64>,
    /// The hardest consequence that the evidence allows, whatever the setting.
    pub(crate) at_most: Option<Consequence>,
}

impl Hit {
    pub(crate) fn new(matched: impl Into<Line>, entries: Vec<u64>) -> Self {
        Self { matched: matched.into(), entries, at_most: None }
    }
}

/// Hits that are one wave, whether their senders are newcomers or regulars.
pub(crate) struct WaveHits {
    pub(crate) hits: Vec<Hit>,
    /// The earlier wave that the hits continue.
    pub(crate) wave: Option<WaveKey>,
    /// How many letters the messages have in common.
    pub(crate) shared_letters: u16,
}

/// "12 events within 1 minute"
pub(crate) fn count_within(count: usize, noun: &str, span: Duration) -> String {
    format!("{} within {}", human::count(count, noun), human::duration(span))
}
