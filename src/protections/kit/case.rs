//! What a protection is shown, and what it answers.

use std::time::Duration;

use super::{
    finding::Matched,
    names::Consequence,
    recent::{Entry, Recent},
    rule::Rule,
};
use crate::protections::event::Event;

/// One event before one protection.
pub(crate) struct Case<'a> {
    pub(crate) rule: &'a Rule,
    pub(crate) event: &'a Event,
    pub(crate) entry: &'a Entry,
    /// The entry's number in `recent`.
    pub(crate) number: u64,
    pub(crate) is_regular: bool,
    pub(crate) recent: &'a Recent,
}

impl Case<'_> {
    pub(crate) fn max(&self) -> usize {
        self.rule.max(self.is_regular)
    }

    /// The sender's events within `span` that count for the rule, from this one backwards.
    pub(crate) fn lately(&self, span: Duration) -> impl Iterator<Item = (u64, &Entry)> {
        let at = self.entry.at;
        let trail = self.recent.trail(self.number, at.minus(span));
        trail.filter(move |(_, entry)| entry.at.is_within(span, at) && entry.counts_for(self.rule))
    }

    /// A hit on this event alone.
    pub(crate) fn hit(&self, matched: Matched) -> Hit {
        Hit::new(matched, vec![self.number])
    }
}

pub(crate) struct Hit {
    pub(crate) matched: Matched,
    /// The numbers of the offending entries, all of one sender.
    pub(crate) entries: Vec<u64>,
    /// The evidence allows no more than this, whatever the setting.
    pub(crate) at_most: Option<Consequence>,
}

impl Hit {
    pub(crate) fn new(matched: Matched, entries: Vec<u64>) -> Self {
        Self { matched, entries, at_most: None }
    }
}
