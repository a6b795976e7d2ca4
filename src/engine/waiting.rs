//! Keeps an action open until all that it has changed is in force, and says so meanwhile.

use std::{sync::Arc, time::Duration};

use futures_util::{StreamExt, TryStreamExt, stream};
use jiff::Timestamp;
use tokio::time::sleep;

use super::{
    Engine,
    job::update_progress,
    persist,
    step::{about, explain},
};
use crate::{
    plan::{Pending, Progress, Run, Stored, Verdict, Wording, from_now},
    reply::{Doc, Status, human, words},
    store::{Action, ActionId, Db, Result, StepState, Tally},
};

const LOOK_EVERY: Duration = Duration::from_millis(500);
const READS_AT_ONCE: usize = 8;
/// The pause after a look that the server was away for.
const AFTER_OUTAGE: Duration = Duration::from_secs(5);

impl Engine {
    pub(super) async fn conclude_when_in_force(self: Arc<Self>, id: ActionId) {
        persist(|| self.wait_until_in_force(id)).await;
        persist(|| async { self.conclude(id) }).await;
        self.new_deadline.notify_one();
    }

    async fn wait_until_in_force(&self, id: ActionId) -> Result<()> {
        let mut shown = Doc::default();
        loop {
            let (mut action, pending) =
                self.store.read(|db| Ok((db.reload(id)?, db.pending_steps(id)?)))?;
            let Some(doc) = self.store.read(|db| waiting_doc(db, id, &pending))? else {
                return Ok(());
            };
            if doc != shown && !action.is_for_digest() {
                self.store.write(|db| update_progress(db, &mut action, &doc))?;
                shown = doc;
            }
            sleep(LOOK_EVERY).await;
            let looks = stream::iter(pending).map(Ok);
            let look = |(stored, next_look)| self.look_again(&action, stored, next_look);
            looks.try_for_each_concurrent(READS_AT_ONCE, look).await?;
        }
    }

    async fn look_again(&self, action: &Action, stored: Stored, due: Timestamp) -> Result<()> {
        let is_passed =
            stored.is_undone || self.store.read(|db| db.changed_since(stored.id))?.is_some();
        if due > Timestamp::now() && !is_passed {
            return Ok(());
        }
        let progress = Progress::default();
        let run = Run::new(action, stored.id, &self.services, &self.store, &progress);
        let (mut next_look, step) = (None, &*stored.step);
        let (state, doc) = match step.verify(&run).await {
            Ok(Verdict::Done(doc)) => (stored.state, doc),
            Ok(Verdict::Pending(Pending { doc, next_look: next })) => {
                next_look = Some(next);
                (stored.state, doc)
            }
            Ok(Verdict::Failed(_)) if is_passed => {
                let why = "This was taken back before it was in force.";
                (StepState::Overtaken, about(&step.effect(), why))
            }
            Ok(Verdict::Partial(doc)) => (StepState::Partial, doc),
            Ok(Verdict::Failed(doc)) => (StepState::Failed, doc),
            Ok(Verdict::Unknown(doc)) => (StepState::Unknown, doc),
            Err(fault) if fault.is_transient() => {
                let later = Some(from_now(AFTER_OUTAGE));
                return self.store.write(|db| db.set_pending(stored.id, later));
            }
            Err(fault) => {
                let unread =
                    "The change was recorded, and its effect can't be read back. Check it.";
                (StepState::Unknown, explain(step, fault)?.line(unread))
            }
        };
        self.store.write(|db| {
            db.set_pending(stored.id, next_look)?;
            db.set_state(stored.id, state, Some(&doc))
        })
    }
}

/// `None` once nothing is waited for.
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
    // No count, which would have the message edited for each step that ends.
    let more = (pending.len() > 1).then_some("The same goes for others that it names.");
    let doc = doc.line(more).field("Failed", (failed > 0).then(|| human::count(failed, "step")));
    let footer = format!("Action {id}. Its answer follows.");
    Ok(Some(doc.lead(Status::Running.icon()).footer(footer)))
}
