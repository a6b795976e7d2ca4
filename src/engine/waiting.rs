//! Keeps an action open until all that it has changed is in force, and says so meanwhile.

use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use jiff::Timestamp;
use tokio::time::{sleep, timeout};

use super::{
    Engine, LONGEST_SLEEP,
    progress::update_progress,
    step::{about, explain},
};
use crate::{
    plan::{Pending, Progress, Run, Stored, Verdict, Wording},
    reply::{Doc, Status, human, words},
    store::{Action, ActionId, Db, Result, StepState, Tally},
};

/// This pause spares the server when a step is always due, and the journal when commits are many.
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);
const READS_AT_ONCE: usize = 8;
/// The pause after a verification that failed because the server was away.
const AFTER_OUTAGE: Duration = Duration::from_secs(5);

impl Engine {
    pub(super) async fn wait_until_in_force(&self, id: ActionId) -> Result<()> {
        let mut shown = Doc::default();
        loop {
            let mut commits = self.store.commits();
            let (mut action, pending) =
                self.store.read(|db| Ok((db.reload(id)?, db.pending_steps(id)?)))?;
            let Some(doc) = self.store.read(|db| waiting_doc(db, id, &pending))? else {
                return Ok(());
            };
            if doc != shown && !action.is_for_digest() {
                self.store.write(|tx| update_progress(tx, &mut action, &doc))?;
                shown = doc;
            }
            sleep(SHORTEST_PAUSE).await;

            let mut looks = Vec::new();
            let mut wait = LONGEST_SLEEP;
            for (stored, next_look) in pending {
                let is_overtaken = stored.is_undone
                    || self.store.read(|db| db.changed_since(stored.id))?.is_some();
                let time_left = self.services.clock.time_until(next_look);
                if is_overtaken || time_left.is_zero() {
                    looks.push(self.look_again(&action, stored, is_overtaken));
                }
                wait = wait.min(time_left);
            }
            if looks.is_empty() {
                // A commit may take a step back, which ends the wait for that step.
                let _either_way = timeout(wait, commits.changed()).await;
            }
            stream::iter(looks).buffer_unordered(READS_AT_ONCE).try_collect::<()>().await?;
        }
    }

    /// Verifies a pending step again. `is_overtaken` says that a later action has changed it.
    async fn look_again(&self, action: &Action, stored: Stored, is_overtaken: bool) -> Result<()> {
        let progress = Progress::default();
        let run = Run::new(action, stored.id, &self.services, &self.store, &progress);
        let step = &*stored.step;
        let mut next_look = None;
        let (state, doc) = match step.verify(&run).await {
            Ok(Verdict::Done(doc)) => (stored.state, doc),
            Ok(Verdict::Pending(Pending { doc, next_look: next })) => {
                next_look = Some(next);
                (stored.state, doc)
            }
            Ok(Verdict::Failed(_)) if is_overtaken => {
                let why = "This was taken back before it was in force.";
                (StepState::Overtaken, about(&step.effect(), why))
            }
            Ok(Verdict::Partial(doc)) => (StepState::Partial, doc),
            Ok(Verdict::Failed(doc)) => (StepState::Failed, doc),
            Ok(Verdict::Unknown(doc)) => (StepState::Unknown, doc),
            Err(fault) if fault.is_transient() => {
                let later = Some(self.services.clock.after(AFTER_OUTAGE));
                return self.store.write(|tx| tx.set_pending(stored.id, later));
            }
            Err(fault) => {
                let unread =
                    "The change was recorded, and its effect can't be read back. Check it.";
                (StepState::Unknown, explain(step, fault)?.line(unread))
            }
        };
        self.store.write(|tx| {
            tx.set_pending(stored.id, next_look)?;
            tx.set_state(stored.id, state, Some(&doc))
        })
    }
}

/// The progress message of a waiting action, or `None` once nothing is pending.
fn waiting_doc(db: &Db<'_>, id: ActionId, pending: &[(Stored, Timestamp)]) -> Result<Option<Doc>> {
    let Some(first) = pending.iter().find_map(|(stored, _)| stored.result.clone()) else {
        return Ok(None);
    };
    let Tally { total, failed, .. } = db.tally(id)?;
    let doc = match total {
        1 => first,
        _ => Doc::new(words![db.wording::<Wording>(id)?.proposal, ": not all in force yet"])
            .append(first),
    };
    // The line has no count, which would have the message edited for each step that ends.
    let more = (pending.len() > 1).then_some("The same goes for others that it names.");
    let doc = doc.line(more).field("Failed", (failed > 0).then(|| human::count(failed, "step")));
    let footer = format!("Action {id}. Its answer follows.");
    Ok(Some(doc.lead(Status::Running.icon()).footer(footer)))
}
