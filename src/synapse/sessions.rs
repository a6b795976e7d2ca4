//! How an account is signed in: devices, connections, pushers, passwords and borrowed logins.

use std::{cmp::Reverse, collections::BTreeMap};

use jiff::Timestamp;
use reqwest::Method;
use ruma::{DeviceId, OwnedDeviceId, UserId};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde_json::json;

use super::{Error, Feature, Result, Synapse, Writer, lenient};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Device {
    pub(crate) device_id: OwnedDeviceId,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) display_name: Option<String>,
    #[serde(rename = "last_seen_ip", default, deserialize_with = "lenient::text")]
    pub(crate) ip: Option<String>,
    #[serde(rename = "last_seen_user_agent", default, deserialize_with = "lenient::text")]
    pub(crate) user_agent: Option<String>,
    #[serde(rename = "last_seen_ts", default, deserialize_with = "lenient::time")]
    pub(crate) last_seen: Option<Timestamp>,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Connection {
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) ip: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) user_agent: Option<String>,
    #[serde(default, deserialize_with = "lenient::time")]
    pub(crate) last_seen: Option<Timestamp>,
}

/// Where notifications go. The push key is left out, because it lets anyone notify the device.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Pusher {
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) kind: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) app_id: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) app_display_name: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) device_display_name: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) lang: Option<String>,
}

impl Synapse {
    /// Use this to look up a single device too: users choose device IDs, and some don't fit a URL.
    pub(crate) async fn devices(&self, user: &UserId) -> Result<Vec<Device>> {
        self.http.get("v2/users/{}/devices", &[user.as_str()]).rows("devices").await
    }

    /// Recent connections, newest first.
    pub(crate) async fn connections(&self, user: &UserId) -> Result<Vec<Connection>> {
        #[derive(Deserialize)]
        struct WhoisDevice {
            #[serde(default, deserialize_with = "lenient::rows")]
            sessions: Vec<Session>,
        }
        #[derive(Deserialize)]
        struct Session {
            #[serde(default, deserialize_with = "lenient::rows")]
            connections: Vec<Connection>,
        }
        let devices: BTreeMap<String, WhoisDevice> =
            self.http.get("v1/whois/{}", &[user.as_str()]).field("devices").await?;
        let mut connections: Vec<_> = devices
            .into_values()
            .flat_map(|device| device.sessions)
            .flat_map(|session| session.connections)
            .collect();
        connections.sort_by_key(|connection| Reverse(connection.last_seen));
        Ok(connections)
    }

    pub(crate) async fn pushers(&self, user: &UserId) -> Result<Vec<Pusher>> {
        self.http.get("v1/users/{}/pushers", &[user.as_str()]).rows("pushers").await
    }
}

impl Writer {
    /// Unknown IDs are ignored.
    pub(crate) async fn delete_devices(
        &self,
        user: &UserId,
        devices: &[OwnedDeviceId],
    ) -> Result<()> {
        let request = self.http.post("v2/users/{}/delete_devices", &[user.as_str()]);
        request.body(json!({ "devices": devices })).slow().send().await
    }

    /// An empty string removes the name.
    pub(crate) async fn rename_device(
        &self,
        user: &UserId,
        device: &DeviceId,
        name: &str,
    ) -> Result<()> {
        let request = self.http.put("v2/users/{}/devices/{}", &[user.as_str(), device.as_str()]);
        request.body(json!({ "display_name": name })).send().await
    }

    pub(crate) async fn reset_password(
        &self,
        user: &UserId,
        password: &SecretString,
        logout_devices: bool,
    ) -> Result<()> {
        self.reads.require(Feature::Passwords).await?;
        let body =
            json!({ "new_password": password.expose_secret(), "logout_devices": logout_devices });
        let request = self.http.post("v1/reset_password/{}", &[user.as_str()]);
        request.body(body).hiding(password).send().await
    }

    /// Returns a token that acts as `user`. The token survives a password reset and a deactivation,
    /// so revoke it with [`Self::log_out`].
    pub(crate) async fn login_as(&self, user: &UserId, until: Timestamp) -> Result<SecretString> {
        self.reads.require(Feature::LoginAs).await?;
        // Old releases issue tokens for accounts that don't exist.
        if self.reads.account(user).await?.is_none() {
            return Err(Error::NoSuchAccount(user.to_owned()));
        }
        self.http
            .post("v1/users/{}/login", &[user.as_str()])
            .body(json!({ "valid_until_ms": until.as_millisecond() }))
            .field("access_token")
            .await
    }

    /// Revokes a token. This also succeeds if the token is already revoked or has expired.
    pub(crate) async fn log_out(&self, token: &SecretString) -> Result<()> {
        let request = self.http.client(Method::POST, "v3/logout", &[]);
        match request.token(Some(token)).body(json!({})).send().await {
            Ok(()) | Err(Error::TokenRejected { .. }) => Ok(()),
            Err(error) => Err(error),
        }
    }
}
