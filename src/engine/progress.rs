//! The message that shows how far a running action has come.

use std::{convert::Infallible, time::Duration};

use tokio::time::{Instant, sleep};

use super::{
    Engine,
    post::{outcome, tell},
};
use crate::{
    plan::{Progress, Wording},
    reply::{Doc, Status, human, words},
    store::{Action, ActionId, Db, Outgoing, Result, Tally, Tx},
};

const EDIT_EVERY: Duration = Duration::from_secs(2);

/// The first measurement of an action's progress, from which its speed is estimated.
struct Baseline {
    at: Instant,
    steps_over: u64,
}

impl Baseline {
    /// Returns `None` until a step has ended since the baseline.
    fn time_left(&self, tally: Tally) -> Option<Duration> {
        let measured = u128::from(tally.over.saturating_sub(self.steps_over));
        let left = u128::from(tally.total - tally.over);
        let millis = (self.at.elapsed().as_millis() * left).checked_div(measured)?;
        Some(Duration::from_millis(millis.max(1_000).try_into().ok()?))
    }
}

impl Engine {
    pub(super) async fn show_progress(
        &self,
        id: ActionId,
        progress: &Progress,
    ) -> Result<Infallible> {
        let mut shown = Doc::default();
        let mut baseline = None;
        loop {
            sleep(EDIT_EVERY).await;
            self.store.write(|tx| {
                let mut action = tx.reload(id)?;
                let doc = self.progress_doc(tx, &action, &mut baseline)?.line(progress.line());
                // An edit that waits behind other messages would be out of date when it was sent.
                if doc != shown && tx.next_queued()?.is_none() {
                    update_progress(tx, &mut action, &doc)?;
                    shown = doc;
                }
                Ok(())
            })?;
        }
    }

    fn progress_doc(
        &self,
        db: &Db<'_>,
        action: &Action,
        baseline: &mut Option<Baseline>,
    ) -> Result<Doc> {
        let tally @ Tally { total, over, failed } = db.tally(action.id)?;
        let baseline = baseline.get_or_insert(Baseline { at: Instant::now(), steps_over: over });

        let mut doc =
            Doc::new(db.wording::<Wording>(action.id)?.proposal).lead(Status::Running.icon());
        if total > 1 {
            let counts = format!(" {} of {}", human::number(over), human::count(total, "step"));
            let failed = (failed > 0).then(|| format!(", {} failed", human::number(failed)));
            let left = baseline.time_left(tally);
            let left = left.map(|left| format!(", about {} left", human::duration(left)));
            doc = doc.line(words![human::bar(over, total), counts, failed, left]);
        }
        Ok(doc.footer(match &action.stopped_by {
            Some(user) => words!["Stopping for ", user, " after the steps under way."],
            None if total > 1 => {
                words!["Stop it with ", self.services.hint(format!("cancel {}", action.id))]
            }
            None => format!("Action {}", action.id).into(),
        }))
    }
}

/// Posts the action's progress message, or edits it.
pub(super) fn update_progress(tx: &Tx<'_>, action: &mut Action, doc: &Doc) -> Result<()> {
    let outcome = outcome(action, Status::Running);
    if let Some(of) = action.progress {
        return tx.enqueue(&Outgoing::Edit { of, content: doc.render(), outcome }, None).map(drop);
    }
    action.progress = Some(tell(tx, action, Status::Running, doc)?);
    tx.update_action(action)
}

/// Edits the progress message, if there is one, to point to the answer that follows.
pub(super) fn end_progress(tx: &Tx<'_>, action: &mut Action) -> Result<()> {
    if action.progress.is_none() {
        return Ok(());
    }
    let ended = Doc::new(format!("Action {} has ended. Its answer is below.", action.id));
    update_progress(tx, action, &ended)
}
