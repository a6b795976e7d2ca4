//! Registration tokens.

use jiff::Timestamp;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Feature, Result, Synapse, Writer, error::found, lenient};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct RegistrationToken {
    pub(crate) token: SecretString,
    /// `None` means any number.
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) uses_allowed: Option<u64>,
    /// Registrations that have begun but not ended.
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) pending: u64,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) completed: u64,
    #[serde(rename = "expiry_time", default, deserialize_with = "lenient::time")]
    pub(crate) expires: Option<Timestamp>,
}

/// One of a token's two limits; `None` lifts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TokenLimit {
    Uses(Option<u64>),
    Expires(Option<Timestamp>),
}

impl Synapse {
    /// Lists all tokens, including those that have expired or are used up.
    pub(crate) async fn registration_tokens(&self) -> Result<Vec<RegistrationToken>> {
        self.require(Feature::RegistrationTokens).await?;
        self.http.get("v1/registration_tokens", &[]).rows("registration_tokens").await
    }
}

impl Writer {
    /// The caller chooses the token (up to 64 letters and digits), so that it can be looked up if
    /// the answer is lost.
    pub(crate) async fn create_registration_token(
        &self,
        token: &SecretString,
        uses: Option<u64>,
        expires: Option<Timestamp>,
    ) -> Result<()> {
        self.reads.require(Feature::RegistrationTokens).await?;
        let expires = expires.map(Timestamp::as_millisecond);
        let body =
            json!({ "token": token.expose_secret(), "uses_allowed": uses, "expiry_time": expires });
        self.http.post("v1/registration_tokens/new", &[]).fields(body).hiding(token).send().await
    }

    /// Synapse refuses an expiry in the past.
    pub(crate) async fn limit_registration_token(
        &self,
        token: &SecretString,
        limit: TokenLimit,
    ) -> Result<()> {
        self.reads.require(Feature::RegistrationTokens).await?;
        let body = match limit {
            TokenLimit::Uses(uses) => json!({ "uses_allowed": uses }),
            TokenLimit::Expires(at) => json!({ "expiry_time": at.map(Timestamp::as_millisecond) }),
        };
        let request = self.http.put("v1/registration_tokens/{}", &[token.expose_secret()]);
        request.body(body).hiding(token).send().await
    }

    /// Deleting a token that is already gone succeeds.
    pub(crate) async fn delete_registration_token(&self, token: &SecretString) -> Result<()> {
        self.reads.require(Feature::RegistrationTokens).await?;
        let request = self.http.delete("v1/registration_tokens/{}", &[token.expose_secret()]);
        found(request.hiding(token).send().await).map(drop)
    }
}
