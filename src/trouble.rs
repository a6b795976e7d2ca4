//! Which parts of the bot can't do their job. The room, `!status` and `/healthz` all report
//! from here.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use ruma::OwnedRoomId;
use serde::{Deserialize, Serialize};

use crate::{
    locks::lock,
    reply::Line,
    signal::{Changes, Signal},
};

/// A fault that may pass counts once it has come back for this long.
const GRACE: Duration = Duration::from_secs(10);

/// A part of the bot that can fail. It is stored, so that a restart doesn't tell the room again.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Part {
    Reading,
    Sending,
    Keys,
    ManagementRoom,
    AdminApi,
    Mas,
    Reports,
    Lists,
    Directory,
    Protections,
    NewAccounts,
    NewRooms,
    Gate,
    /// Following a protected room or a watched list.
    Room(OwnedRoomId),
    /// Doing in a protected room what the lists ask for.
    Enforcing(OwnedRoomId),
    /// A worker that has panicked, by its job.
    Worker(String),
}

impl Part {
    /// Completes "The bot can't …". It names no room or user, since `/healthz` is open to all.
    pub(crate) fn job(&self) -> &str {
        match self {
            Self::Reading => "read new events",
            Self::Sending => "post in the management room",
            Self::Keys => "exchange encryption keys",
            Self::ManagementRoom => "run commands in its management room",
            Self::AdminApi => "use the admin API",
            Self::Mas => "use Matrix Authentication Service",
            Self::Reports => "fetch abuse reports",
            Self::Lists => "apply the watched lists",
            Self::Directory => "compare accounts and rooms with the watched lists",
            Self::Protections => "carry out what the protections decide",
            Self::NewAccounts => "watch new accounts",
            Self::NewRooms => "extend protection to new rooms",
            Self::Gate => "refuse spam at the gate",
            Self::Room(_) => "follow a protected room or a watched list",
            Self::Enforcing(_) => "apply the watched lists in a protected room",
            Self::Worker(job) => job,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Working,
    /// The part has been failing since this time, which is not long enough to tell anyone.
    Stumbling(Instant),
    Failing(Line),
    /// The part has no job at present.
    Retired,
}

/// A part that has not tried its job yet has no condition.
#[derive(Clone, Default)]
pub(crate) struct Troubles {
    conditions: Arc<Mutex<BTreeMap<Part, Condition>>>,
    changed: Signal,
}

impl Troubles {
    /// For a fault that lasts until someone does something. `why` names the remedy.
    pub(crate) fn fails(&self, part: Part, why: impl Into<Line>) {
        self.set(part, Condition::Failing(why.into()));
    }

    /// For a fault that may pass by itself.
    pub(crate) fn stumbles(&self, part: Part, why: impl Into<Line>) {
        self.stumbles_at(part, why.into(), Instant::now());
    }

    pub(crate) fn works(&self, part: Part) {
        self.set(part, Condition::Working);
    }

    pub(crate) fn retire(&self, part: Part) {
        self.set(part, Condition::Retired);
    }

    pub(crate) fn condition(&self, part: &Part) -> Option<Condition> {
        lock(&self.conditions).get(part).cloned()
    }

    pub(crate) fn is_failing(&self, part: &Part) -> bool {
        matches!(lock(&self.conditions).get(part), Some(Condition::Failing(_)))
    }

    pub(crate) fn failing(&self) -> Vec<(Part, Line)> {
        let conditions = lock(&self.conditions);
        let failing = conditions.iter().filter_map(|(part, condition)| match condition {
            Condition::Failing(why) => Some((part.clone(), why.clone())),
            _ => None,
        });
        failing.collect()
    }

    /// Listens for a change in any part's condition.
    pub(crate) fn changes(&self) -> Changes {
        self.changed.listen()
    }

    fn stumbles_at(&self, part: Part, why: Line, now: Instant) {
        match self.condition(&part) {
            Some(Condition::Stumbling(since)) if now.duration_since(since) < GRACE => {}
            Some(Condition::Stumbling(_) | Condition::Failing(_)) => self.fails(part, why),
            _ => self.set(part, Condition::Stumbling(now)),
        }
    }

    fn set(&self, part: Part, condition: Condition) {
        let earlier = lock(&self.conditions).insert(part, condition.clone());
        if earlier != Some(condition) {
            self.changed.raise();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_passing_fault_counts_only_if_it_keeps_coming_back() {
        let troubles = Troubles::default();
        let start = Instant::now();
        let fails_after = |time| {
            troubles.stumbles_at(Part::Reports, "down".into(), start + time);
            troubles.is_failing(&Part::Reports)
        };
        assert!(!fails_after(Duration::ZERO) && !fails_after(GRACE / 2));
        assert!(fails_after(GRACE));
        troubles.works(Part::Reports);
        assert!(!fails_after(GRACE * 2));
    }
}
