//! Restricting an account: deactivation, suspension, locks, shadow bans and rate limits.

use reqwest::Method;
use ruma::UserId;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Feature, Result, Synapse, Writer, lenient};

/// An account's own limit, in place of the server's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RateLimit {
    /// 0 means no limit, whatever the burst.
    #[serde(rename = "messages_per_second", deserialize_with = "lenient::or_default")]
    pub(crate) per_second: u64,
    #[serde(rename = "burst_count", default, deserialize_with = "lenient::or_default")]
    pub(crate) burst: u64,
}

impl RateLimit {
    pub(crate) const UNLIMITED: Self = Self { per_second: 0, burst: 0 };

    pub(crate) fn is_unlimited(self) -> bool {
        self.per_second == 0
    }
}

impl Synapse {
    /// Returns `None` if the server's default applies.
    pub(crate) async fn rate_limit(&self, user: &UserId) -> Result<Option<RateLimit>> {
        let request = self.http.get("v1/users/{}/override_ratelimit", &[user.as_str()]);
        let answer: Value = request.json().await?;
        let has_override = answer.get("messages_per_second").is_some();
        if has_override { lenient::decode(answer).map(Some) } else { Ok(None) }
    }
}

impl Writer {
    /// The account leaves its rooms some time after this returns.
    pub(crate) async fn deactivate(&self, user: &UserId, erase: bool) -> Result<()> {
        self.reads.require_release(Feature::Deactivate).await?;
        let request = self.http.post("v1/deactivate/{}", &[user.as_str()]);
        request.body(json!({ "erase": erase })).slow().send().await
    }

    /// Old releases require a password, unless password logins are turned off.
    pub(crate) async fn reactivate(
        &self,
        user: &UserId,
        password: Option<&SecretString>,
    ) -> Result<()> {
        self.reads.require_release(Feature::Deactivate).await?;
        self.put_existing(user, json!({ "deactivated": false }), password).await
    }

    pub(crate) async fn set_suspended(&self, user: &UserId, suspended: bool) -> Result<()> {
        self.reads.require(Feature::Suspend).await?;
        let request = self.http.put("v1/suspend/{}", &[user.as_str()]);
        request.body(json!({ "suspend": suspended })).send().await
    }

    pub(crate) async fn set_locked(&self, user: &UserId, locked: bool) -> Result<()> {
        self.reads.require_release(Feature::Lock).await?;
        self.put_existing(user, json!({ "locked": locked }), None).await
    }

    pub(crate) async fn set_shadow_banned(&self, user: &UserId, banned: bool) -> Result<()> {
        let method = if banned { Method::POST } else { Method::DELETE };
        self.http.admin(method, "v1/users/{}/shadow_ban", &[user.as_str()]).send().await
    }

    /// `None` returns the account to the server's default.
    pub(crate) async fn set_rate_limit(
        &self,
        user: &UserId,
        limit: Option<RateLimit>,
    ) -> Result<()> {
        let request =
            |method| self.http.admin(method, "v1/users/{}/override_ratelimit", &[user.as_str()]);
        match limit {
            Some(limit) => request(Method::POST).body(json!(limit)).send().await,
            None => request(Method::DELETE).send().await,
        }
    }

    pub(crate) async fn lift_rate_limit(&self, user: &UserId) -> Result<()> {
        self.set_rate_limit(user, Some(RateLimit::UNLIMITED)).await
    }
}
