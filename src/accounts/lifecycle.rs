//! Making, locking, closing and reopening an account, and its password and admin flag.
//!
//! What Synapse does in one call can take MAS several. Such a change has a method for each stage, so
//! that a step can note how far it has come. Synapse does all in one of them, and nothing in the rest.

use ruma::UserId;
use secrecy::SecretString;

use super::{Accounts, Error, Result, Writer, keeper::Kept};
use crate::synapse::{self, AccountChange, Feature};

impl Accounts {
    /// Whether an account is made in stages, each of which is safe to send again.
    pub(crate) async fn creates_in_stages(&self) -> Result<bool> {
        Ok(self.mas().await?.is_some())
    }

    /// Fails if locking or deactivating the user would take the bot's token with them.
    pub(crate) async fn check_dispensable(&self, user: &UserId) -> Result<()> {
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
        match self.kept(user, Feature::Lock).await? {
            Some(Kept { writes, user, .. }) => writes.set_locked(&user.id, locked).await?,
            None => self.synapse.set_locked(user, locked).await?,
        }
        Ok(())
    }

    /// See [`Accounts::is_closing`] for when it is done.
    pub(crate) async fn deactivate(&self, user: &UserId, erase: bool) -> Result<()> {
        match self.kept(user, Feature::Deactivate).await? {
            Some(Kept { writes, user, .. }) => writes.deactivate(&user.id, erase).await?,
            None => self.synapse.deactivate(user, erase).await?,
        }
        Ok(())
    }

    /// The password comes first, since MAS would let the old one in again.
    pub(crate) async fn begin_reactivation(
        &self,
        user: &UserId,
        password: Option<&SecretString>,
    ) -> Result<()> {
        match (self.kept(user, Feature::Deactivate).await?, password) {
            (Some(kept), Some(new)) => kept.writes.set_password(&kept.user.id, new).await?,
            (Some(_), None) => {}
            (None, _) => self.synapse.reactivate(user, password).await?,
        }
        Ok(())
    }

    pub(crate) async fn finish_reactivation(&self, user: &UserId) -> Result<()> {
        if let Some(Kept { writes, user, .. }) = self.kept(user, Feature::Deactivate).await? {
            writes.reactivate(&user.id).await?;
        }
        Ok(())
    }

    /// With `log_out`, Synapse deletes the devices. MAS's sessions have to be ended afterwards.
    pub(crate) async fn set_password(
        &self,
        user: &UserId,
        password: &SecretString,
        log_out: bool,
    ) -> Result<()> {
        match self.login(user, Feature::Passwords).await? {
            Some(Kept { writes, user, .. }) => writes.set_password(&user.id, password).await?,
            None => self.synapse.reset_password(user, password, log_out).await?,
        }
        Ok(())
    }

    /// In MAS, tokens keep the rights that they have.
    pub(crate) async fn set_admin(&self, user: &UserId, admin: bool) -> Result<()> {
        match self.login(user, Feature::AdminFlag).await? {
            Some(Kept { writes, user, .. }) => writes.set_admin(&user.id, admin).await?,
            None => self.synapse.set_admin(user, admin).await?,
        }
        Ok(())
    }

    /// Takes the name. `is_repeat` accepts an account of that name that nobody has ever used.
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
        match self.login(user, Feature::CreateAccounts).await? {
            Some(Kept { reads, writes, user }) if reads.takes_passwords().await? => {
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
        let Some(kept) = self.kept(user, Feature::CreateAccounts).await? else {
            return Ok(());
        };
        let profile = AccountChange { threepids: None, ..details.clone() };
        self.synapse.update_account(user, &profile).await?;
        for threepid in details.threepids.iter().flatten() {
            self.set_threepid(user, threepid, true).await?;
        }
        if admin {
            kept.writes.set_admin(&kept.user.id, true).await?;
        }
        Ok(())
    }
}
