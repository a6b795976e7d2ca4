//! The ways of getting one user's events in one room redacted. None works everywhere.

use std::time::Duration;

use ruma::{OwnedTransactionId, RoomId, UserId};
use secrecy::SecretString;
use tokio::sync::OwnedRwLockReadGuard;

use super::{Sanction, SetSanction, Stop, prelude::*};
use crate::{
    accounts::{Lent, Purpose},
    locks::Held,
    plan::Fault,
    synapse::{Account, Error, Event, Feature, Power, RateLimit, RedactUser, TaskKind},
    traces::Kind,
};

const TASK_PATIENCE: Duration = Duration::from_secs(6 * 3_600);
/// The memo that says that a suspension has been swapped for a lock, and whether a lock was there.
const SWAPPED: &str = "swapped";
/// The memo that says that this step has asked for a task.
const TASKED: &str = "tasked";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    AsSender,
    AsBot,
    ByTask,
}

/// A token that acts as the user. It is never stored.
pub(super) struct Loan {
    pub lent: Lent,
    _account: OwnedRwLockReadGuard<()>,
}

impl Loan {
    pub(super) async fn give_back(self, writes: &Writes) -> Result<()> {
        Ok(writes.accounts.take_back(&self.lent).await?)
    }
}

pub(crate) struct Redactor<'a> {
    pub run: &'a Run<'a>,
    pub writes: &'a Writes,
    pub user: &'a UserId,
    pub room: &'a RoomId,
}

impl Redactor<'_> {
    /// Tries each way in turn on the events that are `left`, moving on if Synapse refuses one.
    pub(super) async fn by_any<F: Future<Output = Result<Vec<Event>>>>(
        &self,
        ways: &[Way],
        left: impl Fn() -> F,
    ) -> Result<()> {
        let mut events = left().await?;
        let mut outcome = Ok(());
        for way in ways {
            let is_finished = match way {
                Way::AsSender => self.as_sender(&events).await,
                Way::AsBot => self.as_bot(&events).await,
                // The task skips some kinds of event, so the other ways are still tried.
                Way::ByTask => self.by_task(&events).await.map(|()| false),
            };
            match is_finished {
                Ok(true) => return Ok(()),
                Ok(false) if *way != Way::ByTask => continue,
                Ok(false) => {}
                Err(fault @ (Fault::Synapse(_) | Fault::Mas(_))) if !fault.is_transient() => {
                    outcome = Err(fault);
                }
                Err(fault) => return Err(fault),
            }
            events = left().await?;
        }
        outcome
    }

    /// Redacts particular events as the bot or as their sender. Synapse's task can't pick events.
    pub(super) async fn as_either(&self, events: &[Event]) -> Result<()> {
        self.by_any(&[Way::AsBot, Way::AsSender], || async { Ok(events.to_vec()) }).await
    }

    /// Redacts as the bot, which is the only way for a remote user's events. Returns false unless
    /// there are events and the bot is in the room with the power to redact.
    pub(crate) async fn as_bot(&self, events: &[Event]) -> Result<bool> {
        let synapse = &self.run.synapse;
        if events.is_empty() || !synapse.is_bot_in(self.room).await? {
            return Ok(false);
        }
        let levels = synapse.power_levels(self.room).await?;
        if levels.of(self.run.matrix.user_id()) < Power::Level(levels.to_redact()) {
            return Ok(false);
        }
        self.each(events, None).await?;
        Ok(true)
    }

    async fn as_sender(&self, events: &[Event]) -> Result<bool> {
        if events.is_empty() || !self.run.synapse.is_local(self.user) {
            return Ok(false);
        }
        let levels = self.run.synapse.power_levels(self.room).await?;
        if levels.of(self.user) < Power::Level(levels.to_send("m.room.redaction")) {
            return Ok(false);
        }
        let Some(loan) = self.borrow_account().await? else {
            return Ok(false);
        };
        let redacted = self.each(events, Some(&loan.lent.token)).await;
        loan.give_back(self.writes).await?;
        redacted.map(|()| true)
    }

    /// Borrows a token of the user, if they are in the room and may act there. Guests can't redact.
    pub(super) async fn borrow_account(&self) -> Result<Option<Loan>> {
        let accounts = &self.run.accounts;
        let _account = self.run.redacted_accounts.share(self.user.to_string()).await;
        let can_act =
            |it: Account| !(it.deactivated || it.locked || it.shadow_banned || it.is_guest);
        if !accounts.account(self.user).await?.is_some_and(can_act)
            || !accounts.can_lend(self.user).await?
            || !self.run.synapse.joined_rooms(self.user).await?.iter().any(|room| room == self.room)
        {
            return Ok(None);
        }
        let until = self.run.clock.now() + Duration::from_secs(3_600);
        let attempt = self.run.transaction_id();
        let lent = self.writes.accounts.lend(self.user, until, Purpose::Bot, &attempt).await?;
        Ok(Some(Loan { lent, _account }))
    }

    async fn hold_account(&self) -> Held {
        self.run.redacted_accounts.hold([self.user.to_string()].into()).await
    }

    /// Whether [`Self::as_sender`] is exempt from the limit of one event in five seconds.
    pub(super) async fn is_unthrottled(&self) -> Result<bool> {
        let limit = self.run.synapse.rate_limit(self.run.matrix.user_id()).await?;
        Ok(self.run.config.admin_api.access_token.is_none()
            && limit.is_some_and(RateLimit::is_unlimited)
            && self.run.accounts.lends_own_limits().await?)
    }

    async fn each(&self, events: &[Event], token: Option<&SecretString>) -> Result<()> {
        let reason = self.run.action.reason_for(Audience::Rooms);
        // Synapse may refuse some, such as those past its `redaction_allowed_period`.
        let mut outcome = Ok(());
        for (done, event) in events.iter().enumerate() {
            self.run.report(words![format!("Redacted {done} of {} in ", events.len()), self.room]);
            let id = format!("{}-{}", self.run.transaction_id(), event.event_id);
            let id = OwnedTransactionId::from(id);
            match self.writes.synapse.redact(self.room, &event.event_id, reason, &id, token).await {
                Err(refusal @ Error::Refused { .. }) => outcome = Err(refusal.into()),
                sent => sent?,
            }
        }
        outcome
    }

    /// Redacts through Synapse's own task, which also reaches rooms that a local user has left. The
    /// task takes only messages and joins, and reports `complete` whatever it has done.
    async fn by_task(&self, events: &[Event]) -> Result<()> {
        let synapse = &self.run.synapse;
        let is_taken = |event: &&Event| match event.kind.as_str() {
            "m.room.message" | "m.room.encrypted" => true,
            _ => Kind::of(event) == Some(Kind::Profile) && event.content["membership"] == "join",
        };
        let Some(oldest) = events.iter().filter(is_taken).map(|event| event.sent).min() else {
            return Ok(());
        };
        if !synapse.is_local(self.user) || !synapse.supports(Feature::RedactUser).await? {
            return Ok(());
        }
        let _account = self.hold_account().await;
        self.wait_for_tasks().await?;
        let account = self.run.existing_account(self.user).await?;
        if is_task_barred(self.run, &account, self.room).await? {
            // Swap the suspension for a lock while the task runs, if a lock stops this user.
            let is_shut_out = self.run.accounts.is_shut_out_by_mas(self.user).await?;
            let can_lock = synapse.supports(Feature::Lock).await?
                && Stop::By(Sanction::Lock).holds(self.run, account.kind()).await?;
            if !is_shut_out && !can_lock {
                return Ok(());
            }
            self.run.remember(SWAPPED, &Some(account.locked || is_shut_out))?;
            if !is_shut_out {
                self.writes.synapse.set_locked(self.user, true).await?;
            }
            self.writes.synapse.set_suspended(self.user, false).await?;
        }

        // Without a start, the task would redact again what has been redacted before.
        let are_all_dated = events.iter().all(|event| event.sent.is_some());
        let takes_start = synapse.supports(Feature::RedactByTime).await?;
        let since = if are_all_dated && takes_start { oldest } else { None };
        let reason = self.run.action.reason_for(Audience::Rooms).map(str::to_owned);
        let request =
            RedactUser { rooms: vec![self.room.to_owned()], reason, limit: 10_000_000, since };
        let count = human::count(events.len(), "event");
        self.run.report(words![format!("Synapse is redacting {count} in "), self.room]);
        let followed = async {
            self.run.remember(TASKED, &true)?;
            let task = self.writes.synapse.redact_user(self.user, &request).await?;
            let is_over = || async {
                let progress = synapse.redaction_status(&task).await?;
                Ok(progress.is_none_or(|task| task.status.is_over()).then_some(()))
            };
            self.run.poll(TASK_PATIENCE, is_over).await
        };
        let followed = followed.await;
        self.swap_back().await?;
        followed.map(drop)
    }

    /// Waits for any task that this step started before a restart, then restores the suspension.
    pub(super) async fn settle_earlier_task(&self) -> Result<()> {
        if self.run.recall::<bool>(TASKED)?.is_none() && swapped(self.run)?.is_none() {
            return Ok(());
        }
        let _account = self.hold_account().await;
        self.wait_for_tasks().await?;
        self.swap_back().await
    }

    async fn wait_for_tasks(&self) -> Result<()> {
        let synapse = &self.run.synapse;
        if synapse.supports(Feature::ScheduledTasks).await? {
            let is_idle = || async {
                let tasks =
                    synapse.scheduled_tasks(TaskKind::RedactUser, Some(self.user.as_str())).await?;
                Ok(tasks.iter().all(|task| task.status.is_over()).then_some(()))
            };
            self.run.poll(TASK_PATIENCE, is_idle).await?;
        }
        Ok(())
    }

    /// Restores the suspension and the lock, unless a later command has set them.
    async fn swap_back(&self) -> Result<()> {
        let Some(was_locked) = swapped(self.run)? else {
            return Ok(());
        };
        let is_overtaken = |sanction| {
            let step = SetSanction { user: self.user.to_owned(), sanction, on: true };
            self.run.is_overtaken(&step.effect())
        };
        if !is_overtaken(Sanction::Suspension)? {
            self.writes.synapse.set_suspended(self.user, true).await?;
        }
        if !was_locked && !is_overtaken(Sanction::Lock)? {
            self.writes.synapse.set_locked(self.user, false).await?;
        }
        self.run.remember(SWAPPED, &None::<bool>)
    }
}

/// Before room version 11, Synapse's task fails for a suspended user.
async fn is_task_barred(run: &Run<'_>, account: &Account, room: &RoomId) -> Result<bool> {
    if !account.suspended {
        return Ok(false);
    }
    let version = run.synapse.room(room).await?.and_then(|room| room.version?.parse::<u32>().ok());
    Ok(version.is_some_and(|version| version <= 10))
}

/// The remedy if a suspension kept the task from redacting, and no lock could replace it.
pub(super) async fn way_past_suspension(
    run: &Run<'_>,
    user: &UserId,
    room: &RoomId,
) -> Result<Option<Line>> {
    let is_barred = match run.synapse.account(user).await? {
        Some(account) if run.synapse.delegates_auth().await? => {
            is_task_barred(run, &account, room).await?
        }
        _ => false,
    };
    let commands = ["unsuspend", "redact", "suspend"].map(|it| run.hint(format!("{it} {user}")));
    Ok(is_barred.then(|| {
        words![
            "With Matrix Authentication Service, their suspension is in the way in this old room. \
         Send ",
            Line::join(commands, ", then ")
        ]
    }))
}

/// While a suspension is swapped for a lock, returns whether the account was locked before.
pub(super) fn swapped(run: &Run<'_>) -> Result<Option<bool>> {
    Ok(run.recall::<Option<bool>>(SWAPPED)?.flatten())
}
