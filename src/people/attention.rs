//! Getting the team's attention, without a storm in a flood.

use std::time::{Duration, Instant};

use jiff::Timestamp;
use ruma::OwnedUserId;
use tokio::sync::{Notify, watch};

use super::{Services, briefly};
use crate::{
    reply::{Line, words},
    role::Role,
    store::{self, Tx},
    subject::Tap,
};

/// A flood notifies once in this time.
pub(crate) const QUIET: Duration = Duration::from_secs(5 * 60);

/// What notifies. One kind doesn't silence another.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Occasion {
    Report,
    Approval,
    Alert,
}

impl Services {
    /// Whom to notify now, among those with at least `role`. `is_alone` says that the team has dealt
    /// with all the earlier ones, so that this is no flood.
    pub(crate) fn to_notify(
        &self,
        db: &Tx<'_>,
        occasion: Occasion,
        role: Role,
        is_alone: bool,
    ) -> store::Result<Vec<OwnedUserId>> {
        let key = match occasion {
            Occasion::Report => "notified.report",
            Occasion::Approval => "notified.approval",
            Occasion::Alert => "notified.alert",
        };
        let (now, last) = (Timestamp::now(), db.setting::<Timestamp>(key)?);
        let is_quiet = !is_alone && last.is_some_and(|last| last <= now && now < last + QUIET);
        let Some(lowest) = self.config.team.notify.filter(|_| !is_quiet) else {
            return Ok(Vec::new());
        };
        db.set_setting(key, &now)?;
        let roster = self.roster();
        let people = roster.people().into_iter();
        let wanted = people.filter(|(_, standing)| standing.role() >= Some(lowest.max(role)));
        Ok(wanted.map(|(user, _)| user.clone()).collect())
    }

    /// The reactions to put under a card. None counts where it would have to prove its device.
    pub(crate) fn signs(&self, taps: &[Tap]) -> Vec<&'static str> {
        let taps = taps.iter().filter(|_| !self.config.team.require_cross_signed);
        taps.map(|tap| tap.sign()).collect()
    }

    /// The line that says what a card's reactions do, or what to reply in their place.
    pub(crate) fn key_to(&self, taps: &[Tap]) -> Line {
        if !self.config.team.require_cross_signed {
            return Line::join(
                taps.iter().map(|it| format!("{} {}", it.sign(), it.label())),
                " · ",
            );
        }
        let commands = Line::join(taps.iter().map(|tap| self.hint(tap.command())), " · ");
        commands.filled().map(|commands| words!["Reply with ", commands]).into()
    }
}

/// Lets commands and the engine hurry the part that fetches reports and keeps their cards.
#[derive(Default)]
pub(crate) struct ReportDesk {
    pub bell: Notify,
    /// When the latest round that has ended began.
    pub round: watch::Sender<Option<Instant>>,
}

impl ReportDesk {
    /// Waits for a round that begins after now, unless that is slow.
    pub(crate) async fn catch_up(&self) {
        let (now, mut rounds) = (Instant::now(), self.round.subscribe());
        self.bell.notify_one();
        briefly(async { rounds.wait_for(|began| *began >= Some(now)).await.map(drop) }).await;
    }
}
