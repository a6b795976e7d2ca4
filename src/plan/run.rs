//! What a step has at hand while it runs.

use std::{ops::Deref, sync::Mutex, time::Duration};

use serde::{Serialize, de::DeserializeOwned};
use tokio::time::{Instant, sleep};

use super::{Effect, Result, Services, Verdict};
use crate::{
    accounts,
    locks::lock,
    reply::{Doc, Line},
    store::{Action, StepId, Store},
    synapse::Writer,
};

const RECEIPT: &str = "receipt";

/// The means to change anything. Only [`Step::apply`](super::Step::apply) is given them.
pub(crate) struct Writes {
    pub synapse: Writer,
    pub accounts: accounts::Writer,
    pub store: Store,
}

pub(crate) struct Run<'a> {
    /// The journal entry: who asked, and why.
    pub action: &'a Action,
    step: StepId,
    services: &'a Services,
    store: &'a Store,
    progress: &'a Progress,
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        action: &'a Action,
        step: StepId,
        services: &'a Services,
        store: &'a Store,
        progress: &'a Progress,
    ) -> Self {
        Self { action, step, services, store, progress }
    }

    /// Keeps a value for the step's later phases, across a restart too: the ID of a background
    /// task, a count taken before the write, a receipt. Never a secret.
    pub(crate) fn remember(&self, key: &str, value: &impl Serialize) -> Result<()> {
        Ok(self.store.write(|tx| tx.set_memo(self.step, key, value))?)
    }

    pub(crate) fn recall<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        self.read(|db| db.memo(self.step, key))
    }

    /// Notes that the server has accepted a write whose effect can't be read back.
    pub(crate) fn keep_receipt(&self) -> Result<()> {
        self.remember(RECEIPT, &true)
    }

    pub(crate) fn has_receipt(&self) -> Result<bool> {
        Ok(self.recall::<bool>(RECEIPT)?.is_some())
    }

    /// `Done` if [`Self::keep_receipt`] was reached.
    pub(crate) fn by_receipt(&self, done: impl Into<Doc>) -> Result<Verdict> {
        if self.has_receipt()? {
            return Ok(Verdict::Done(done.into()));
        }
        Ok(Verdict::Unknown("The server has not confirmed it, and it can't be read back.".into()))
    }

    /// Whether an earlier step of this action has changed the effect's facet.
    pub(crate) fn has_set(&self, effect: &Effect) -> Result<bool> {
        let Some(facet) = &effect.facet else {
            return Ok(false);
        };
        self.read(|db| db.has_set(self.action.id, facet))
    }

    /// Whether a later action has had its say on the effect's facet.
    pub(crate) fn is_overtaken(&self, effect: &Effect) -> Result<bool> {
        let Some(facet) = &effect.facet else {
            return Ok(false);
        };
        self.read(|db| Ok(db.overtaker(self.action, facet)?.is_some()))
    }

    /// An ID that is the same on each attempt at this step, and differs for every other step.
    pub(crate) fn transaction_id(&self) -> String {
        format!("synmod-{}-{}", self.action.at.as_millisecond(), self.step)
    }

    /// Says in the progress message what long work is doing.
    pub(crate) fn report(&self, line: impl Into<Line>) {
        *lock(&self.progress.0) = line.into();
    }

    /// Asks the server with `check` until that gives a value, or `patience` has run out. An outage
    /// doesn't end the wait, since the server's background task outlasts one too.
    pub(crate) async fn poll<T, F: Future<Output = Result<Option<T>>>>(
        &self,
        patience: Duration,
        mut check: impl FnMut() -> F,
    ) -> Result<Option<T>> {
        let start = Instant::now();
        loop {
            match check().await {
                Ok(None) if start.elapsed() < patience => {}
                Err(fault) if fault.is_transient() && start.elapsed() < patience => {}
                end => return end,
            }
            let pause = start.elapsed() / 4;
            sleep(pause.clamp(Duration::from_millis(20), Duration::from_secs(2))).await;
        }
    }
}

impl Deref for Run<'_> {
    type Target = Services;

    fn deref(&self) -> &Services {
        self.services
    }
}

/// The latest line that a step of an action has reported.
#[derive(Default)]
pub(crate) struct Progress(Mutex<Line>);

impl Progress {
    pub(crate) fn line(&self) -> Line {
        lock(&self.0).clone()
    }
}
