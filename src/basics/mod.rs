//! What every feature is built on: the settings, the clock, and the means to read.

mod fault;
mod labels;

use std::{fmt::Display, sync::Arc};

use jiff::Timestamp;
use ruma::{OwnedUserId, UserId};

pub(crate) use self::{
    fault::{BUG, Fault, Result, fail, refuse},
    labels::{name_all, named_room, room_label},
};
use crate::{
    accounts::Accounts,
    clock::Clock,
    config::Config,
    reply::{Line, code, words},
    store::{self, Db, Reader},
    subject::Tap,
    synapse::{Account, Synapse},
    trouble::Troubles,
};

/// Nothing here can change the server or the database. A clone shares everything.
#[derive(Clone)]
pub(crate) struct Basics {
    pub config: Arc<Config>,
    pub clock: Clock,
    /// The bot's own user ID.
    pub bot: OwnedUserId,
    pub synapse: Synapse,
    /// Synapse's own record of an account can be a stale copy, so ask here.
    pub accounts: Accounts,
    pub database: Reader,
    pub troubles: Troubles,
    pub started: Timestamp,
}

impl Basics {
    pub(crate) fn read<T>(&self, query: impl FnOnce(&Db<'_>) -> store::Result<T>) -> Result<T> {
        Ok(self.database.read(query)?)
    }

    /// Waits until `is_so` holds. It is asked now, and again after each commit.
    pub(crate) async fn wait_until(
        &self,
        mut is_so: impl FnMut(&Db<'_>) -> store::Result<bool>,
    ) -> Result<()> {
        Ok(self.database.until(|db| Ok(is_so(db)?.then_some(()))).await?)
    }

    /// An account that was there when the plan was made. Synapse never removes an account.
    pub(crate) async fn existing_account(&self, user: &UserId) -> Result<Account> {
        let account = self.accounts.account(user).await?;
        account.ok_or_else(|| fail(words!["There is no account ", user, "."]))
    }

    /// A command to copy, with this team's prefix: `hint("undo 12")`.
    pub(crate) fn hint(&self, command: impl Display) -> Line {
        code(format!("{}{command}", self.config.matrix.prefix))
    }

    /// The reactions to put under a card. A reaction can't prove which device it came from, so a
    /// team that requires cross-signed devices gets none.
    pub(crate) fn signs(&self, taps: &[Tap]) -> Vec<&'static str> {
        if self.config.team.require_cross_signed {
            return Vec::new();
        }
        taps.iter().map(|tap| tap.sign()).collect()
    }

    /// The line that says what a card's reactions do, or what to reply in their place.
    pub(crate) fn key_to(&self, taps: &[Tap]) -> Line {
        if !self.config.team.require_cross_signed {
            let meanings = taps.iter().map(|tap| format!("{} {}", tap.sign(), tap.label()));
            return Line::join(meanings, " · ");
        }
        let commands = Line::join(taps.iter().map(|tap| self.hint(tap.command())), " · ");
        commands.filled().map(|commands| words!["Reply with ", commands]).into()
    }
}

#[cfg(test)]
impl Basics {
    /// For the bot `@synmod:example.org`, on an empty database. No request is ever made.
    pub(crate) fn offline(clock: &Clock) -> (Self, store::Store) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("config.toml");
        std::fs::write(&path, include_str!("../../config.example.toml")).unwrap();
        let config = Config::load(&path).unwrap();
        let bot = config.matrix.user.clone();
        let clients = crate::synapse::connect(config.endpoints("token".into())).unwrap();
        let (accounts, _) =
            crate::accounts::connect(clients.clone(), None, bot.clone(), clock.clone()).unwrap();
        let store = store::Store::temporary(clock.clone());
        let basics = Self {
            config: Arc::new(config),
            clock: clock.clone(),
            bot,
            synapse: clients.0,
            accounts,
            database: store.reader(),
            troubles: Troubles::default(),
            started: clock.now(),
        };
        (basics, store)
    }
}
