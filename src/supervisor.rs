//! Runs the bot's workers, and keeps a bug in one of them from stopping it or going unnoticed.
//!
//! A worker is a task that never ends. Each is named by its job, in words that can follow "The bot
//! can't": "post alerts". The name must not hold a room or a user, since `/healthz` shows it.

use std::{
    collections::HashMap,
    convert::Infallible,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Mutex},
    time::Duration,
};

use futures_util::{FutureExt, future::BoxFuture};
use tokio::{sync::mpsc, task::AbortHandle, time::sleep};

use crate::{
    basics::BUG,
    locks::lock,
    trouble::{Part, Troubles},
};

/// A job counts as working again once it has gone this long without a panic.
const CALM: Duration = Duration::from_secs(60);

/// Why a worker has stopped for good: no waiting can mend the error.
type Ending = anyhow::Result<Infallible>;

#[derive(Clone)]
pub(crate) struct Supervisor {
    troubles: Troubles,
    /// For each job that has panicked, the task that will declare its trouble over.
    recoveries: Arc<Mutex<HashMap<&'static str, AbortHandle>>>,
    fatal_errors: mpsc::UnboundedSender<anyhow::Error>,
}

impl Supervisor {
    /// Also returns the errors with which workers end. The bot has to stop at the first.
    pub(crate) fn new(troubles: Troubles) -> (Self, mpsc::UnboundedReceiver<anyhow::Error>) {
        let (fatal_errors, receiver) = mpsc::unbounded_channel();
        (Self { troubles, recoveries: Arc::default(), fatal_errors }, receiver)
    }

    /// Starts `work(owner)` as a worker, and starts it again after each panic.
    pub(crate) fn start<T, F>(&self, job: &'static str, owner: &T, work: fn(T) -> F) -> AbortHandle
    where
        T: Clone + Send + 'static,
        F: Future<Output = Infallible> + Send + 'static,
    {
        let owner = owner.clone();
        self.supervise(job, Box::new(move || work(owner.clone()).map(Ok).boxed()))
    }

    /// As [`Self::start`], for a worker that can meet an error which ends the bot.
    pub(crate) fn start_vital<T, F>(&self, job: &'static str, owner: &T, work: fn(T) -> F)
    where
        T: Clone + Send + 'static,
        F: Future<Output = Ending> + Send + 'static,
    {
        let owner = owner.clone();
        self.supervise(job, Box::new(move || work(owner.clone()).boxed()));
    }

    /// Ends the trouble of a panic in this job that an earlier run of the bot has told of.
    pub(crate) fn register(&self, job: &'static str) {
        if self.troubles.condition(&part_of(job)).is_none() {
            self.troubles.retire(part_of(job));
        }
    }

    fn supervise(
        &self,
        job: &'static str,
        work: Box<dyn Fn() -> BoxFuture<'static, Ending> + Send>,
    ) -> AbortHandle {
        self.register(job);
        let supervisor = self.clone();
        let task = tokio::spawn(async move {
            let mut panics = 0;
            let Err(error) = loop {
                let attempt = work();
                if let Some(ending) = supervisor.contain(job, attempt).await {
                    break ending;
                }
                panics += 1;
                sleep(pause_after(panics)).await;
            };
            // Nobody listens once the bot is stopping anyway.
            let _ = supervisor.fatal_errors.send(error);
        });
        task.abort_handle()
    }

    /// Runs one piece of a job, for a caller that can go on without it. `None` means a panic.
    pub(crate) async fn contain<T>(
        &self,
        job: &'static str,
        piece: impl Future<Output = T>,
    ) -> Option<T> {
        let outcome = AssertUnwindSafe(piece).catch_unwind().await;
        outcome.inspect_err(|_| self.report_panic(job)).ok()
    }

    /// As [`Self::contain`], for a piece that doesn't wait.
    pub(crate) fn contain_call<T>(&self, job: &'static str, call: impl FnOnce() -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(call)).inspect_err(|_| self.report_panic(job)).ok()
    }

    fn report_panic(&self, job: &'static str) {
        tracing::error!(job, "panicked");
        self.troubles
            .fails(part_of(job), format!("The bot failed to {job}, and keeps trying. {BUG}"));
        let troubles = self.troubles.clone();
        let recovery = tokio::spawn(async move {
            sleep(CALM).await;
            troubles.works(part_of(job));
        });
        if let Some(earlier) = lock(&self.recoveries).insert(job, recovery.abort_handle()) {
            earlier.abort();
        }
    }
}

fn part_of(job: &str) -> Part {
    Part::Worker(job.to_owned())
}

/// The pause after this many failures in a row.
pub(crate) fn pause_after(failures: u32) -> Duration {
    (Duration::from_millis(250) * 2u32.pow(failures.min(6))).min(Duration::from_secs(15))
}

#[cfg(test)]
mod tests {
    use std::future;

    use anyhow::anyhow;
    use tokio::sync::watch;

    use super::*;

    #[tokio::test]
    async fn a_worker_that_panics_is_reported_and_started_again() {
        let troubles = Troubles::default();
        let (supervisor, _) = Supervisor::new(troubles.clone());
        let (starts, mut seen) = watch::channel(0);
        supervisor.start("count", &starts, |starts| async move {
            starts.send_modify(|count| *count += 1);
            let is_first = *starts.borrow() == 1;
            assert!(!is_first, "the injected panic");
            future::pending().await
        });

        seen.wait_for(|count| *count == 2).await.unwrap();
        let [(part, why)] = &troubles.failing()[..] else { panic!("expected one trouble") };
        assert_eq!(part.job(), "count");
        assert!(why.to_string().contains("bug"), "{why}");
    }

    #[tokio::test]
    async fn a_fatal_error_reaches_the_caller_as_it_is() {
        let (supervisor, mut errors) = Supervisor::new(Troubles::default());
        supervisor.start_vital("read", &(), |()| async { Err(anyhow!(std::fmt::Error)) });
        assert!(errors.recv().await.unwrap().is::<std::fmt::Error>());
    }
}
