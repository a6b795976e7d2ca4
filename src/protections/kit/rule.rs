//! A protection's defaults, and its values once a setting is laid over them.

use std::time::Duration;

use super::{
    moment::{DAY, minutes},
    names::{Consequence, Protection},
};
use crate::protections::event::MediaKind;

pub(crate) struct Defaults {
    pub(crate) summary: &'static str,
    pub(crate) limit: Option<Limit>,
    pub(crate) judges_regulars: bool,
    /// `None` for the usual: a ban for a newcomer, a mute for a regular.
    pub(crate) then: Option<Consequence>,
    /// What the rule finds, to follow "Finds".
    pub(crate) describe: fn(&Rule) -> String,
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

/// The values in force.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub(crate) protection: Protection,
    pub(crate) watch: bool,
    /// All zero for a protection that counts nothing.
    pub(crate) limit: Limit,
    /// Nobody has set a limit, so the protection may also use the finer ones that go with its own.
    pub(crate) has_default_limit: bool,
    pub(crate) judges_regulars: bool,
    pub(crate) then: Option<Consequence>,
    pub(crate) lasting: Option<Duration>,
    pub(crate) kinds: Vec<MediaKind>,
}

impl Rule {
    pub(crate) fn max(&self, is_regular: bool) -> usize {
        (if is_regular { self.limit.max_for_regulars } else { self.limit.max }) as usize
    }

    pub(crate) fn consequence(&self, is_regular: bool) -> Consequence {
        self.then.unwrap_or(if is_regular { Consequence::Mute } else { Consequence::Ban })
    }

    /// For a first offence.
    pub(crate) fn lasts(&self, is_regular: bool) -> Duration {
        self.lasting.unwrap_or(match self.protection {
            Protection::Raid => minutes(30),
            _ if is_regular => minutes(10),
            _ => DAY,
        })
    }

    /// Whether it does more than tell.
    pub(crate) fn acts(&self) -> bool {
        !self.watch && self.then != Some(Consequence::Alert)
    }
}
