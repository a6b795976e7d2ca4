//! Registration tokens. MAS can't delete one, only revoke it.

use jiff::Timestamp;
use reqwest::Method;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde_json::json;

use super::{Id, Item, Mas, Result, Writer};
use crate::synapse::TokenLimit;

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Token {
    pub token: SecretString,
    pub usage_limit: Option<u64>,
    pub times_used: u64,
    pub expires_at: Option<Timestamp>,
    revoked_at: Option<Timestamp>,
}

impl Mas {
    /// Lists the tokens that are not revoked, including those that have expired or are used up.
    pub(crate) async fn registration_tokens(&self) -> Result<Vec<Item<Token>>> {
        let request = self.http.get("user-registration-tokens", &[]).filter("revoked", "false");
        let tokens = request.items::<Token>().await?;
        Ok(tokens.into_iter().filter(|token| token.revoked_at.is_none()).collect())
    }
}

impl Writer {
    pub(crate) async fn create_registration_token(
        &self,
        token: &SecretString,
        uses: Option<u64>,
        expires: Option<Timestamp>,
    ) -> Result<()> {
        let body =
            json!({ "token": token.expose_secret(), "usage_limit": uses, "expires_at": expires });
        self.http.post("user-registration-tokens", &[]).body(body).hiding(token).send().await
    }

    pub(crate) async fn limit_registration_token(&self, id: &Id, limit: TokenLimit) -> Result<()> {
        let body = match limit {
            TokenLimit::Uses(uses) => json!({ "usage_limit": uses }),
            TokenLimit::Expires(at) => json!({ "expires_at": at }),
        };
        let request = self.http.request(Method::PUT, "user-registration-tokens/{}", &[id.as_str()]);
        request.body(body).send().await
    }

    pub(crate) async fn revoke_registration_token(&self, id: &Id) -> Result<()> {
        self.http.post("user-registration-tokens/{}/revoke", &[id.as_str()]).send().await
    }
}
