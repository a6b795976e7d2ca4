//! Decides whether Synapse or MAS manages an account, and so what can be done with it.

use ruma::{OwnedUserId, UserId};

use super::{Accounts, Error, Result, Writer};
use crate::{
    mas::{self, Item, Mas, User},
    synapse::{self, Feature},
};

/// An account that MAS manages, with the clients to read and change it.
pub(super) struct MasAccount<'a> {
    pub reads: &'a Mas,
    pub writes: &'a mas::Writer,
    pub user: Item<User>,
}

impl Accounts {
    /// Returns MAS's client, if Synapse delegates to MAS and the bot is configured for it.
    pub(super) async fn mas(&self) -> Result<Option<&Mas>> {
        match &self.mas {
            Some(mas) if self.synapse.delegates_auth().await? => Ok(Some(mas)),
            _ => Ok(None),
        }
    }

    /// Looks the user up in MAS. `None` means that Synapse manages the account, such as a bridge's.
    pub(super) async fn in_mas(&self, user: &UserId) -> Result<Option<(&Mas, Item<User>)>> {
        match self.mas().await? {
            Some(mas) if self.synapse.is_local(user) => {
                Ok(mas.user_named(user.localpart()).await?.map(|user| (mas, user)))
            }
            _ => Ok(None),
        }
    }

    pub(super) fn id_of(&self, user: &User) -> Option<OwnedUserId> {
        UserId::parse(format!("@{}:{}", user.username, self.synapse.server_name())).ok()
    }

    /// The release of MAS, if the bot uses one.
    pub(crate) async fn mas_version(&self) -> Result<Option<String>> {
        let Some(mas) = self.mas().await? else { return Ok(None) };
        Ok(Some(mas.version().await?))
    }

    /// Fails, with the reason, unless one of the two servers has and enforces `feature`.
    pub(crate) async fn require(&self, feature: Feature) -> Result<(), synapse::Error> {
        match self.synapse.require(feature).await {
            Err(lack) if self.is_provided_by_mas(&lack) => Ok(()),
            outcome => outcome,
        }
    }

    pub(crate) async fn supports(&self, feature: Feature) -> Result<bool> {
        match self.require(feature).await {
            Err(lack) if lack.is_lack_of_feature() => Ok(false),
            outcome => Ok(outcome.map(|()| true)?),
        }
    }

    /// Everything that can't be done here, with the reason.
    pub(crate) async fn missing_features(&self) -> Result<Vec<(Feature, synapse::Error)>> {
        let mut missing = self.synapse.missing_features().await?;
        missing.retain(|(_, lack)| !self.is_provided_by_mas(lack));
        Ok(missing)
    }

    fn is_provided_by_mas(&self, lack: &synapse::Error) -> bool {
        matches!(lack, synapse::Error::Delegated(_)) && self.mas.is_some()
    }

    /// Returns false only for an account that MAS doesn't know, such as a bridge's.
    pub(crate) async fn has_login(&self, user: &UserId) -> Result<bool> {
        Ok(self.mas().await?.is_none() || self.in_mas(user).await?.is_some())
    }

    pub(crate) async fn require_login(&self, user: &UserId) -> Result<()> {
        if self.has_login(user).await? { Ok(()) } else { Err(Error::NoLogin(user.to_owned())) }
    }

    /// Whether accounts have passwords here.
    pub(crate) async fn takes_passwords(&self) -> Result<bool> {
        Ok(match self.mas().await? {
            Some(mas) => mas.takes_passwords().await?,
            None => self.synapse.takes_passwords().await?,
        })
    }
}

impl Writer {
    /// Requires `feature`, and returns MAS's reader and writer if MAS provides it.
    pub(super) async fn mas(&self, feature: Feature) -> Result<Option<(&Mas, &mas::Writer)>> {
        self.reads.require(feature).await?;
        Ok(self.reads.mas().await?.zip(self.mas.as_ref()))
    }

    /// Requires `feature`, and returns the account in MAS, or `None` if Synapse manages it.
    pub(super) async fn mas_account(
        &self,
        user: &UserId,
        feature: Feature,
    ) -> Result<Option<MasAccount<'_>>> {
        self.reads.require(feature).await?;
        let found = self.reads.in_mas(user).await?.zip(self.mas.as_ref());
        Ok(found.map(|((reads, user), writes)| MasAccount { reads, writes, user }))
    }

    /// Like [`Self::mas_account`], for features that Synapse loses entirely under MAS. There, an
    /// account that MAS doesn't know is an error.
    pub(super) async fn require_mas_account(
        &self,
        user: &UserId,
        feature: Feature,
    ) -> Result<Option<MasAccount<'_>>> {
        match self.mas_account(user, feature).await? {
            None if self.reads.mas().await?.is_some() => Err(Error::NoLogin(user.to_owned())),
            account => Ok(account),
        }
    }
}
