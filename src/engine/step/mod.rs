//! Carries out one step: inspect, journal, apply, verify, journal.

mod ending;
mod record;
mod write;

use std::{ops::ControlFlow, panic::AssertUnwindSafe};

use futures_util::FutureExt;

pub(super) use self::ending::{about, explain};
use self::{
    ending::Ending,
    record::{overtaken, settle, split},
    write::{Receipt, patiently},
};
use super::{
    BUG, Engine,
    slots::{Slot, Slots},
};
use crate::{
    plan::{Effect, Fault, Found, Progress, Run, Stored, Work},
    store::{Action, Result, StepState},
    target::Target,
};

impl Engine {
    /// Runs one step to its end. Returns `Break` if the action has been cancelled.
    pub(super) async fn run_step(
        &self,
        action: &Action,
        mut stored: Stored,
        progress: &Progress,
        slots: &Slots,
    ) -> Result<ControlFlow<()>> {
        let slot = slots.take().await;
        let effect = stored.step.effect();
        let _facet = self.facet_locks.hold(effect.facet.iter().cloned().collect()).await;
        let is_stopped = self.store.read(|db| db.reload(action.id))?.stopped_by.is_some();
        if is_stopped && stored.state == StepState::Planned {
            return Ok(ControlFlow::Break(()));
        }

        let ending = match self.store.read(|db| overtaken(db, action, &stored, &effect))? {
            Some(why) => Some((StepState::Overtaken, about(&effect, why))),
            None => {
                let run = Run::new(action, stored.id, &self.services, &self.store, progress);
                let attempt =
                    AssertUnwindSafe(self.attempt(&run, &mut stored, &slot)).catch_unwind().await;
                attempt.unwrap_or_else(|_panic| {
                    let was_sent = stored.state == StepState::Sent;
                    let state = if was_sent { StepState::Unknown } else { StepState::Failed };
                    Ok(Some((state, about(&effect, BUG))))
                })?
            }
        };
        if let Some(ending) = ending {
            let is_done = ending.0 == StepState::Done;
            self.store
                .write(|tx| settle(tx, action, stored, &effect, ending, &self.second_approval))?;
            if is_done {
                self.tell_judge(action, &effect)?;
            }
            if effect.work == Work::Unblock {
                // The gate must know before anyone reads the answer.
                self.services.rooms.reconfigure();
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The protections and the gate must not go on treating a user as sanctioned after a lift.
    fn tell_judge(&self, action: &Action, effect: &Effect) -> Result<()> {
        if matches!(effect.work, Work::Unsuspend | Work::Unban | Work::Unmute)
            && let Some((Target::User(user), _)) = effect.touches.first()
            && let Err(Fault::Store(error)) =
                self.services.protections.note_lift(&self.store, user, action.kind)
        {
            return Err(error);
        }
        Ok(())
    }

    /// Returns how the step ended, or `None` if it has been replaced by its parts.
    async fn attempt(
        &self,
        run: &Run<'_>,
        stored: &mut Stored,
        slot: &Slot<'_>,
    ) -> Result<Option<Ending>> {
        let step = &*stored.step;
        if stored.state == StepState::Sent {
            return self.establish(run, stored.id, step, Receipt::Interrupted).await.map(Some);
        }
        let effect = step.effect();
        let _last_admin = match patiently(run, || self.keep_an_admin(run.action, &effect)).await {
            Ok(held) => held,
            Err(fault) => return Ok(Some((StepState::Failed, explain(step, fault)?))),
        };
        let inspect = || async {
            let mut found = slot.kept_while_quick(step.inspect(run)).await?;
            if let Found::Parts(parts) = &mut found {
                self.spare_found(&run.action.actor, parts, Some(&effect)).await?;
            }
            Ok(found)
        };
        match patiently(run, inspect).await {
            Err(fault) => return Ok(Some((StepState::Failed, explain(step, fault)?))),
            Ok(Found::AlreadySo(doc)) => return Ok(Some((StepState::AlreadySo, doc))),
            Ok(Found::Pending(pending)) => {
                self.store.write(|tx| tx.set_pending(stored.id, Some(pending.next_look)))?;
                return Ok(Some((StepState::AlreadySo, pending.doc)));
            }
            Ok(Found::Moot(doc)) => return Ok(Some((StepState::Overtaken, doc))),
            Ok(Found::Parts(parts)) => {
                self.store.write(|tx| split(tx, stored, *parts))?;
                return Ok(None);
            }
            Ok(Found::ToDo { undo }) => {
                self.store.write(|tx| {
                    if let Some(undo) = &undo {
                        tx.set_undo(stored.id, undo)?;
                    }
                    tx.set_state(stored.id, StepState::Sent, None)
                })?;
                stored.state = StepState::Sent;
                stored.undo = undo;
            }
        }
        let receipt = self.send(run, step).await?;
        self.establish(run, stored.id, step, receipt).await.map(Some)
    }
}
