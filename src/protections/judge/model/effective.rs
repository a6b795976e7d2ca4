//! The values that a protection goes by: its defaults, with the team's setting laid over them.

use std::time::Duration;

use super::{
    ProtectionId,
    consequence::Consequence,
    definition::Limit,
    moment::{DAY, minutes},
};
use crate::protections::judge::event::MediaKind;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct EffectiveSetting {
    pub(crate) protection: ProtectionId,
    pub(crate) is_watch_only: bool,
    /// The limit is all zero for a protection that counts nothing.
    pub(crate) limit: Limit,
    /// Nobody has set a limit, so the protection may also apply its finer built-in ones.
    pub(crate) has_default_limit: bool,
    pub(crate) judges_regulars: bool,
    pub(crate) then: Option<Consequence>,
    pub(crate) lasting: Option<Duration>,
    pub(crate) kinds: Vec<MediaKind>,
}

impl EffectiveSetting {
    pub(crate) fn max(&self, is_regular: bool) -> usize {
        let max = if is_regular { self.limit.max_for_regulars } else { self.limit.max };
        max as usize
    }

    pub(crate) fn consequence(&self, is_regular: bool) -> Consequence {
        self.then.unwrap_or(if is_regular { Consequence::Mute } else { Consequence::Ban })
    }

    /// How long the sanction for a first offence lasts.
    pub(crate) fn lasts(&self, is_regular: bool) -> Duration {
        self.lasting.unwrap_or(if is_regular { minutes(10) } else { DAY })
    }

    /// Whether the protection does more than tell the team.
    pub(crate) fn acts(&self) -> bool {
        !self.is_watch_only && self.then != Some(Consequence::Alert)
    }

    /// What follows, in a word or a few.
    pub(crate) fn outcome_in_brief(&self) -> &'static str {
        if self.is_watch_only {
            return "only watching";
        }
        match (self.then, self.protection.definition().then_in_words) {
            (None, Some(words)) => words,
            _ => self.consequence(false).name(),
        }
    }

    /// What the protection finds and what follows, in two or three sentences.
    pub(crate) fn describe(&self) -> String {
        let Limit { max, max_for_regulars, .. } = self.limit;
        let mut finds = (self.protection.describe)(self);
        if self.judges_regulars && max != max_for_regulars {
            finds.push_str(&format!(" ({max_for_regulars} for a regular)"));
        }
        let newcomer = self.consequence(false).with_length(self.lasts(false));
        let regular = self.consequence(true).with_length(self.lasts(true));
        let follows = if !self.protection.needs_room() || self.protection.definition().locks_down()
        {
            format!("Then: {newcomer}.")
        } else if !self.judges_regulars {
            format!("Newcomers only: {newcomer}.")
        } else if newcomer == regular {
            format!("Newcomers and regulars: {newcomer}.")
        } else {
            format!("Newcomers: {newcomer}. Regulars: {regular}.")
        };
        let watching = if self.is_watch_only { " For now it only watches." } else { "" };
        format!("Finds {finds}. {follows}{watching}")
    }
}
