//! A protection's name and defaults.

use std::time::Duration;

use super::consequence::Consequence;
use crate::synapse::Feature;

pub(crate) struct Definition {
    /// People type the name and the store keeps it, so it never changes.
    pub(crate) name: &'static str,
    /// One line for `!protections`, without a full stop.
    pub(crate) summary: &'static str,
    pub(crate) input: Input,
    /// Whether `recommended` includes the protection.
    pub(crate) is_recommended: bool,
    /// What Synapse must offer before the protection can be enabled.
    pub(crate) requires: Option<Feature>,
    /// The default of `--max` and `--per`, or `None` if the protection counts nothing.
    pub(crate) limit: Option<Limit>,
    /// The highest `--max`. Memory holds only so many events of one sender, text or room.
    pub(crate) highest_max: u32,
    /// Whether the protection takes `--kinds`.
    pub(crate) takes_kinds: bool,
    /// Whether regulars are judged even without `--everyone`.
    pub(crate) judges_regulars: bool,
    pub(crate) spares_bridged: bool,
    /// Whether sending a message again adds to the count. If so, the judge leaves out the attempts
    /// that the gate has refused for some other reason.
    pub(crate) counts_repeats: bool,
    /// The default of `--then`. `None` is a ban for a newcomer and a mute for a regular.
    pub(crate) then: Option<Consequence>,
    /// What `!protections` says follows by default, if one word would mislead.
    pub(crate) then_in_words: Option<&'static str>,
    /// The default of `--lasting`. `None` is a day for a newcomer and ten minutes for a regular.
    pub(crate) lasting: Option<Duration>,
}

impl Definition {
    /// A protection that checks newcomers' events, counts nothing and is not recommended.
    pub(crate) fn new(name: &'static str, summary: &'static str) -> Self {
        Self {
            name,
            summary,
            input: Input::Events,
            is_recommended: false,
            requires: None,
            limit: None,
            highest_max: 250,
            takes_kinds: false,
            judges_regulars: false,
            spares_bridged: false,
            counts_repeats: false,
            then: None,
            then_in_words: None,
            lasting: None,
        }
    }

    /// Whether the protection acts on a room, and not on a user.
    pub(crate) fn locks_down(&self) -> bool {
        self.then == Some(Consequence::Lockdown)
    }

    /// What `--then` can be.
    pub(crate) fn consequences(&self) -> &'static [Consequence] {
        use Consequence::{Alert, Ban, Kick, Lockdown, Mute, Redact, Suspend};
        match self.input {
            Input::Signups | Input::Invitations => &[Alert, Suspend],
            _ if self.locks_down() => &[Alert, Lockdown],
            Input::Events | Input::Reports => &[Alert, Redact, Mute, Kick, Ban, Suspend],
        }
    }
}

/// What a protection checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    Events,
    Reports,
    Signups,
    Invitations,
}

/// More than `max` within `per` is too many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Limit {
    pub(crate) max: u32,
    pub(crate) max_for_regulars: u32,
    pub(crate) per: Duration,
}

impl Limit {
    pub(crate) const fn new(max: u32, per: Duration) -> Self {
        Self { max, max_for_regulars: max, per }
    }
}
