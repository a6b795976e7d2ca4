//! How a feature's workers have the engine do something that no command asked for.

use std::sync::Arc;

use async_trait::async_trait;

use super::{Plan, Result};
use crate::{
    matrix::Matrix,
    store::{self, ActionId, Store, Tx},
    supervisor::Supervisor,
    target::Target,
};

/// What a feature's workers are given, and command handlers are not.
#[derive(Clone)]
pub(crate) struct Background {
    pub store: Store,
    pub matrix: Matrix,
    pub engine: Arc<dyn Submit>,
    pub supervisor: Supervisor,
}

pub(crate) struct Unattended {
    pub reason: String,
    /// With `asks_first`, the plan waits until any moderator confirms it.
    pub plan: Plan,
    pub targets: Vec<Target>,
    /// The worker has just checked that no target is a server admin, so the guards needn't.
    pub spares_admins: bool,
    /// The wave that the plan answers. The wave's alert then tells of it in place of a digest, and
    /// the reason is shown to those whom it hits.
    pub wave: Option<i64>,
}

impl Unattended {
    pub(crate) fn new(reason: impl Into<String>, plan: Plan, targets: Vec<Target>) -> Self {
        Self { reason: reason.into(), plan, targets, spares_admins: false, wave: None }
    }
}

/// Writes what has to be stored together with a new action.
pub(crate) type Alongside<'a> = &'a (dyn Fn(&Tx<'_>, ActionId) -> store::Result<()> + Sync);

/// The engine, as the layers below it see it.
#[async_trait]
pub(crate) trait Submit: Send + Sync {
    /// Guards and journals the plan, and then starts it or asks the team about it.
    async fn submit_with(&self, work: Unattended, alongside: Alongside<'_>) -> Result<()>;

    async fn submit(&self, work: Unattended) -> Result<()> {
        self.submit_with(work, &|_, _| Ok(())).await
    }
}
