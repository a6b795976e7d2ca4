//! The ways of getting one user's events in one room redacted. None works everywhere.

use std::time::Duration;

use jiff::Timestamp;
use ruma::{OwnedTransactionId, RoomId, UserId};
use secrecy::SecretString;

use super::{Sanction, SetSanction, kit::*};
use crate::{
    plan::Services,
    synapse::{Account, Event, Feature, MessageFilter, Power, RateLimit, RedactUser, TaskKind},
};

const TASK_PATIENCE: Duration = Duration::from_secs(6 * 3_600);
/// The memo that says that a suspension has been swapped for a lock, and whether a lock was there.
const SWAPPED: &str = "swapped";

/// What a user has said in a room and is still to be seen: messages, stickers, reactions, polls.
pub(crate) async fn visible_events(
    services: &Services,
    user: &UserId,
    room: &RoomId,
    since: Option<Timestamp>,
) -> Result<Vec<Event>> {
    let mut events =
        services.synapse.all_room_messages(room, &MessageFilter::from(user), since).await?;
    events.retain(|event| {
        !event.is_redacted && event.state_key.is_none() && event.kind != "m.room.redaction"
    });
    Ok(events)
}

pub(crate) struct Redactor<'a> {
    pub run: &'a Run<'a>,
    pub writes: &'a Writes,
    pub user: &'a UserId,
    pub room: &'a RoomId,
}

impl Redactor<'_> {
    /// As the bot, where it is a member with the power. The only way for remote users.
    pub(crate) async fn as_bot(&self, events: &[Event]) -> Result<bool> {
        let (synapse, bot) = (&self.run.synapse, self.run.matrix.user_id());
        if events.is_empty() || !synapse.is_bot_in(self.room).await? {
            return Ok(false);
        }
        let levels = synapse.power_levels(self.room).await?;
        let may = levels.of(bot) >= Power::Level(levels.to_redact());
        if may {
            self.each(events, None).await?;
        }
        Ok(may)
    }

    /// As the sender, with a token that never leaves this function, while they are in the room.
    pub(super) async fn as_sender(&self, events: &[Event]) -> Result<bool> {
        let synapse = &self.run.synapse;
        let can_act =
            |account: Account| !(account.deactivated || account.locked || account.shadow_banned);
        if events.is_empty()
            || !synapse.account(self.user).await?.is_some_and(can_act)
            || !synapse.supports(Feature::LoginAs).await?
            || !synapse.joined_rooms(self.user).await?.iter().any(|room| room == self.room)
        {
            return Ok(false);
        }
        let levels = synapse.power_levels(self.room).await?;
        if levels.of(self.user) < Power::Level(levels.to_send("m.room.redaction")) {
            return Ok(false);
        }
        let token = self
            .writes
            .synapse
            .login_as(self.user, Timestamp::now() + Duration::from_secs(3_600))
            .await?;
        let redacted = self.each(events, Some(&token)).await;
        self.writes.synapse.log_out(&token).await?;
        redacted.map(|()| true)
    }

    /// Whether [`Self::as_sender`] is exempt from the limit of one event in five seconds.
    pub(super) async fn is_unthrottled(&self) -> Result<bool> {
        let limit = self.run.synapse.rate_limit(self.run.matrix.user_id()).await?;
        Ok(self.run.config.admin_api.access_token.is_none()
            && limit.is_some_and(RateLimit::is_unlimited))
    }

    async fn each(&self, events: &[Event], token: Option<&SecretString>) -> Result<()> {
        let reason = self.run.action.reason.as_deref();
        for (done, event) in events.iter().enumerate() {
            self.run.report(words![format!("Redacted {done} of {} in ", events.len()), self.room]);
            let id = OwnedTransactionId::from(format!(
                "{}-{}",
                self.run.transaction_id(),
                event.event_id
            ));
            self.writes.synapse.redact(self.room, &event.event_id, reason, &id, token).await?;
        }
        Ok(())
    }

    /// Through Synapse's own task, which also reaches rooms that a local user has left. It takes
    /// only messages, and ends `complete` whatever it has done.
    pub(super) async fn by_task(&self, events: &[Event]) -> Result<()> {
        let synapse = &self.run.synapse;
        let is_message =
            |event: &&Event| ["m.room.message", "m.room.encrypted"].contains(&event.kind.as_str());
        let Some(oldest) = events.iter().filter(is_message).map(|event| event.sent).min() else {
            return Ok(());
        };
        let Some(account) = synapse.account(self.user).await? else {
            return Ok(());
        };
        if !synapse.supports(Feature::RedactUser).await? {
            return Ok(());
        }
        let version =
            synapse.room(self.room).await?.and_then(|room| room.version?.parse::<u32>().ok());
        if account.suspended && version.is_some_and(|version| version <= 10) {
            // There the task fails for a suspended user. A lock holds them just as well meanwhile.
            if !synapse.supports(Feature::Lock).await? {
                return Ok(());
            }
            self.run.remember(SWAPPED, &Some(account.locked))?;
            self.writes.synapse.set_locked(self.user, true).await?;
            self.writes.synapse.set_suspended(self.user, false).await?;
        }

        // Without a start, the task would redact again what has been redacted before.
        let since = oldest.filter(|_| events.iter().all(|event| event.sent.is_some()));
        let since = if synapse.supports(Feature::RedactByTime).await? { since } else { None };
        let reason = self.run.action.reason.clone();
        let request =
            RedactUser { rooms: vec![self.room.to_owned()], reason, limit: 10_000_000, since };
        self.run.report(words![
            format!("Synapse is redacting {} in ", human::count(events.len(), "event")),
            self.room
        ]);
        let followed = async {
            let task = self.writes.synapse.redact_user(self.user, &request).await?;
            let is_over = || async {
                Ok(synapse
                    .redaction_status(&task)
                    .await?
                    .is_none_or(|task| task.status.is_over())
                    .then_some(()))
            };
            self.run.poll(TASK_PATIENCE, is_over).await
        };
        let followed = followed.await;
        self.swap_back().await?;
        followed.map(drop)
    }

    /// Waits for a task from before a restart, and puts right what it had been given.
    pub(super) async fn settle_earlier_task(&self) -> Result<()> {
        let synapse = &self.run.synapse;
        if synapse.supports(Feature::ScheduledTasks).await? {
            let is_idle = || async {
                let tasks =
                    synapse.scheduled_tasks(TaskKind::RedactUser, Some(self.user.as_str())).await?;
                Ok(tasks.iter().all(|task| task.status.is_over()).then_some(()))
            };
            self.run.poll(TASK_PATIENCE, is_idle).await?;
        }
        self.swap_back().await
    }

    /// Restores the suspension and the lock, unless a later command has set them.
    async fn swap_back(&self) -> Result<()> {
        let Some(was_locked) = swapped(self.run)? else {
            return Ok(());
        };
        let is_overtaken = |sanction| {
            self.run.is_overtaken(
                &SetSanction { user: self.user.to_owned(), sanction, on: true }.effect(),
            )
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

/// While a suspension is swapped for a lock: whether the account was locked before.
pub(super) fn swapped(run: &Run<'_>) -> Result<Option<bool>> {
    Ok(run.recall::<Option<bool>>(SWAPPED)?.flatten())
}
