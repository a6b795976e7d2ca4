//! What happens when its time comes: previews expire, and timed sanctions are lifted.

use std::{convert::Infallible, sync::Arc, time::Duration};

use jiff::Timestamp;
use ruma::UserId;
use tokio::time::timeout;

use super::{Engine, LONGEST_SLEEP, decide::call_off, persist, propose::journal};
use crate::{
    plan::{Plan, Planned, Step, post},
    reply::{Doc, Line, Status, code, words},
    store::{Action, ActionId, ActionKind, Result, Store, Timer, Tx},
    subject::Subject,
};

/// The pause after a lift's first attempt. Each further pause is four times as long.
const FIRST_RETRY: Duration = Duration::from_secs(5);
const LONGEST_RETRY: Duration = Duration::from_secs(6 * 3_600);
const LIFT_ATTEMPTS: u32 = 12;

impl Engine {
    pub(super) async fn keep_time(self: Arc<Self>) -> Infallible {
        loop {
            let next = persist(|| async { self.tick() }).await;
            let wait = next.map_or(LONGEST_SLEEP, |next| self.services.clock.time_until(next));
            let _either_way = timeout(wait.min(LONGEST_SLEEP), self.new_deadline.notified()).await;
        }
    }

    fn tick(self: &Arc<Self>) -> Result<Option<Timestamp>> {
        let timers = Timers {
            store: &self.store,
            bot: self.services.matrix.user_id(),
            confirm_within: self.services.config.team.confirm_within,
            hint: &|command| self.services.hint(command),
        };
        timers.run_due(|lift| drop(self.spawn_job(lift, None)))
    }
}

/// All that the timers need. They work on the journal alone, and never ask the server.
struct Timers<'a> {
    store: &'a Store,
    bot: &'a UserId,
    confirm_within: Duration,
    /// Writes a command with the team's prefix.
    hint: &'a dyn Fn(String) -> Line,
}

impl Timers<'_> {
    /// Does what is due, passes each journalled lift to `start`, and returns the next deadline.
    fn run_due(&self, mut start: impl FnMut(ActionId)) -> Result<Option<Timestamp>> {
        let now = self.store.clock().now();
        let mut deadlines = Vec::new();
        for action in self.store.read(|db| db.actions_with(Status::Awaiting))? {
            match action.expires {
                Some(expires) if expires > now => deadlines.push(expires),
                _ => deadlines.extend(self.store.write(|tx| self.expire(tx, action.id))?),
            }
        }
        for timer in self.store.read(|db| db.timers())? {
            if timer.due > now {
                deadlines.push(timer.due);
            } else if let Some(lift) = self.store.write(|tx| self.plan_lift(tx, &timer))? {
                start(lift);
            }
        }
        Ok(deadlines.into_iter().min())
    }

    /// Cancels an action whose preview has expired. If the preview has not even been sent, the
    /// action gets a new deadline instead, which is returned.
    fn expire(&self, tx: &Tx<'_>, id: ActionId) -> Result<Option<Timestamp>> {
        let mut action = tx.reload(id)?;
        if action.status != Status::Awaiting {
            return Ok(None);
        }
        if tx.unsent_prompts()?.contains(&id) {
            action.expires = Some(tx.clock().after(self.confirm_within));
            tx.update_action(&action)?;
            return Ok(action.expires);
        }
        let missing = if action.is_confirmed { "approved" } else { "confirmed" };
        call_off(tx, &mut action, format!("not {missing} in time, and has expired").into())?;
        Ok(None)
    }

    /// Journals the action that ends another's sanctions. The timer stays set for the next attempt
    /// until the lift has worked.
    fn plan_lift(&self, tx: &Tx<'_>, timer: &Timer) -> Result<Option<ActionId>> {
        let timed = tx.reload(timer.action)?;
        for related in tx.reversals_of(timed.id)?.iter().chain([&timed]) {
            if tx.is_at_work(related)? {
                // The end of that job signals `new_deadline`, and so brings the timer back here.
                return Ok(None);
            }
        }
        if timer.attempts >= LIFT_ATTEMPTS {
            self.give_up(tx, &timed)?;
            return Ok(None);
        }

        let pause = FIRST_RETRY.saturating_mul(4u32.saturating_pow(timer.attempts));
        let retry_at = tx.clock().after(pause.min(LONGEST_RETRY));
        let mut plan = Plan::new(format!("Lift action {}", timed.id)).remark(words![
            format!("The time is up for action {} by ", timed.id),
            &timed.actor,
            "."
        ]);
        for (sanction, step) in tx.attempt_lifts::<Box<dyn Step>>(timed.id, retry_at)? {
            plan.tasks.push(vec![Planned { step, reverts: Some(sanction) }]);
        }
        let Some(command) = plan.effects().next().map(|effect| effect.work.to_string()) else {
            return Ok(None);
        };
        let mut lift = Action {
            role: timed.role,
            reverts: Some(timed.id),
            wave: timed.wave,
            ..Action::new(ActionKind::Lift, &command, self.bot, timed.turn, tx.now())
        };
        journal(tx, &mut lift, &plan, &[])?;
        tx.set_action_subject(lift.id, &Subject { report: None, ..tx.action_subject(timed.id)? })?;
        Ok(Some(lift.id))
    }

    fn give_up(&self, tx: &Tx<'_>, timed: &Action) -> Result<()> {
        let id = timed.id;
        let doc = Doc::new(format!("Gave up on lifting action {id}: it is still in force."))
            .line(code(&timed.summary))
            .field("To try again", (self.hint)(format!("undo {id}")));
        post(tx, &doc.lead(Status::Failed.icon()), None, None)?;
        tx.remove_timers(id)
    }
}

#[cfg(test)]
mod tests {
    use ruma::user_id;

    use super::*;
    use crate::{
        engine::testing::{HOUR, SECOND, begin_block, new_store, send_all, set_status},
        plan::Stored,
        store::StepState,
    };

    /// Returns the lifts that were started, and the next deadline.
    fn run_due(store: &Store) -> (Vec<ActionId>, Option<Timestamp>) {
        let bot = user_id!("@bot:example.org");
        let timers = Timers { store, bot, confirm_within: HOUR, hint: &|command| code(command) };
        let mut lifts = Vec::new();
        let next = timers.run_due(|lift| lifts.push(lift)).unwrap();
        (lifts, next)
    }

    /// A running action whose one step is done, and ends in an hour.
    fn timed_block(store: &Store) -> ActionId {
        let stored = begin_block(store);
        let finish = |tx: &Tx<'_>| {
            tx.set_state(stored.id, StepState::Done, None)?;
            tx.add_timer(stored.id, &stored.undo, tx.clock().after(HOUR))
        };
        store.write(finish).unwrap();
        stored.place.action
    }

    #[test]
    fn a_sanction_is_lifted_when_its_time_is_up_and_not_before() {
        let store = new_store();
        let timed = timed_block(&store);
        set_status(&store, timed, Status::Done);
        let end = store.clock().after(HOUR);

        store.clock().advance(HOUR - SECOND);
        assert_eq!(run_due(&store), (vec![], Some(end)));
        store.clock().advance(SECOND);
        let [lift] = run_due(&store).0[..] else { panic!("expected one lift") };

        let action = store.read(|db| db.reload(lift)).unwrap();
        assert_eq!((action.kind, action.reverts), (ActionKind::Lift, Some(timed)));
        assert_eq!(action.command, "unblock");
        let steps: Vec<Stored> = store.read(|db| db.steps(lift)).unwrap();
        assert_eq!(steps.len(), 1);
    }

    #[test]
    fn a_lift_waits_for_its_action_and_for_an_earlier_lift() {
        let store = new_store();
        let timed = timed_block(&store);
        store.clock().advance(2 * HOUR);
        assert_eq!(run_due(&store).0, []);

        set_status(&store, timed, Status::Done);
        assert_eq!(run_due(&store).0.len(), 1);
        store.clock().advance(HOUR);
        assert_eq!(run_due(&store).0, []);
    }

    #[test]
    fn a_lift_that_fails_is_tried_ever_more_rarely_and_given_up_aloud() {
        let store = new_store();
        set_status(&store, timed_block(&store), Status::Done);
        let mut pauses = Vec::new();
        while let Some(next) = run_due(&store).1 {
            let pause = store.clock().time_until(next);
            pauses.push(pause.as_secs());
            store.clock().advance(pause);
            for lift in run_due(&store).0 {
                set_status(&store, lift, Status::Failed);
            }
        }
        assert_eq!(pauses[..4], [3_600, 5, 20, 80]);
        assert_eq!(pauses.last(), Some(&LONGEST_RETRY.as_secs()));
        let lifts = store.read(|db| db.actions_with(Status::Failed)).unwrap();
        assert_eq!(lifts.len(), LIFT_ATTEMPTS as usize);
        let [message] = &send_all(&store)[..] else { panic!("expected one message") };
        assert!(message.contains("still in force") && message.contains("undo 1"), "{message}");
    }

    #[test]
    fn a_preview_expires_only_once_it_has_been_sent() {
        let store = new_store();
        let id = begin_block(&store).place.action;
        let ask = |tx: &Tx<'_>| {
            let expires = Some(tx.clock().after(HOUR));
            let action = tx.reload(id)?;
            let status = Status::Awaiting;
            tx.update_action(&Action { status, expires, is_confirmed: false, ..action })?;
            tx.add_prompt(id, post(tx, &Doc::new("Go ahead?"), None, None)?)
        };
        store.write(ask).unwrap();

        store.clock().advance(HOUR);
        assert_eq!(run_due(&store).1, Some(store.clock().after(HOUR)));
        send_all(&store);
        store.clock().advance(HOUR);
        assert_eq!(run_due(&store).1, None);
        assert_eq!(store.read(|db| db.reload(id)).unwrap().status, Status::Cancelled);
        let [answer] = &send_all(&store)[..] else { panic!("expected one answer") };
        assert!(answer.contains("not confirmed in time"), "{answer}");
    }
}
