//! Whom a card notifies. A flood of cards notifies the team only now and then.

use std::time::Duration;

use jiff::Timestamp;
use ruma::OwnedUserId;

use super::staff::Staff;
use crate::{
    role::Role,
    store::{self, Tx},
};

/// A flood notifies once in this time.
pub(crate) const QUIET: Duration = Duration::from_secs(5 * 60);

/// The kinds of card that notify. A flood of one kind doesn't silence another kind.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Occasion {
    Report,
    Approval,
    Alert,
}

impl Staff {
    /// Whom to notify now, among those with at least `role`. `is_alone` says that the team has
    /// dealt with all the earlier cards, so that this one is no part of a flood.
    pub(crate) fn to_notify(
        &self,
        tx: &Tx<'_>,
        occasion: Occasion,
        role: Role,
        is_alone: bool,
    ) -> store::Result<Vec<OwnedUserId>> {
        let key = match occasion {
            Occasion::Report => "notified.report",
            Occasion::Approval => "notified.approval",
            Occasion::Alert => "notified.alert",
        };
        let Some(lowest) = self.basics.config.team.notify else { return Ok(Vec::new()) };
        let now = tx.now();
        let last = tx.setting::<Timestamp>(key)?;
        let has_just_notified = last.is_some_and(|last| last <= now && now < last + QUIET);
        if has_just_notified && !is_alone {
            return Ok(Vec::new());
        }
        tx.set_setting(key, &now)?;
        let roster = self.roster();
        let people = roster.people().into_iter();
        let wanted = people.filter(|(_, source)| source.role() >= Some(lowest.max(role)));
        Ok(wanted.map(|(user, _)| user.clone()).collect())
    }
}
