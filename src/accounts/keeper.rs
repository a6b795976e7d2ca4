//! Who keeps the accounts of this server, and so what can be done with them.

use ruma::{OwnedUserId, UserId};

use super::{Accounts, Error, Result, Writer};
use crate::{
    mas::{self, Item, Mas, User},
    synapse::{self, Feature},
};

/// An account that MAS keeps.
pub(super) struct Kept<'a> {
    pub reads: &'a Mas,
    pub writes: &'a mas::Writer,
    pub user: Item<User>,
}

impl Accounts {
    /// MAS, if it keeps the accounts and the bot has its settings.
    pub(super) async fn mas(&self) -> Result<Option<&Mas>> {
        match &self.mas {
            Some(mas) if self.synapse.delegates_auth().await? => Ok(Some(mas)),
            _ => Ok(None),
        }
    }

    /// `None` leaves the account to Synapse, as MAS does with those of bridges.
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
            Err(lack) if self.makes_up_for(&lack) => Ok(()),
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
        missing.retain(|(_, lack)| !self.makes_up_for(lack));
        Ok(missing)
    }

    fn makes_up_for(&self, lack: &synapse::Error) -> bool {
        matches!(lack, synapse::Error::Delegated(_)) && self.mas.is_some()
    }

    /// False for an account that MAS doesn't know, such as a bridge's.
    pub(crate) async fn has_login(&self, user: &UserId) -> Result<bool> {
        Ok(self.mas().await?.is_none() || self.in_mas(user).await?.is_some())
    }

    pub(crate) async fn require_login(&self, user: &UserId) -> Result<()> {
        self.has_login(user).await?.then_some(()).ok_or_else(|| Error::NoLogin(user.to_owned()))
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
    /// Both halves of MAS, if it is where `feature` is done.
    pub(super) async fn mas(&self, feature: Feature) -> Result<Option<(&Mas, &mas::Writer)>> {
        self.reads.require(feature).await?;
        Ok(self.reads.mas().await?.zip(self.mas.as_ref()))
    }

    /// The account in MAS, or `None` if `feature` is Synapse's to do for it.
    pub(super) async fn kept(&self, user: &UserId, feature: Feature) -> Result<Option<Kept<'_>>> {
        self.reads.require(feature).await?;
        let found = self.reads.in_mas(user).await?.zip(self.mas.as_ref());
        Ok(found.map(|((reads, user), writes)| Kept { reads, writes, user }))
    }

    /// As [`Self::kept`], for what Synapse does for nobody once MAS runs.
    pub(super) async fn login(&self, user: &UserId, feature: Feature) -> Result<Option<Kept<'_>>> {
        match self.kept(user, feature).await? {
            None if self.reads.mas().await?.is_some() => Err(Error::NoLogin(user.to_owned())),
            kept => Ok(kept),
        }
    }
}
