//! Registration tokens. MAS's tokens are converted to Synapse's type.

use jiff::Timestamp;
use secrecy::{ExposeSecret, SecretString};

use super::{Accounts, Result, Writer};
use crate::{
    mas::{Id, Mas},
    synapse::{Feature, RegistrationToken, TokenLimit},
};

impl Accounts {
    /// Lists all tokens, including those that have expired or are used up.
    pub(crate) async fn registration_tokens(&self) -> Result<Vec<RegistrationToken>> {
        let Some(mas) = self.mas().await? else {
            return Ok(self.synapse.registration_tokens().await?);
        };
        let tokens = mas.registration_tokens().await?.into_iter().map(|it| RegistrationToken {
            uses_allowed: it.usage_limit,
            pending: 0,
            completed: it.times_used,
            expires: it.expires_at,
            token: it.attributes.token,
        });
        Ok(tokens.collect())
    }
}

impl Writer {
    pub(crate) async fn create_registration_token(
        &self,
        token: &SecretString,
        uses: Option<u64>,
        expires: Option<Timestamp>,
    ) -> Result<()> {
        match self.mas(Feature::RegistrationTokens).await? {
            Some((_, mas)) => mas.create_registration_token(token, uses, expires).await?,
            None => self.synapse.create_registration_token(token, uses, expires).await?,
        }
        Ok(())
    }

    pub(crate) async fn limit_registration_token(
        &self,
        token: &SecretString,
        limit: TokenLimit,
    ) -> Result<()> {
        let Some((reads, writes)) = self.mas(Feature::RegistrationTokens).await? else {
            return Ok(self.synapse.limit_registration_token(token, limit).await?);
        };
        if let Some(id) = id_of(reads, token).await? {
            writes.limit_registration_token(&id, limit).await?;
        }
        Ok(())
    }

    pub(crate) async fn delete_registration_token(&self, token: &SecretString) -> Result<()> {
        let Some((reads, writes)) = self.mas(Feature::RegistrationTokens).await? else {
            return Ok(self.synapse.delete_registration_token(token).await?);
        };
        if let Some(id) = id_of(reads, token).await? {
            writes.revoke_registration_token(&id).await?;
        }
        Ok(())
    }
}

async fn id_of(mas: &Mas, token: &SecretString) -> Result<Option<Id>> {
    let mut tokens = mas.registration_tokens().await?.into_iter();
    Ok(tokens.find(|it| it.token.expose_secret() == token.expose_secret()).map(|it| it.id))
}
