//! Runs an action's tasks side by side, and ends the action with its answer.

use std::{fmt::Display, ops::ControlFlow, sync::Arc};

use futures_util::{
    FutureExt, StreamExt, TryStreamExt,
    stream::{self, FuturesUnordered},
};
use serde::de::IgnoredAny;
use tokio::task::JoinHandle;

use super::{
    Engine, FEW, panics::answer_if_it_panics, persist, post::announce, progress::end_progress,
    slots::Slots,
};
use crate::{
    locks::Held,
    plan::{Progress, Stored},
    reply::Status,
    store::{Action, ActionId, ActionKind, Result},
};

/// How many tasks, and how many parts of each, may wait for a slot or for a slow read.
const IN_LINE: usize = 64;

impl Engine {
    /// Starts a journalled action, and waits for its steps if it has only a few targets. That wait
    /// keeps a small command ahead of the next event.
    pub(super) async fn start_job(
        self: &Arc<Self>,
        id: ActionId,
        targets: usize,
        locks: Option<Held>,
    ) {
        let job = self.spawn_job(id, locks);
        if targets <= FEW
            && let Err(error) = job.await
        {
            tracing::error!(action = id.0, "the job ended early: {error}");
        }
    }

    /// Without `locks`, the job first takes the locks on the action's targets.
    pub(super) fn spawn_job(self: &Arc<Self>, id: ActionId, locks: Option<Held>) -> JoinHandle<()> {
        let engine = Arc::clone(self);
        tokio::spawn(async move {
            answer_if_it_panics(&engine.store, id, engine.run_job(id, locks).boxed()).await;
            engine.new_deadline.notify_one();
        })
    }

    async fn run_job(self: &Arc<Self>, id: ActionId, locks: Option<Held>) {
        let _locks = match locks {
            Some(held) => held,
            None => {
                let targets = persist(|| async { self.store.read(|db| db.named_targets(id)) });
                self.lock_targets(&targets.await).await
            }
        };
        if persist(|| self.run_tasks(id)).await {
            persist(|| async { self.conclude(id) }).await;
            return;
        }
        // The wait gets a task of its own, so that it holds up neither the caller nor the locks.
        let engine = Arc::clone(self);
        tokio::spawn(async move {
            let wait = async {
                persist(|| engine.wait_until_in_force(id)).await;
                persist(|| async { engine.conclude(id) }).await;
            };
            answer_if_it_panics(&engine.store, id, wait.boxed()).await;
            engine.new_deadline.notify_one();
        });
    }

    /// A bulk run takes no locks, so nothing waits for it: it skips what a later command has set.
    pub(super) async fn lock_targets(&self, targets: &[impl Display]) -> Held {
        if targets.len() > FEW {
            return Held::default();
        }
        let names = targets.iter().map(|target| target.to_string().to_lowercase());
        self.target_locks.hold(names.collect()).await
    }

    /// Runs the tasks that are left, and returns whether all that they changed is in force.
    async fn run_tasks(&self, id: ActionId) -> Result<bool> {
        let action = self.store.read(|db| db.reload(id))?;
        let tasks = self.store.read(|db| db.open_tasks(id))?;
        let progress = Progress::default();
        let slots = Slots::new();
        let all_tasks = async {
            for stage in tasks.chunk_by(|(one, _), (other, _)| one == other) {
                let tasks = stream::iter(stage.to_vec()).map(Ok);
                let run = |(_, task)| self.run_task(&action, task, &progress, &slots);
                tasks.try_for_each_concurrent(IN_LINE, run).await?;
            }
            Result::<()>::Ok(())
        };
        let shows_progress = !action.is_for_digest();
        tokio::select! {
            done = all_tasks => done?,
            Err(error) = self.show_progress(id, &progress), if shows_progress => return Err(error),
        }
        Ok(self.store.read(|db| db.pending_steps::<IgnoredAny>(id))?.is_empty())
    }

    /// Runs a task's steps in order. The parts of a step share its position, and run side by side.
    async fn run_task(
        &self,
        action: &Action,
        task: usize,
        progress: &Progress,
        slots: &Slots,
    ) -> Result<()> {
        let mut running = FuturesUnordered::new();
        let mut under_way = Vec::new();
        let mut position = 0;
        let mut is_stopped = false;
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

    /// Ends the action, and queues its answer in the same transaction.
    fn conclude(&self, id: ActionId) -> Result<()> {
        let has_outdated_cards = self.store.write(|tx| {
            let mut action = tx.reload(id)?;
            // This is the tests' only way to a job that panics. Release builds don't have it.
            debug_assert_ne!(std::env::var("SYNMOD_TEST_JOB_PANIC").as_ref(), Ok(&action.command));
            let reports = self.settle_reports(tx, &action)?;
            let (status, doc) = self.conclusion(tx, &action)?;
            let doc = doc.line(reports);
            if let Some(wave) = action.wave {
                tx.outdate_wave(wave)?;
            }
            // A sanction that outlasts its time must not go unnoticed.
            let is_stuck = action.kind == ActionKind::Lift
                && !matches!(status, Status::Done | Status::Cancelled);
            if action.is_for_digest() && !is_stuck {
                action.status = status;
                action.summary = doc.headline().to_string();
                tx.update_action(&action)?;
            } else {
                end_progress(tx, &mut action)?;
                announce(tx, &mut action, status, doc)?;
            }
            tx.has_outdated_cards()
        })?;
        if has_outdated_cards {
            self.services.reports.hurry();
        }
        Ok(())
    }
}
