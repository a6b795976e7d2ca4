//! The bot's device: its token and keys, kept in the data folder from one start to the next.

use std::{
    fs::{self, DirBuilder, OpenOptions},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

use matrix_sdk::{Client, config::StoreConfig, cross_process_lock::CrossProcessLockConfig};
use matrix_sdk_base::{BaseClient, DmRoomDefinition, ThreadingSupport};
use matrix_sdk_crypto::CollectStrategy;
use matrix_sdk_sqlite::{SqliteCryptoStore, SqliteStoreConfig};
use ruma::{DeviceId, OwnedDeviceId, OwnedUserId, UserId};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Credential, Error, Result, Settings, http, keys::Keys, login};

const FILE: &str = "session.json";
const DEVICES: &str = "matrix";

/// The content of the session file.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Saved {
    user: OwnedUserId,
    pub device: OwnedDeviceId,
    access_token: String,
    /// The device's public key. It reveals a lost crypto store, which the SDK silently replaces.
    pub ed25519: Option<String>,
    /// Opens the server's copy of the cross-signing keys, even after the password has changed.
    pub recovery_key: Option<String>,
}

impl Saved {
    pub(super) fn load(data_dir: &Path, user: &UserId) -> Result<Option<Self>> {
        let path = data_dir.join(FILE);
        let bytes = match fs::read(&path) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(source) => return Err(Error::Folder { path, source }),
        };
        let Ok(saved) = serde_json::from_slice::<Self>(&bytes) else {
            tracing::warn!(?path, "The session file is damaged, so the bot needs a new device");
            return Ok(None);
        };
        Ok((saved.user == user).then_some(saved))
    }

    /// Replaces the session file atomically.
    pub(super) fn save(&self, data_dir: &Path) -> Result<()> {
        let path = data_dir.join(FILE);
        let draft = path.with_extension("new");
        let write = || {
            let mut options = OpenOptions::new();
            let mut file =
                options.write(true).create(true).truncate(true).mode(0o600).open(&draft)?;
            file.write_all(&serde_json::to_vec(self)?)?;
            file.sync_all()?;
            fs::rename(&draft, &path)
        };
        write().map_err(|source| Error::Folder { path, source })
    }

    pub(super) fn access_token(&self) -> SecretString {
        self.access_token.as_str().into()
    }
}

pub(super) struct Session {
    pub client: Client,
    pub keys: Keys,
    pub saved: Saved,
}

impl Session {
    /// Resumes the saved session without a request, or else starts a new one.
    pub(super) async fn open(settings: &Settings) -> Result<Self> {
        let saved = Saved::load(&settings.data_dir, &settings.login.user)?;
        let usable = saved.as_ref().filter(|saved| match &settings.login.credential {
            Credential::Password(_) => true,
            Credential::Token(token) => token.expose_secret() == saved.access_token,
        });
        if let Some(saved) = usable {
            let (client, keys) =
                open_client(settings, &saved.device, &saved.access_token()).await?;
            if client.encryption().ed25519_key().await == saved.ed25519 {
                return Ok(Self { client, keys, saved: saved.clone() });
            }
            tracing::warn!("The bot's encryption keys are lost, so it needs a new device");
            if settings.login.password().is_some() {
                login::log_out(&client).await;
            }
        }
        Self::start(settings, saved.and_then(|saved| saved.recovery_key)).await
    }

    /// Logs in again after the token has expired. The device stays, and with it every key.
    pub(super) async fn renew(self, settings: &Settings, password: &SecretString) -> Result<Self> {
        let Self { mut saved, client, keys } = self;
        drop((client, keys));
        let (_, token) = settings.login.log_in(password, Some(&saved.device)).await?;
        token.expose_secret().clone_into(&mut saved.access_token);
        saved.save(&settings.data_dir)?;
        let (client, keys) = open_client(settings, &saved.device, &token).await?;
        Ok(Self { client, keys, saved })
    }

    pub(super) async fn start(settings: &Settings, recovery_key: Option<String>) -> Result<Self> {
        let login = &settings.login;
        let (device, token, published) = match &login.credential {
            Credential::Password(password) => {
                let (device, token) = login.log_in(password, None).await?;
                (device, token, None)
            }
            Credential::Token(token) => {
                let scratch = login.scratch_client(token).await?;
                let device = login.device_of(&scratch).await?;
                let published = login.published_ed25519(&scratch, &device).await?;
                (device, token.clone(), published)
            }
        };
        let (client, keys) = open_client(settings, &device, &token).await?;
        let ed25519 = client.encryption().ed25519_key().await;
        if published.is_some() && published != ed25519 {
            return Err(Error::DeviceHasOtherKeys);
        }
        let saved = Saved {
            user: login.user.clone(),
            device,
            access_token: token.expose_secret().to_owned(),
            ed25519,
            recovery_key,
        };
        saved.save(&settings.data_dir)?;
        if let Err(error) = remove_other_devices(&settings.data_dir, &saved) {
            tracing::warn!(%error, "The keys of an earlier device could not be removed");
        }
        tracing::info!(device = ?saved.device, "Started a new session");
        Ok(Self { client, keys, saved })
    }
}

/// Each device has its own folder. Its name is a hash, since a device ID may hold any character.
fn device_dir(data_dir: &Path, user: &UserId, device: &DeviceId) -> PathBuf {
    let hash = Sha256::digest(format!("{user} {device}"));
    data_dir.join(DEVICES).join(format!("{hash:.16x}"))
}

fn remove_other_devices(data_dir: &Path, saved: &Saved) -> io::Result<()> {
    let current = device_dir(data_dir, &saved.user, &saved.device);
    for entry in fs::read_dir(data_dir.join(DEVICES))? {
        let path = entry?.path();
        if path != current {
            fs::remove_dir_all(path)?;
        }
    }
    Ok(())
}

async fn open_client(
    settings: &Settings,
    device: &DeviceId,
    token: &SecretString,
) -> Result<(Client, Keys)> {
    let path = device_dir(&settings.data_dir, &settings.login.user, device);
    let unusable = |source| Error::Folder { path: path.clone(), source };
    DirBuilder::new().recursive(true).mode(0o700).create(&path).map_err(unusable)?;

    // Only keys go to disk, since the SDK reads room state a dozen times a sync and the server has
    // that state anyway. Without a limit, the pool would open four connections for each core.
    let sqlite = SqliteStoreConfig::new(&path).optimize(false).pool_max_size(2);
    let keys = SqliteCryptoStore::open_with_config(&sqlite).await;
    let keys = keys.map_err(|error| unusable(io::Error::other(error)))?;
    let stores = StoreConfig::new(CrossProcessLockConfig::SingleProcess).crypto_store(keys);
    let mut base = BaseClient::new(stores, ThreadingSupport::Disabled, DmRoomDefinition::default());
    base.room_key_recipient_strategy = if settings.require_cross_signed {
        CollectStrategy::IdentityBasedStrategy
    } else {
        CollectStrategy::AllDevices
    };
    // `base_client` is the only way to give the SDK a sync that it didn't make. It is undocumented,
    // so check it first when upgrading the SDK.
    let builder = http::client_builder(&settings.login.homeserver).base_client(base.clone());
    let client = builder.build().await.map_err(Error::client)?;
    settings.login.resume(&client, device, token).await?;
    Ok((client, Keys::new(base)))
}
