//! What happens by itself in time: previews expire, and timed sanctions are lifted.

use std::{convert::Infallible, sync::Arc, time::Duration};

use jiff::Timestamp;
use tokio::time::timeout;

use super::{Engine, LONGEST_SLEEP, decide::call_off, persist, propose::journal};
use crate::{
    plan::{Plan, Planned, Step, post},
    reply::{Doc, Status, code, words},
    store::{Action, ActionId, ActionKind, Result, Timer, Tx},
    subject::Subject,
};

const FIRST_RETRY: Duration = Duration::from_secs(5);
const LONGEST_RETRY: Duration = Duration::from_secs(6 * 3_600);
const LIFT_ATTEMPTS: u32 = 12;

impl Engine {
    pub(super) async fn keep_time(self: Arc<Self>) -> Infallible {
        loop {
            let next = persist(|| async { self.tick() }).await;
            let wait = next.map_or(LONGEST_SLEEP, |next| self.services.clock.time_until(next));
            // Either way it is time to look again.
            let _woken = timeout(wait.min(LONGEST_SLEEP), self.new_deadline.notified()).await;
        }
    }

    /// Does what is due, and returns the next deadline.
    fn tick(self: &Arc<Self>) -> Result<Option<Timestamp>> {
        let now = self.services.clock.now();
        let (waiting, timers) =
            self.store.read(|db| Ok((db.actions_with(Status::Awaiting)?, db.timers()?)))?;
        let mut deadlines = Vec::new();
        for action in waiting {
            deadlines.push(match action.expires {
                Some(expires) if expires > now => Some(expires),
                _ => self.store.write(|tx| self.expire(tx, action.id))?,
            });
        }
        for timer in timers {
            if timer.due > now {
                deadlines.push(Some(timer.due));
            } else if let Some(lift) = self.store.write(|tx| self.plan_lift(tx, &timer))? {
                self.spawn_job(lift, None);
            }
        }
        Ok(deadlines.into_iter().flatten().min())
    }

    /// Returns the new deadline of a preview that nobody can have seen yet.
    fn expire(&self, tx: &Tx<'_>, id: ActionId) -> Result<Option<Timestamp>> {
        let mut action = tx.reload(id)?;
        if action.status != Status::Awaiting {
            return Ok(None);
        }
        if tx.unsent_prompts()?.contains(&id) {
            action.expires = Some(self.deadline());
            tx.update_action(&action)?;
            return Ok(action.expires);
        }
        let missing = if action.is_confirmed { "approved" } else { "confirmed" };
        call_off(tx, &mut action, format!("not {missing} in time, and has expired").into())?;
        Ok(None)
    }

    /// Journals the end of an action's sanctions. The timer stays set, for the next try, until the
    /// lift has worked. A job that ends wakes the clock, so one that is in the way is waited for.
    fn plan_lift(&self, tx: &Tx<'_>, timer: &Timer) -> Result<Option<ActionId>> {
        let timed = tx.reload(timer.action)?;
        for related in tx.reversals_of(timed.id)?.iter().chain([&timed]) {
            if tx.is_at_work(related)? {
                return Ok(None);
            }
        }
        if timer.attempts >= LIFT_ATTEMPTS {
            let doc =
                Doc::new(format!("Gave up on lifting action {}: it is still in force.", timed.id))
                    .line(code(&timed.summary))
                    .field("To try again", self.services.hint(format!("undo {}", timed.id)));
            post(tx, &doc.lead(Status::Failed.icon()), None, None)?;
            return tx.remove_timers(timed.id).map(|()| None);
        }

        let pause = FIRST_RETRY.saturating_mul(4u32.saturating_pow(timer.attempts));
        let lifts = tx
            .attempt_lifts::<Box<dyn Step>>(timed.id, tx.clock().after(pause.min(LONGEST_RETRY)))?;
        let mut plan = Plan::new(format!("Lift action {}", timed.id)).remark(words![
            format!("The time is up for action {} by ", timed.id),
            &timed.actor,
            "."
        ]);
        plan.tasks = (lifts.into_iter())
            .map(|(id, step)| vec![Planned { step, reverts: Some(id) }])
            .collect();
        let Some(command) = plan.effects().next().map(|effect| effect.work.to_string()) else {
            return Ok(None);
        };
        let bot = self.services.matrix.user_id();
        let mut lift = Action {
            role: timed.role,
            reverts: Some(timed.id),
            wave: timed.wave,
            ..Action::new(ActionKind::Lift, &command, bot, timed.turn, tx.now())
        };
        journal(tx, &mut lift, &plan, &[])?;
        tx.set_action_subject(lift.id, &Subject { report: None, ..tx.action_subject(timed.id)? })?;
        Ok(Some(lift.id))
    }
}
