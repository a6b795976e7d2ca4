//! Creating, locking, deactivating and reactivating an account, and its password and admin flag.
//!
//! MAS can need several calls where Synapse needs one. Such a change has a method for each stage,
//! so that a step can record its progress. Without MAS, one stage does all the work.

use ruma::UserId;
use secrecy::SecretString;

use super::{Accounts, Error, Result, Writer, backend::MasAccount};
use crate::synapse::{self, AccountChange, Feature};

impl Accounts {
    /// Whether an account is made in stages, each of which is safe to send again.
    pub(crate) async fn creates_in_stages(&self) -> Result<bool> {
        Ok(self.mas().await?.is_some())
    }

    /// Fails if locking or deactivating the user would also end the bot's token.
    pub(crate) async fn check_bot_token_survives(&self, user: &UserId) -> Result<()> {
        match self.in_mas(user).await? {
            Some((mas, found)) if self.owns_bot_token(mas, &found.id).await? => {
                Err(Error::OwnsBotToken(user.to_owned()))
            }
            _ => Ok(()),
        }
    }
}

impl Writer {
    pub(crate) async fn set_locked(&self, user: &UserId, locked: bool) -> Result<()> {
        match self.mas_account(user, Feature::Lock).await? {
            Some(MasAccount { writes, user, .. }) => writes.set_locked(&user.id, locked).await?,
            None => self.synapse.set_locked(user, locked).await?,
        }
        Ok(())
    }

    /// MAS finishes a deactivation in the background: see [`Accounts::is_closing`].
    pub(crate) async fn deactivate(&self, user: &UserId, erase: bool) -> Result<()> {
        match self.mas_account(user, Feature::Deactivate).await? {
            Some(MasAccount { writes, user, .. }) => writes.deactivate(&user.id, erase).await?,
            None => self.synapse.deactivate(user, erase).await?,
        }
        Ok(())
    }

    /// Under MAS this only sets the password, because reactivating first would revive the old one.
    pub(crate) async fn begin_reactivation(
        &self,
        user: &UserId,
        password: Option<&SecretString>,
    ) -> Result<()> {
        match (self.mas_account(user, Feature::Deactivate).await?, password) {
            (Some(account), Some(new)) => {
                account.writes.set_password(&account.user.id, new).await?
            }
            (Some(_), None) => {}
            (None, _) => self.synapse.reactivate(user, password).await?,
        }
        Ok(())
    }

    pub(crate) async fn finish_reactivation(&self, user: &UserId) -> Result<()> {
        if let Some(MasAccount { writes, user, .. }) =
            self.mas_account(user, Feature::Deactivate).await?
        {
            writes.reactivate(&user.id).await?;
        }
        Ok(())
    }

    /// With `log_out`, Synapse deletes the devices. Under MAS, the caller has to end the sessions.
    pub(crate) async fn set_password(
        &self,
        user: &UserId,
        password: &SecretString,
        log_out: bool,
    ) -> Result<()> {
        match self.require_mas_account(user, Feature::Passwords).await? {
            Some(MasAccount { writes, user, .. }) => {
                writes.set_password(&user.id, password).await?
            }
            None => self.synapse.reset_password(user, password, log_out).await?,
        }
        Ok(())
    }

    /// Under MAS, existing tokens keep the rights that they have.
    pub(crate) async fn set_admin(&self, user: &UserId, admin: bool) -> Result<()> {
        match self.require_mas_account(user, Feature::AdminFlag).await? {
            Some(MasAccount { writes, user, .. }) => writes.set_admin(&user.id, admin).await?,
            None => self.synapse.set_admin(user, admin).await?,
        }
        Ok(())
    }

    /// Reserves the name in MAS. A repeat accepts an existing account that has no sessions.
    pub(crate) async fn begin_creation(&self, user: &UserId, is_repeat: bool) -> Result<()> {
        let Some((reads, writes)) = self.mas(Feature::CreateAccounts).await? else {
            return Ok(());
        };
        let Some(found) = reads.user_named(user.localpart()).await? else {
            return Ok(writes.create_user(user.localpart()).await?);
        };
        // Registering signs a browser in, so someone else's new account has a session.
        if is_repeat && reads.sessions_of(&found.id).await?.is_empty() {
            return Ok(());
        }
        Err(synapse::Error::AccountExists(user.to_owned()).into())
    }

    pub(crate) async fn create_login(
        &self,
        user: &UserId,
        password: &SecretString,
        admin: bool,
        details: &AccountChange,
    ) -> Result<()> {
        match self.require_mas_account(user, Feature::CreateAccounts).await? {
            Some(MasAccount { reads, writes, user }) if reads.takes_passwords().await? => {
                writes.set_password(&user.id, password).await?;
            }
            Some(_) => {}
            None => self.synapse.create_account(user, password, admin, details).await?,
        }
        Ok(())
    }

    pub(crate) async fn finish_creation(
        &self,
        user: &UserId,
        admin: bool,
        details: &AccountChange,
    ) -> Result<()> {
        let Some(account) = self.mas_account(user, Feature::CreateAccounts).await? else {
            return Ok(());
        };
        let profile = AccountChange { threepids: None, ..details.clone() };
        self.synapse.update_account(user, &profile).await?;
        for threepid in details.threepids.iter().flatten() {
            self.set_threepid(user, threepid, true).await?;
        }
        if admin {
            account.writes.set_admin(&account.user.id, true).await?;
        }
        Ok(())
    }
}
