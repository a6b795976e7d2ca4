//! Turning a password or a token into a device's credentials.

use matrix_sdk::{Client, SessionMeta, SessionTokens, authentication::matrix::MatrixSession};
use ruma::{
    DeviceId, OwnedDeviceId, OwnedUserId,
    api::{
        client::{
            keys::get_keys,
            session::{login, logout},
        },
        error::ErrorKind,
    },
};
use secrecy::{ExposeSecret, SecretString};
use url::Url;

use super::{Error, Result, http};

#[derive(Clone, Debug)]
pub(crate) struct Login {
    pub homeserver: Url,
    pub user: OwnedUserId,
    pub credential: Credential,
}

#[derive(Clone, Debug)]
pub(crate) enum Credential {
    Password(SecretString),
    Token(SecretString),
}

impl Login {
    pub(super) fn password(&self) -> Option<&SecretString> {
        match &self.credential {
            Credential::Password(password) => Some(password),
            Credential::Token(_) => None,
        }
    }

    /// Logs in with a password. This creates a new device, unless `device` names one.
    pub(super) async fn log_in(
        &self,
        password: &SecretString,
        device: Option<&DeviceId>,
    ) -> Result<(OwnedDeviceId, SecretString)> {
        let password =
            login::v3::Password::new(self.user.clone().into(), password.expose_secret().to_owned());
        let mut request = login::v3::Request::new(login::v3::LoginInfo::Password(password));
        request.device_id = device.map(ToOwned::to_owned);
        request.initial_device_display_name = Some("synmod".to_owned());
        let client = self.anonymous_client().await?;
        let response =
            client.send(request).await.map_err(|error| self.login_error(error.into()))?;
        Ok((response.device_id, response.access_token.into()))
    }

    fn login_error(&self, error: Error) -> Error {
        match &error {
            Error::RateLimited(wait) => Error::LoginRateLimited(*wait),
            Error::Rejected { kind, message, .. } => match kind {
                ErrorKind::Forbidden => Error::WrongPassword(self.user.clone()),
                ErrorKind::UserDeactivated => Error::Deactivated(self.user.clone()),
                ErrorKind::Unrecognized => Error::NoPasswordLogin,
                ErrorKind::Unknown if message.contains("login") => Error::NoPasswordLogin,
                _ => error,
            },
            _ => error,
        }
    }

    async fn anonymous_client(&self) -> Result<Client> {
        http::client_builder(&self.homeserver).build().await.map_err(Error::client)
    }

    /// A client that keeps nothing. It must never sync: that would publish its throwaway keys.
    pub(super) async fn scratch_client(&self, token: &SecretString) -> Result<Client> {
        let client = self.anonymous_client().await?;
        self.resume(&client, "SCRATCH".into(), token).await?;
        Ok(client)
    }

    pub(super) async fn resume(
        &self,
        client: &Client,
        device: &DeviceId,
        token: &SecretString,
    ) -> Result<()> {
        let session = MatrixSession {
            meta: SessionMeta { user_id: self.user.clone(), device_id: device.to_owned() },
            tokens: SessionTokens {
                access_token: token.expose_secret().to_owned(),
                refresh_token: None,
            },
        };
        Ok(client.restore_session(session).await?)
    }

    /// Checks that the client's token is this user's, and returns its device.
    pub(super) async fn device_of(&self, client: &Client) -> Result<OwnedDeviceId> {
        let owner = client.whoami().await?;
        if owner.user_id != self.user {
            let expected = self.user.clone();
            return Err(Error::TokenOfAnotherUser { expected, actual: owner.user_id });
        }
        owner.device_id.ok_or(Error::TokenWithoutDevice)
    }

    /// What the server has published of this user's keys.
    pub(super) async fn published_keys(&self, client: &Client) -> Result<get_keys::v3::Response> {
        let mut request = get_keys::v3::Request::new();
        request.device_keys.insert(self.user.clone(), Vec::new());
        Ok(client.send(request).await?)
    }

    /// The signing key that the server has published for one of this user's devices.
    pub(super) async fn published_ed25519(
        &self,
        client: &Client,
        device: &DeviceId,
    ) -> Result<Option<String>> {
        let published = self.published_keys(client).await?;
        let keys = published.device_keys.get(&self.user).and_then(|devices| devices.get(device));
        // Synapse also lists a device that has no keys, as an object without this field.
        let keys = keys.and_then(|keys| keys.get_field::<serde_json::Value>("keys").ok().flatten());
        Ok(keys.and_then(|keys| keys[format!("ed25519:{device}")].as_str().map(str::to_owned)))
    }
}

/// Deletes the client's device. A leftover device does no harm, so a failure is only logged.
pub(super) async fn log_out(client: &Client) {
    if let Err(error) = client.send(logout::v3::Request::new()).await {
        tracing::debug!(%error, "A device could not be logged out");
    }
}
