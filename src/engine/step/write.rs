//! Sends a step's write, and finds out what the write did.

use std::time::Duration;

use futures_util::TryFutureExt;
use tokio::time::{Instant, sleep};

use super::ending::{Ending, about, explain};
use crate::{
    engine::{BUG, Engine},
    plan::{FEW, Fault, Run, Step, Verdict, fail},
    store::{Result, StepId, StepState},
};

/// How long a read is tried again while the server is away.
const OUTAGE_PATIENCE: Duration = Duration::from_secs(60);
/// The pauses before a write that has had no effect is sent again.
const RESEND_AFTER: [Duration; 3] =
    [Duration::from_millis(200), Duration::from_secs(1), Duration::from_secs(4)];
/// How long after a write a Synapse worker may still show what was there before.
const LAG: Duration = Duration::from_secs(1);
/// The first pause before such a read is repeated. Each further one is twice as long.
const REREAD_AFTER: Duration = Duration::from_millis(70);

/// What is known about a write from sending it.
pub(super) enum Receipt {
    Accepted,
    Rejected(Fault),
    /// The bot stopped somewhere between the journal entry and the result.
    Interrupted,
}

impl Engine {
    pub(super) async fn send(&self, run: &Run<'_>, step: &dyn Step) -> Result<Receipt> {
        match step.apply(run, &self.writes).await {
            Ok(()) => Ok(Receipt::Accepted),
            Err(Fault::Store(error)) => Err(error),
            Err(fault) => Ok(Receipt::Rejected(fault)),
        }
    }

    /// Finds out what a write did. The state that is read back outranks the receipt: a write can
    /// be accepted and do nothing, or time out and work.
    pub(super) async fn establish(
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
            let is_unrepeatable =
                is_in_doubt && !step.is_repeatable() && !step.can_resume(run).unwrap_or(false);
            // A write that is sent again is read again anyway.
            let verdict = if is_accepted || is_unrepeatable {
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
                && !is_unrepeatable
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
                _ if is_unrepeatable => {
                    let advice = "It may have happened, and is not safe to send twice. Check it.";
                    (StepState::Unknown, cause.line(advice))
                }
                _ if is_in_doubt => (state, cause.append(doc)),
                _ => (StepState::Failed, cause),
            });
        }
    }
}

/// Reads a write back until it shows, or until a read has begun too late for lag to explain its
/// result. A slow verification is therefore repeated at most once.
async fn verify_past_lag(run: &Run<'_>, step: &dyn Step) -> Result<Verdict, Fault> {
    let written = Instant::now();
    let mut pause = REREAD_AFTER;
    loop {
        let begun_after = written.elapsed();
        let verdict = patiently(run, || step.verify(run)).await;
        let may_be_stale = match &verdict {
            Ok(Verdict::Done(_) | Verdict::Pending(_) | Verdict::Unknown(_))
            | Err(Fault::Store(_)) => false,
            Ok(Verdict::Partial(_) | Verdict::Failed(_)) => true,
            // A lagging worker may answer "not found" for what has just been made.
            Err(fault) => !fault.is_transient(),
        };
        if !may_be_stale {
            return verdict;
        }
        // Where step after step fails for real, a bulk run must not spend a second on each.
        let is_failing = run.read(|db| db.tally(run.action.id))?.failed >= FEW as u64;
        let allowed_lag = if is_failing { REREAD_AFTER } else { LAG };
        if begun_after >= allowed_lag {
            return verdict;
        }
        sleep(pause).await;
        pause *= 2;
    }
}

/// Repeats a read for as long as the server is away, up to [`OUTAGE_PATIENCE`].
pub(super) async fn patiently<T, F>(run: &Run<'_>, mut read: impl FnMut() -> F) -> Result<T, Fault>
where
    F: Future<Output = Result<T, Fault>>,
{
    let value = run.poll(OUTAGE_PATIENCE, || read().map_ok(Some)).await?;
    value.ok_or_else(|| fail(BUG))
}
