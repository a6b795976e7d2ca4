//! Runs an action's tasks side by side, shows their progress, and concludes.

use std::{convert::Infallible, fmt::Display, ops::ControlFlow, sync::Arc, time::Duration};

use futures_util::{
    FutureExt, StreamExt, TryStreamExt,
    stream::{self, FuturesUnordered},
};
use serde::de::IgnoredAny;
use tokio::{
    task::JoinHandle,
    time::{Instant, sleep},
};

use super::{
    Engine, FEW, persist,
    post::{announce, outcome, tell},
    slots::Slots,
};
use crate::{
    locks::Held,
    plan::{Progress, Stored, Wording},
    reply::{Doc, Status, human, words},
    store::{Action, ActionId, ActionKind, Db, Outgoing, Result, Tally, Tx},
};

/// How many tasks, and how many parts of each, are in line for a slot or waiting on a slow read.
const IN_LINE: usize = 64;
const PROGRESS_EVERY: Duration = Duration::from_secs(2);

impl Engine {
    /// Runs a journalled action. The caller's event stays ahead of the next only for a small one.
    pub(super) async fn start(self: &Arc<Self>, id: ActionId, targets: usize, lanes: Option<Held>) {
        let job = self.spawn_job(id, lanes);
        if targets <= FEW
            && let Err(error) = job.await
        {
            tracing::error!(action = id.0, "the job ended early: {error}");
        }
    }

    pub(super) fn spawn_job(self: &Arc<Self>, id: ActionId, lanes: Option<Held>) -> JoinHandle<()> {
        let engine = Arc::clone(self);
        tokio::spawn(async move {
            let _lanes = match lanes {
                Some(held) => held,
                None => {
                    let targets =
                        persist(|| async { engine.store.read(|db| db.named_targets(id)) });
                    engine.hold_lanes(&targets.await).await
                }
            };
            if persist(|| engine.work(id)).await == ControlFlow::Continue(()) {
                // Whatever waits for this job, or for its lanes, need not wait for that.
                tokio::spawn(Arc::clone(&engine).conclude_when_in_force(id));
            }
            engine.new_deadline.notify_one();
        })
    }

    /// A bulk run takes no lanes, so nothing waits for it: it skips what a later command has set.
    pub(super) async fn hold_lanes(&self, targets: &[impl Display]) -> Held {
        let few = targets.iter().filter(|_| targets.len() <= FEW);
        self.lanes.hold(few.map(|target| target.to_string().to_lowercase()).collect()).await
    }

    /// Breaks if the action is over, and not still waiting for a step to be in force.
    async fn work(&self, id: ActionId) -> Result<ControlFlow<()>> {
        let (action, tasks) = self.store.read(|db| Ok((db.reload(id)?, db.open_tasks(id)?)))?;
        let (progress, slots) = (Progress::default(), Slots::new());
        let all_tasks = async {
            for stage in tasks.chunk_by(|(one, _), (other, _)| one == other) {
                let tasks = stream::iter(stage.to_vec()).map(Ok);
                let run = |(_, task)| self.run_task(&action, task, &progress, &slots);
                tasks.try_for_each_concurrent(IN_LINE, run).await?;
            }
            Result::<()>::Ok(())
        };
        tokio::select! {
            done = all_tasks => done?,
            Err(error) = self.show_progress(id, &progress), if !action.is_for_digest() => return Err(error),
        }

        if self.store.read(|db| db.pending_steps::<IgnoredAny>(id))?.is_empty() {
            return self.conclude(id).map(ControlFlow::Break);
        }
        Ok(ControlFlow::Continue(()))
    }

    pub(super) fn conclude(&self, id: ActionId) -> Result<()> {
        self.store.write(|tx| {
            let mut action = tx.reload(id)?;
            let reports = self.settle_reports(tx, &action)?;
            let (status, doc) = self.conclusion(tx, &action)?;
            let doc = doc.line(reports);
            action.wave.map_or(Ok(()), |wave| tx.outdate_wave(wave))?;
            // A sanction that outlasts its time must not go unnoticed.
            let is_stuck = action.kind == ActionKind::Lift
                && !matches!(status, Status::Done | Status::Cancelled);
            if action.is_for_digest() && !is_stuck {
                (action.status, action.summary) = (status, doc.headline().to_string());
                return tx.update_action(&action);
            }
            if action.progress.is_some() {
                let ended = Doc::new(format!("Action {id} has ended. Its answer is below."));
                update_progress(tx, &mut action, &ended)?;
            }
            announce(tx, &mut action, status, doc).map(drop)
        })?;
        // The answer is stored, so a failed read must not make the caller conclude again.
        if self.store.read(|db| db.has_outdated_cards()).unwrap_or(true) {
            self.services.reports.hurry();
        }
        Ok(())
    }

    /// Runs a task's steps in order. The parts of one step share its position, and run side by side.
    async fn run_task(
        &self,
        action: &Action,
        task: usize,
        progress: &Progress,
        slots: &Slots,
    ) -> Result<()> {
        let (mut running, mut under_way) = (FuturesUnordered::new(), Vec::new());
        let (mut position, mut is_stopped) = (0, false);
        loop {
            while !is_stopped && under_way.len() < IN_LINE {
                let next: Option<Stored> =
                    self.store.read(|db| db.next_step(action.id, task, &under_way))?;
                let is_due =
                    |step: &Stored| under_way.is_empty() || step.place.position == position;
                let Some(step) = next.filter(is_due) else { break };
                let id = step.id;
                position = step.place.position;
                under_way.push(id);
                running
                    .push(self.run_step(action, step, progress, slots).map(move |end| (id, end)));
            }
            let Some((id, end)) = running.next().await else {
                return Ok(());
            };
            under_way.retain(|other| *other != id);
            is_stopped |= end? == ControlFlow::Break(());
        }
    }

    async fn show_progress(&self, id: ActionId, progress: &Progress) -> Result<Infallible> {
        let mut shown = Doc::default();
        let mut pace = None;
        loop {
            sleep(PROGRESS_EVERY).await;
            self.store.write(|tx| {
                let mut action = tx.reload(id)?;
                let doc = self.progress_doc(tx, &action, &mut pace)?.line(progress.line());
                // An edit that waits behind others would be out of date when it left.
                if doc != shown && tx.next_queued()?.is_none() {
                    update_progress(tx, &mut action, &doc)?;
                    shown = doc;
                }
                Ok(())
            })?;
        }
    }

    /// `pace` is when progress was first measured, and how many steps were over by then.
    fn progress_doc(
        &self,
        db: &Db<'_>,
        action: &Action,
        pace: &mut Option<(Instant, u64)>,
    ) -> Result<Doc> {
        let Tally { total, over, failed } = db.tally(action.id)?;
        let (since, before) = *pace.get_or_insert((Instant::now(), over));

        let mut doc =
            Doc::new(db.wording::<Wording>(action.id)?.proposal).lead(Status::Running.icon());
        if total > 1 {
            let failed = (failed > 0).then(|| format!(", {} failed", human::number(failed)));
            let millis = (since.elapsed().as_millis() * u128::from(total - over))
                .checked_div(over.saturating_sub(before).into())
                .and_then(|millis| u64::try_from(millis).ok());
            let time = millis.map(|millis| {
                format!(
                    ", about {} left",
                    human::duration(Duration::from_millis(millis.max(1_000)))
                )
            });
            let counts = format!(" {} of {}", human::number(over), human::count(total, "step"));
            doc = doc.line(words![human::bar(over, total), counts, failed, time]);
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
