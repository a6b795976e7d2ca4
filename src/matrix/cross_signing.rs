//! Cross-signing the bot's own device. An identity that exists is recovered, never replaced.

use futures_util::future::BoxFuture;
use matrix_sdk::{
    Client,
    encryption::secret_storage::{SecretStorageError, SecretStore},
};
use matrix_sdk_crypto::secret_storage::SecretStorageKey;
use rand::distr::{Alphanumeric, SampleString};
use ruma::{
    api::client::uiaa::{AuthData, Password},
    events::{
        EventContentFromType,
        secret_storage::{
            default_key::SecretStorageDefaultKeyEventContent, key::SecretStorageKeyEventContent,
        },
    },
    serde::{Base64, Raw, base64::Standard},
};
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json, value::to_raw_value};

use super::{Error, Matrix, Result, Settings, session::Session};

/// Other clients use 500,000 rounds too. A debug build would need most of a minute for them.
const PBKDF2_ROUNDS: u32 = if cfg!(debug_assertions) { 100 } else { 500_000 };

#[derive(Clone, Debug)]
pub(crate) struct EncryptionStatus {
    /// Without a signature, clients warn about the bot's messages, and strict ones send it no keys.
    pub cross_signed: bool,
}

impl EncryptionStatus {
    pub(crate) const REMEDY: &str = "The account's cross-signing keys are out of the bot's reach. \
        Restore the data folder from a backup, or reset the account's identity in a client \
        with the bot's password as the recovery passphrase.";
}

impl Matrix {
    pub(crate) fn encryption_status(&self) -> BoxFuture<'_, EncryptionStatus> {
        Box::pin(async { EncryptionStatus { cross_signed: is_cross_signed(&self.0.client).await } })
    }
}

async fn is_cross_signed(client: &Client) -> bool {
    let device = client.encryption().get_own_device().await;
    matches!(device, Ok(Some(device)) if device.is_cross_signed_by_owner())
}

impl Session {
    /// Tries to cross-sign the device. The bot can run unsigned, unless the config forbids that.
    pub(super) async fn ensure_cross_signed(&mut self, settings: &Settings) -> Result<()> {
        if is_cross_signed(&self.client).await {
            return Ok(());
        }
        // A new device has yet to publish the keys that are to be signed.
        let signed = match self.keys.exchange(&self.client).await {
            Ok(()) => self.cross_sign(settings).await,
            failed => failed,
        };
        match signed {
            Err(error @ Error::TokenRevoked { .. }) => return Err(error),
            Err(error) if error.is_transient() => return Err(error),
            Err(error) => tracing::warn!(%error, "Cross-signing failed"),
            Ok(()) => {}
        }
        // The SDK can report success and leave the device unsigned.
        self.client.encryption().request_user_identity(&settings.login.user).await?;
        if !is_cross_signed(&self.client).await {
            if settings.require_cross_signed {
                return Err(Error::BotNotCrossSigned);
            }
            tracing::warn!("The bot's device is not cross-signed. {}", EncryptionStatus::REMEDY);
        }
        Ok(())
    }

    async fn cross_sign(&mut self, settings: &Settings) -> Result<()> {
        let login = &settings.login;
        let encryption = self.client.encryption();
        let published = login.published_keys(&self.client).await?;
        let secrets = if published.master_keys.contains_key(&login.user) {
            self.recover(login.password()).await?
        } else {
            // Older servers want the password even for the first upload.
            let auth = login.password().map(|password| {
                let password = password.expose_secret().to_owned();
                AuthData::Password(Password::new(login.user.clone().into(), password))
            });
            encryption.bootstrap_cross_signing(auth).await?;
            if encryption.secret_storage().is_enabled().await? {
                None
            } else {
                Some(self.back_up(login.password()).await?)
            }
        };
        if let Some(secrets) = secrets {
            self.saved.recovery_key = Some(secrets.secret_storage_key());
            self.saved.save(&settings.data_dir)?;
        }
        Ok(())
    }

    /// Signs this device with the keys in the account's secret storage, if the bot can open it.
    async fn recover(&self, password: Option<&SecretString>) -> Result<Option<SecretStore>> {
        let storage = self.client.encryption().secret_storage();
        let saved_key = self.saved.recovery_key.as_deref();
        for key in [saved_key, password.map(ExposeSecret::expose_secret)].into_iter().flatten() {
            let import = async {
                let secrets = storage.open_secret_store(key).await?;
                secrets.import_secrets().await.map(|()| secrets)
            };
            match import.await.map_err(Error::from) {
                Err(error) if error.is_transient() => return Err(error),
                Ok(secrets) => return Ok(Some(secrets)),
                Err(error) => tracing::debug!(%error, "The secret storage stayed shut"),
            }
        }
        Ok(None)
    }

    /// Keeps the keys on the server under the password, so that they outlive the data folder.
    async fn back_up(&self, password: Option<&SecretString>) -> Result<SecretStore> {
        let storage = self.client.encryption().secret_storage();
        let Some(password) = password else {
            return Ok(storage.create_secret_store().await?);
        };
        let key_id = random_text();
        let event_type = format!("m.secret_storage.key.{key_id}");
        let description = Raw::new(&describe_key(&event_type, password)?)?.cast_unchecked();
        let account = self.client.account();
        account.set_account_data_raw(event_type.into(), description).await?;
        account.set_account_data(SecretStorageDefaultKeyEventContent::new(key_id)).await?;

        let secrets = storage.open_secret_store(password.expose_secret()).await?;
        secrets.export_secrets().await?;
        Ok(secrets)
    }
}

/// Describes a key that derives from the password. The SDK's own call fixes the number of rounds.
fn describe_key(event_type: &str, password: &SecretString) -> Result<Value> {
    let mut description = json!({
        "algorithm": "m.secret_storage.v1.aes-hmac-sha2",
        "passphrase": {"algorithm": "m.pbkdf2", "salt": random_text(), "iterations": PBKDF2_ROUNDS},
    });
    let content =
        SecretStorageKeyEventContent::from_parts(event_type, &to_raw_value(&description)?)?;
    let key = SecretStorageKey::from_account_data(password.expose_secret(), content)
        .map_err(Error::client)?;
    // Clients recognise the right key by encrypting zeros under the empty name.
    let check = key.encrypt(vec![0; 32], &"".into());
    description["iv"] = Base64::<Standard, _>::new(check.iv).encode().into();
    description["mac"] = Base64::<Standard, _>::new(check.mac).encode().into();
    Ok(description)
}

fn random_text() -> String {
    Alphanumeric.sample_string(&mut rand::rng(), 32)
}

impl From<SecretStorageError> for Error {
    fn from(error: SecretStorageError) -> Self {
        match error {
            SecretStorageError::Sdk(error) => error.into(),
            error => Self::client(error),
        }
    }
}
