//! Account validity: on a server that is set up for it, an account expires unless it is renewed.

use jiff::Timestamp;
use ruma::UserId;
use serde_json::json;

use super::{Error, Feature, Result, Writer};

impl Writer {
    /// Renews an account for the server's own period, and returns when that ends.
    pub(crate) async fn renew_account(&self, user: &UserId) -> Result<Timestamp> {
        self.post_validity(user, None).await.map_err(|error| match error {
            Error::ServerFault { status: 500 } => Error::NotSetUp(
                "Synapse failed (HTTP 500), as it does when account_validity is off in its \
                 configuration. Accounts then never expire, and need no renewal.",
            ),
            other => other,
        })
    }

    /// Synapse accepts this even if accounts never expire, so call [`Self::renew_account`] first.
    pub(crate) async fn set_expiry(&self, user: &UserId, expires: Timestamp) -> Result<Timestamp> {
        self.post_validity(user, Some(expires)).await
    }

    async fn post_validity(&self, user: &UserId, expires: Option<Timestamp>) -> Result<Timestamp> {
        self.reads.require(Feature::AccountValidity).await?;
        let expires = expires.map(Timestamp::as_millisecond);
        let request = self.http.post("v1/account_validity/validity", &[]);
        let request = request.fields(json!({ "user_id": user, "expiration_ts": expires }));
        Timestamp::from_millisecond(request.field("expiration_ts").await?)
            .map_err(|_| Error::Malformed)
    }
}
