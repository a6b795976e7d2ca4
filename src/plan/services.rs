//! What handlers and steps may read.

use std::fmt::Display;

use jiff::Timestamp;
use ruma::UserId;

use super::{Result, community::Community, fail};
use crate::{
    config::Config,
    matrix::Matrix,
    reply::{Line, code, words},
    roster::Roster,
    store::{self, Db, Store},
    synapse::{Account, Synapse},
};

pub(crate) struct Services {
    pub config: Config,
    pub synapse: Synapse,
    pub matrix: Matrix,
    pub community: Community,
    pub started: Timestamp,
    store: Store,
}

impl Services {
    pub(crate) fn new(config: Config, synapse: Synapse, matrix: Matrix, store: Store) -> Self {
        Self {
            config,
            synapse,
            matrix,
            store,
            community: Community::default(),
            started: Timestamp::now(),
        }
    }

    pub(crate) fn read<T>(&self, query: impl FnOnce(&Db<'_>) -> store::Result<T>) -> Result<T> {
        Ok(self.store.read(query)?)
    }

    pub(crate) fn roster(&self) -> Roster {
        Roster::new(self.matrix.management_room(), &self.config.team, self.matrix.user_id())
    }

    /// An account that was there when the plan was made. Synapse never removes one.
    pub(crate) async fn existing_account(&self, user: &UserId) -> Result<Account> {
        let account = self.synapse.account(user).await?;
        account.ok_or_else(|| fail(words!["There is no account ", user, "."]))
    }

    /// A command to copy, with this team's prefix: `hint("undo 12")`.
    pub(crate) fn hint(&self, command: impl Display) -> Line {
        code(format!("{}{command}", self.config.matrix.prefix))
    }
}
