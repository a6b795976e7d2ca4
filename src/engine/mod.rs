//! Takes each command from the inbox to its one final answer:
//! authorise, plan, confirm, journal, apply, verify, answer.

mod admit;
mod answer;
mod call;
mod command;
mod decide;
mod digest;
mod dispatch;
mod guard;
mod job;
mod panics;
mod post;
mod preview;
mod progress;
mod propose;
mod reports;
mod slots;
mod step;
mod subject;
mod tap;
#[cfg(test)]
mod testing;
mod timers;
mod unattended;
mod waiting;

use std::{collections::HashMap, sync::Arc, time::Duration};

use tokio::{
    sync::{Mutex, Notify},
    task::JoinHandle,
    time::sleep,
};

pub(crate) use self::admit::{exposure_remedy, upgrade_remedy};
use crate::{
    basics::BUG,
    locks::Locks,
    plan::{FEW, Services, Writes},
    reply::Status,
    store::{self, Seq, Store},
    supervisor::Supervisor,
};

/// How long to wait before trying again when the journal can't be written.
const JOURNAL_RETRY: Duration = Duration::from_secs(2);
/// How long the server may take to tell the bot the ID of its own message.
const WAIT_FOR_OWN_ID: Duration = Duration::from_secs(10);
/// Deadlines are times of day, and the system clock can jump while a task sleeps.
const LONGEST_SLEEP: Duration = Duration::from_secs(30);

pub(crate) struct Engine {
    services: Arc<Services>,
    store: Store,
    writes: Writes,
    /// The commands that need a second person.
    second_approval: Vec<&'static str>,
    /// Keeps the changes to one target in the order sent.
    target_locks: Locks,
    /// Keeps two steps from setting one thing at once.
    facet_locks: Locks,
    /// Tells the timers that there may be an earlier deadline.
    new_deadline: Notify,
    /// The events whose handling has begun and may not have ended. This outlives a panic of the
    /// inbox's worker, so that no event is handled twice.
    in_progress: Mutex<HashMap<Seq, JoinHandle<()>>>,
}

impl Engine {
    pub(crate) fn new(
        services: Arc<Services>,
        writes: Writes,
        second_approval: Vec<&'static str>,
    ) -> Arc<Self> {
        Arc::new(Self {
            services,
            store: writes.store.clone(),
            writes,
            second_approval,
            target_locks: Locks::default(),
            facet_locks: Locks::default(),
            new_deadline: Notify::new(),
            in_progress: Mutex::default(),
        })
    }

    /// Resumes what was running, and starts the workers. It is safe to stop them at any
    /// moment: the journal holds all that the next start needs.
    pub(crate) async fn start_workers(self: &Arc<Self>, supervisor: &Supervisor) {
        let running =
            persist(|| async { self.store.read(|db| db.actions_with(Status::Running)) }).await;
        for action in running {
            self.spawn_job(action.id, None);
        }
        supervisor.start("run commands", self, Self::serve_inbox);
        supervisor.start("end timed sanctions", self, Self::keep_time);
        supervisor.start("post digests", self, Self::keep_digesting);
    }
}

/// Tries until the journal can be used. Nothing is sent without it, and nothing is dropped.
async fn persist<T, F: Future<Output = store::Result<T>>>(mut attempt: impl FnMut() -> F) -> T {
    loop {
        match attempt().await {
            Ok(value) => return value,
            Err(error) => tracing::error!("{error} Trying again shortly."),
        }
        sleep(JOURNAL_RETRY).await;
    }
}
