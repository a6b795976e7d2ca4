//! What this server can do. Old releases ignore unknown fields, so the bot has to check first.

use std::{
    sync::{Mutex, OnceLock},
    time::{Duration, Instant},
};

use reqwest::Method;
use ruma::{OwnedUserId, UserId};

use super::{Error, Feature, Result, Synapse, Version, error::found};
use crate::locks::lock;

/// How long a fact is cached. This is short, so that an upgrade is noticed without a restart.
const REMEMBER_FOR: Duration = Duration::from_secs(60);

/// What was recently learned about the server.
#[derive(Debug, Default)]
pub(super) struct Known {
    version: Recent<Version>,
    delegates_auth: Recent<bool>,
    token_owner: OnceLock<OwnedUserId>,
}

#[derive(Debug)]
struct Recent<T>(Mutex<Option<(T, Instant)>>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T: Copy> Recent<T> {
    fn get(&self) -> Option<T> {
        let (value, learned) = (*lock(&self.0))?;
        (learned.elapsed() < REMEMBER_FOR).then_some(value)
    }

    fn set(&self, value: T) {
        *lock(&self.0) = Some((value, Instant::now()));
    }
}

impl Synapse {
    /// The server's release, as of the last minute.
    pub(crate) async fn version(&self) -> Result<Version> {
        if let Some(version) = self.known.version.get() {
            return Ok(version);
        }
        let text: String = self.http.get("v1/server_version", &[]).field("server_version").await?;
        let version = Version::parse(&text).ok_or(Error::Malformed)?;
        self.known.version.set(version);
        Ok(version)
    }

    /// Whether logins are delegated to Matrix Authentication Service.
    pub(crate) async fn delegates_auth(&self) -> Result<bool> {
        if let Some(delegates) = self.known.delegates_auth.get() {
            return Ok(delegates);
        }
        // A worker would look like delegation to the probe below, but it fails this request first.
        self.version().await?;
        // Delegation removes this endpoint, which otherwise answers for any name.
        let anyone = format!("@synmod:{}", self.server_name());
        let probe = self.http.get("v1/users/{}/admin", &[&anyone]);
        let delegates = match found(probe.send().await) {
            Ok(_) => false,
            Err(Error::Unrecognized { .. }) => true,
            Err(error) => return Err(error),
        };
        self.known.delegates_auth.set(delegates);
        Ok(delegates)
    }

    /// Like [`Self::delegates_auth`], but needs no admin's token. Any failure counts as false.
    pub(crate) async fn has_auth_service(&self) -> bool {
        let request = self.http.client(Method::GET, "v1/auth_metadata", &[]);
        request.field::<String>("issuer").await.is_ok()
    }

    /// Whether accounts have passwords here. With single sign-on alone, Synapse refuses to set one.
    pub(crate) async fn takes_passwords(&self) -> Result<bool> {
        let request = self.http.client(Method::GET, "v3/capabilities", &[]);
        let capabilities: serde_json::Value = request.field("capabilities").await?;
        Ok(capabilities["m.change_password"]["enabled"] != false)
    }

    /// Fails, with the reason, unless the server has and enforces `feature`.
    pub(crate) async fn require(&self, feature: Feature) -> Result<()> {
        self.obstacle(feature).await?.map_or(Ok(()), Err)
    }

    /// Like [`Self::require`], but passes when logins are delegated, because Synapse still manages
    /// the accounts of bridges then.
    pub(super) async fn require_release(&self, feature: Feature) -> Result<()> {
        match self.require(feature).await {
            Err(Error::Delegated(_)) => Ok(()),
            outcome => outcome,
        }
    }

    pub(crate) async fn supports(&self, feature: Feature) -> Result<bool> {
        Ok(self.obstacle(feature).await?.is_none())
    }

    /// Everything that this server can't do, with the reason.
    pub(crate) async fn missing_features(&self) -> Result<Vec<(Feature, Error)>> {
        let mut missing = Vec::new();
        for &feature in Feature::ALL {
            if let Some(why) = self.obstacle(feature).await? {
                missing.push((feature, why));
            }
        }
        Ok(missing)
    }

    /// Proves that the admin token has admin rights by using them on the bot's account. The
    /// account's admin flag proves nothing where logins are delegated.
    pub(crate) async fn check_admin(&self, bot: &UserId) -> Result<()> {
        // This is the cheapest call that every release has, even when logins are delegated.
        found(self.rate_limit(bot).await).map(drop)
    }

    /// Finds out which account the admin token belongs to, for [`Self::token_owner`].
    pub(crate) async fn learn_token_owner(&self) -> Result<()> {
        let whoami = self.http.client(Method::GET, "v3/account/whoami", &[]);
        match whoami.token(Some(&self.http.endpoints.admin_token)).field("user_id").await {
            Ok(owner) => _ = self.known.token_owner.set(owner),
            Err(error) if error.is_transient() => return Err(error),
            // An authentication service can issue a token that is nobody's.
            Err(_) => {}
        }
        Ok(())
    }

    pub(crate) fn token_owner(&self) -> Option<&UserId> {
        self.known.token_owner.get().map(AsRef::as_ref)
    }

    async fn obstacle(&self, feature: Feature) -> Result<Option<Error>> {
        let running = self.version().await?;
        Ok(if running < feature.since() {
            Some(Error::TooOld { feature, running })
        } else if feature.belongs_to_auth_service() && self.delegates_auth().await? {
            Some(Error::Delegated(feature))
        } else if feature.is_void_with_auth_service() && self.delegates_auth().await? {
            Some(Error::Void(feature))
        } else {
            None
        })
    }
}
