//! Carries out one step: inspect, journal, apply, verify, journal.

use std::{ops::ControlFlow, panic::AssertUnwindSafe, time::Duration};

use futures_util::{FutureExt, TryFutureExt};
use tokio::time::{Instant, sleep};

use super::{
    BUG, Engine,
    slots::{Slot, Slots},
};
use crate::{
    plan::{
        Effect, FEW, Fault, Found, Impact, Plan, Progress, Run, Step, Stored, Verdict, Wording,
        Work, fail,
    },
    reply::{Doc, words},
    store::{Action, ActionKind, Db, Result, StepId, StepState, Tx},
    target::Target,
};

/// How long a read is tried again while the server is away.
const OUTAGE_PATIENCE: Duration = Duration::from_secs(60);
/// The pauses before a write that has had no effect is sent again.
const RESEND_AFTER: [Duration; 3] =
    [Duration::from_millis(200), Duration::from_secs(1), Duration::from_secs(4)];
/// How long after a write a worker may still show what was there before.
const LAG: Duration = Duration::from_secs(1);
/// The first pause before such a read is repeated. Each further one is twice as long.
const REREAD_AFTER: Duration = Duration::from_millis(70);

type Ending = (StepState, Doc);

/// What is known about a write from sending it.
enum Receipt {
    Accepted,
    Rejected(Fault),
    /// The bot stopped somewhere between the journal entry and the result.
    Interrupted,
}

impl Engine {
    /// Breaks if the action has been cancelled.
    pub(super) async fn run_step(
        &self,
        action: &Action,
        mut stored: Stored,
        progress: &Progress,
        slots: &Slots,
    ) -> Result<ControlFlow<()>> {
        let (slot, effect) = (slots.take().await, stored.step.effect());
        let _facet = self.facets.hold(effect.facet.iter().cloned().collect()).await;
        let (is_stopped, overtaken) = self.store.read(|db| {
            Ok((
                db.reload(action.id)?.stopped_by.is_some(),
                overtaken(db, action, &stored, &effect)?,
            ))
        })?;
        if is_stopped && stored.state == StepState::Planned {
            return Ok(ControlFlow::Break(()));
        }

        let ending = match overtaken {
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
            if ending.0 == StepState::Done {
                self.tell_judge(action, &effect)?;
            }
            self.store
                .write(|tx| settle(tx, action, stored, &effect, ending, &self.second_approval))?;
            if effect.work == Work::Unblock {
                // The gate must know before anyone reads the answer.
                self.services.rooms.reconfigure();
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Whoever is let back in by hand must not stay barred at the gate.
    fn tell_judge(&self, action: &Action, effect: &Effect) -> Result<()> {
        let is_by_hand = matches!(action.kind, ActionKind::Change | ActionKind::Undo);
        if is_by_hand
            && matches!(effect.work, Work::Unsuspend | Work::Unban)
            && let Some((Target::User(user), _)) = effect.touches.first()
            && let Err(Fault::Store(error)) =
                self.services.protections.consult(&self.store, |judge, facts| {
                    judge.reinstate(user, facts);
                    Vec::new()
                })
        {
            return Err(error);
        }
        Ok(())
    }

    /// `None` if the step has been replaced by its parts.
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
                    undo.iter().try_for_each(|undo| tx.set_undo(stored.id, undo))?;
                    tx.set_state(stored.id, StepState::Sent, None)
                })?;
                (stored.state, stored.undo) = (StepState::Sent, undo);
            }
        }
        let receipt = self.send(run, step).await?;
        self.establish(run, stored.id, step, receipt).await.map(Some)
    }

    async fn send(&self, run: &Run<'_>, step: &dyn Step) -> Result<Receipt> {
        match step.apply(run, &self.writes).await {
            Ok(()) => Ok(Receipt::Accepted),
            Err(Fault::Store(error)) => Err(error),
            Err(fault) => Ok(Receipt::Rejected(fault)),
        }
    }

    /// Finds out what a write did. The state that is read back outranks the receipt: a write can
    /// be accepted and do nothing, or time out and work.
    async fn establish(
        &self,
        run: &Run<'_>,
        id: StepId,
        step: &dyn Step,
        mut receipt: Receipt,
    ) -> Result<Ending> {
        let mut pauses = RESEND_AFTER.into_iter();
        loop {
            let (is_in_doubt, is_transient) = match &receipt {
                Receipt::Accepted => (false, false),
                Receipt::Rejected(fault) => (fault.may_have_applied(), fault.is_transient()),
                Receipt::Interrupted => (true, true),
            };
            let is_accepted = matches!(receipt, Receipt::Accepted);
            let is_unsafe =
                is_in_doubt && !step.is_repeatable() && !step.can_resume(run).unwrap_or(false);
            // A write that is sent again is read again anyway.
            let verdict = if is_accepted || is_unsafe {
                verify_past_lag(run, step).await
            } else {
                patiently(run, || step.verify(run)).await
            };
            let (state, doc) = match verdict {
                Ok(Verdict::Done(doc)) => return Ok((StepState::Done, doc)),
                Ok(Verdict::Pending(pending)) => {
                    self.store.write(|tx| tx.set_pending(id, Some(pending.next_look)))?;
                    return Ok((StepState::Done, pending.doc));
                }
                Ok(Verdict::Partial(doc)) => (StepState::Partial, doc),
                Ok(Verdict::Failed(doc)) => (StepState::Failed, doc),
                Ok(Verdict::Unknown(doc)) => (StepState::Unknown, doc),
                Err(fault) => {
                    let unread =
                        "The change was sent, and its effect can't be read back. Check it.";
                    (StepState::Unknown, explain(step, fault)?.line(unread))
                }
            };
            if is_accepted {
                return Ok((state, doc));
            }
            if (is_transient || is_in_doubt)
                && !is_unsafe
                && let Some(pause) = pauses.next()
            {
                sleep(pause).await;
                receipt = self.send(run, step).await?;
                continue;
            }

            let cause = match receipt {
                Receipt::Rejected(fault) => explain(step, fault)?,
                _ => about(&step.effect(), "The bot was stopped while it sent this."),
            };
            return Ok(match state {
                StepState::Partial => (state, doc.append(cause)),
                _ if is_unsafe => {
                    let advice = "It may have happened, and is not safe to send twice. Check it.";
                    (StepState::Unknown, cause.line(advice))
                }
                _ if is_in_doubt => (state, cause.append(doc)),
                _ => (StepState::Failed, cause),
            });
        }
    }
}

/// Reads a write back until it shows, or until a read has begun too late for lag to explain it.
/// So a verify that takes long is repeated once at most.
async fn verify_past_lag(run: &Run<'_>, step: &dyn Step) -> Result<Verdict, Fault> {
    let (written, mut pause) = (Instant::now(), REREAD_AFTER);
    loop {
        let begun_after = written.elapsed();
        let verdict = patiently(run, || step.verify(run)).await;
        let may_be_stale = match &verdict {
            Ok(Verdict::Done(_) | Verdict::Pending(_) | Verdict::Unknown(_))
            | Err(Fault::Store(_)) => false,
            Ok(Verdict::Partial(_) | Verdict::Failed(_)) => true,
            // Such as "not found", of what has just been made.
            Err(fault) => !fault.is_transient(),
        };
        if !may_be_stale {
            return verdict;
        }
        // Where step after step fails for real, a bulk run must not spend a second on each.
        let is_failing = run.read(|db| db.tally(run.action.id))?.failed >= FEW as u64;
        if begun_after >= if is_failing { REREAD_AFTER } else { LAG } {
            return verdict;
        }
        sleep(pause).await;
        pause *= 2;
    }
}

async fn patiently<T, F>(run: &Run<'_>, mut read: impl FnMut() -> F) -> Result<T, Fault>
where
    F: Future<Output = Result<T, Fault>>,
{
    let value = run.poll(OUTAGE_PATIENCE, || read().map_ok(Some)).await?;
    value.ok_or_else(|| fail(BUG))
}

/// Journals a step's parts in its place.
fn split(tx: &Tx<'_>, stored: &Stored, parts: Plan) -> Result<()> {
    let action = stored.place.action;
    if let Some(earlier) = stored.reverts
        && parts.tasks.is_empty()
    {
        // A lift that has declined to act would decline again.
        tx.remove_timer(earlier)?;
    }
    for part in parts.tasks.iter().flatten() {
        let reverts = part.reverts.or(stored.reverts);
        let facet = part.step.effect().facet;
        // A file that was posted in two rooms is found twice.
        match facet.as_deref() {
            Some(facet) if tx.has_step(action, &part.step, facet)? => {}
            facet => tx.add_step(stored.place, &part.step, facet, reverts)?,
        }
    }
    let mut wording: Wording = tx.wording(action)?;
    wording.absorb(parts.wording);
    tx.set_wording(action, &wording)?;
    tx.set_state(stored.id, StepState::Split, None)
}

/// Why a step must not run any more, if a later action has had its say on the same thing.
fn overtaken(
    db: &Db<'_>,
    action: &Action,
    stored: &Stored,
    effect: &Effect,
) -> Result<Option<String>> {
    let mut later = match (action.kind, stored.reverts) {
        (ActionKind::Lift, Some(timed)) => {
            return Ok((!db.has_timer(timed)?).then(|| "Its timer has been replaced.".to_owned()));
        }
        (_, Some(undone)) => db.changed_since(undone)?,
        (_, None) => None,
    };
    if let (None, Some(facet)) = (&later, &effect.facet) {
        later = db.overtaker(action, facet)?;
    }
    Ok(later.map(|later| format!("Left alone, as the later action {} has set this.", later.id)))
}

/// Journals how a step ended, with all that follows for timers, undo and cards.
fn settle(
    tx: &Tx<'_>,
    action: &Action,
    stored: Stored,
    effect: &Effect,
    ending: Ending,
    second_approval: &[&str],
) -> Result<()> {
    let (mut state, mut doc) = ending;
    if let Some(earlier) = stored.reverts {
        if matches!(state, StepState::Done | StepState::AlreadySo) {
            tx.mark_undone(earlier)?;
            tx.remove_timer(earlier)?;
            if action.kind == ActionKind::Undo {
                tx.revive_timer(earlier)?;
            }
        }
    } else if state == StepState::AlreadySo
        && let Some(why) = would_cut_short(tx, action, effect, second_approval)?
    {
        // An answer that counts its steps would drop a line of the step's own.
        let mut wording: Wording = tx.wording(action.id)?;
        wording.absorb(Wording { remarks: vec![why.into()], ..Wording::default() });
        tx.set_wording(action.id, &wording)?;
    } else if state.may_have_changed() || state == StepState::AlreadySo {
        let inherited: Option<Box<dyn Step>> = tx.replace_timer(stored.id)?;
        if state == StepState::AlreadySo && inherited.is_some() {
            // Only the end has changed. Undoing that keeps the sanction, and revives the timer.
            (state, doc) = (StepState::Done, doc.line("Its earlier timer no longer applies."));
            tx.set_undo(stored.id, &stored.step)?;
        }
        match (action.lasts, inherited.or(stored.undo)) {
            (Some(lasts), Some(lift)) => tx.add_timer(stored.id, &lift, tx.clock().after(lasts))?,
            (Some(_), None) => {
                doc = doc.line("It has no end, and keeps none: lift it first to time it.")
            }
            (None, _) => {}
        }
    }

    if matches!(state, StepState::Done | StepState::Partial) {
        // A ban belongs on the user's card, not on that of each room.
        let has_user = effect.touches.iter().any(|(target, _)| matches!(target, Target::User(_)));
        for (target, impact) in &effect.touches {
            let is_record = *impact == Impact::Judges || effect.work == Work::Note;
            let is_mere_place = has_user && matches!(target, Target::Room(_));
            if !is_record && !is_mere_place {
                tx.record_deed(action.id, target, &effect.deed.on_card(target))?;
            }
        }
    }
    tx.set_state(stored.id, state, Some(&doc))
}

/// What to say if the action would make a sanction end sooner, and may not. The guards can't ask for
/// an approval for a step that is found only while the action runs.
fn would_cut_short(
    db: &Db<'_>,
    action: &Action,
    effect: &Effect,
    second_approval: &[&str],
) -> Result<Option<String>> {
    let (Some(lasts), Some(facet)) = (action.lasts, &effect.facet) else {
        return Ok(None);
    };
    let takes_two = |lift: &Work| second_approval.contains(&lift.to_string().as_str());
    let remedy = match effect.work.lift().filter(takes_two) {
        _ if action.is_default_length => "To end it sooner, type the command with --for.".into(),
        Some(lift) if action.approver.is_none() => {
            format!("To end it sooner, use {lift}, which takes a second person.")
        }
        _ => return Ok(None),
    };
    let is_later = db.timer_on(facet)?.is_some_and(|due| due > db.clock().after(lasts));
    Ok(is_later.then(|| format!("What was in force already keeps its later end. {remedy}")))
}

/// A fault as the result of a step. One of the journal is passed on instead: the step waits for it.
pub(super) fn explain(step: &dyn Step, fault: Fault) -> Result<Doc> {
    match fault {
        Fault::Store(error) => Err(error),
        Fault::Refused(doc) | Fault::Failed(doc) => Ok(*doc),
        other => Ok(about(&step.effect(), other.doc())),
    }
}

/// Names the step's target before words that don't.
pub(super) fn about(effect: &Effect, doc: impl Into<Doc>) -> Doc {
    match effect.touches.as_slice() {
        [(user @ Target::User(_), _), (room @ Target::Room(_), _), ..] => {
            doc.into().lead(words![user, " in ", room, ":"])
        }
        [(target, _), ..] => doc.into().lead(words![target, ":"]),
        [] => doc.into(),
    }
}
