//! What handlers and steps may read.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
    fmt::Display,
    sync::{Arc, Mutex, PoisonError},
};

use jiff::Timestamp;
use ruma::UserId;

use super::{Result, fail};
use crate::{
    accounts::Accounts,
    clock::Clock,
    config::Config,
    matrix::Matrix,
    reply::{Line, code, words},
    roster::Roster,
    store::{self, Db, Reader},
    synapse::{Account, Synapse},
    trouble::Troubles,
};

pub(crate) struct Services {
    pub config: Config,
    pub synapse: Synapse,
    /// Synapse's own record of an account can be a stale copy, so ask here.
    pub accounts: Accounts,
    pub matrix: Matrix,
    pub troubles: Troubles,
    pub clock: Clock,
    pub started: Timestamp,
    store: Reader,
    memories: Mutex<HashMap<TypeId, Arc<dyn Any + Send + Sync>>>,
}

impl Services {
    pub(crate) fn new(
        config: Config,
        synapse: Synapse,
        accounts: Accounts,
        matrix: Matrix,
        store: Reader,
        troubles: Troubles,
        clock: Clock,
    ) -> Self {
        Self {
            config,
            synapse,
            accounts,
            matrix,
            store,
            troubles,
            memories: Mutex::default(),
            started: clock.now(),
            clock,
        }
    }

    pub(crate) fn read<T>(&self, query: impl FnOnce(&Db<'_>) -> store::Result<T>) -> Result<T> {
        Ok(self.store.read(query)?)
    }

    /// Runs `query` now and again after each commit, until it gives a value.
    pub(crate) async fn until<T>(
        &self,
        query: impl FnMut(&Db<'_>) -> store::Result<Option<T>>,
    ) -> Result<T> {
        Ok(self.store.until(query).await?)
    }

    /// The one value of this type, for what a module above this one keeps while the bot runs.
    pub(crate) fn memory<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        let mut memories = self.memories.lock().unwrap_or_else(PoisonError::into_inner);
        let memory = memories.entry(TypeId::of::<T>()).or_insert_with(|| Arc::new(T::default()));
        Arc::clone(memory).downcast().unwrap_or_default()
    }

    pub(crate) fn roster(&self) -> Roster {
        Roster::new(self.matrix.management_room(), &self.config.team, self.matrix.user_id())
    }

    /// An account that was there when the plan was made. Synapse never removes one.
    pub(crate) async fn existing_account(&self, user: &UserId) -> Result<Account> {
        let account = self.accounts.account(user).await?;
        account.ok_or_else(|| fail(words!["There is no account ", user, "."]))
    }

    /// A command to copy, with this team's prefix: `hint("undo 12")`.
    pub(crate) fn hint(&self, command: impl Display) -> Line {
        code(format!("{}{command}", self.config.matrix.prefix))
    }
}
