//! What each protection offers, and a rule in words.

use crate::{
    protections::{
        churn, copies, flood, impersonation, invites,
        kit::{Consequence, Defaults, Limit, Protection, Rule},
        links, media, mentions, raid, reports, signups, words,
    },
    reply::human::duration,
};

impl Protection {
    pub(super) fn defaults(self) -> &'static Defaults {
        match self {
            Self::Copies => &copies::DEFAULTS,
            Self::Flood => &flood::DEFAULTS,
            Self::Mentions => &mentions::DEFAULTS,
            Self::Words => &words::DEFAULTS,
            Self::Raid => &raid::DEFAULTS,
            Self::Impersonation => &impersonation::DEFAULTS,
            Self::Churn => &churn::DEFAULTS,
            Self::Links => &links::DEFAULTS,
            Self::Media => &media::DEFAULTS,
            Self::Reports => &reports::DEFAULTS,
            Self::Signups => &signups::DEFAULTS,
            Self::Invites => &invites::DEFAULTS,
        }
    }

    pub(crate) fn summary(self) -> &'static str {
        self.defaults().summary
    }

    /// What `--then` can be.
    pub(crate) fn consequences(self) -> &'static [Consequence] {
        use Consequence::{Alert, Ban, Kick, Lockdown, Mute, Redact, Suspend};
        match self {
            Self::Raid => &[Alert, Lockdown],
            Self::Signups | Self::Invites => &[Alert, Suspend],
            _ => &[Alert, Redact, Mute, Kick, Ban, Suspend],
        }
    }

    /// Memory holds only so many events of one sender, text or room.
    pub(super) fn highest_max(self) -> u32 {
        match self {
            Self::Copies => 50,
            Self::Raid | Self::Signups | Self::Invites => 1_000,
            _ => 250,
        }
    }
}

impl Rule {
    /// The hardest that can follow, which decides who may turn it on.
    pub(crate) fn hardest(&self) -> Consequence {
        self.consequence(false)
    }

    /// What it finds and what follows, in two or three sentences.
    pub(crate) fn describe(&self) -> String {
        let outcome = |is_regular| match self.consequence(is_regular) {
            then @ (Consequence::Alert | Consequence::Redact | Consequence::Kick) => {
                then.to_string()
            }
            then => format!("{then} for {}", duration(self.lasts(is_regular))),
        };
        let Limit { max, max_for_regulars, .. } = self.limit;
        let mut finds = (self.protection.defaults().describe)(self);
        if self.judges_regulars && max != max_for_regulars {
            finds.push_str(&format!(" ({max_for_regulars} for a regular)"));
        }
        let (newcomer, regular) = (outcome(false), outcome(true));
        let follows = match self.protection {
            Protection::Raid | Protection::Signups | Protection::Invites => {
                format!("Then: {newcomer}.")
            }
            _ if !self.judges_regulars => format!("Newcomers only: {newcomer}."),
            _ if newcomer == regular => format!("Newcomers and regulars: {newcomer}."),
            _ => format!("Newcomers: {newcomer}. Regulars: {regular}."),
        };
        let watching = if self.watch { " For now it only watches." } else { "" };
        format!("Finds {finds}. {follows}{watching}")
    }
}
