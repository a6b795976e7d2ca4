//! One account: looking it up, creating it and editing it.

use std::{collections::BTreeMap, ops::Deref};

use jiff::Timestamp;
use reqwest::StatusCode;
use ruma::{
    OwnedMxcUri, OwnedRoomId, OwnedUserId, RoomId, UserId, events::room::member::MembershipState,
};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Error, Feature, Result, Synapse, Writer, error::found, lenient};

/// A local account. Looking up one account also gives its [`AccountDetails`]. Synapse's lists leave
/// those out, so their rows have the type `Account<Listed>`.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Account<Rest = AccountDetails> {
    #[serde(rename = "name")]
    pub(crate) user_id: OwnedUserId,
    #[serde(rename = "displayname", default, deserialize_with = "lenient::text")]
    pub(crate) display_name: Option<String>,
    #[serde(rename = "avatar_url", default, deserialize_with = "lenient::or_default")]
    pub(crate) avatar: Option<OwnedMxcUri>,
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) admin: bool,
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) deactivated: bool,
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) erased: bool,
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) locked: bool,
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) shadow_banned: bool,
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) is_guest: bool,
    #[serde(rename = "creation_ts", default, deserialize_with = "lenient::time")]
    pub(crate) created: Option<Timestamp>,
    /// Synapse records this late, so it can be absent for someone who was active a moment ago.
    #[serde(rename = "last_seen_ts", default, deserialize_with = "lenient::time")]
    pub(crate) last_seen: Option<Timestamp>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) user_type: Option<String>,
    #[serde(flatten)]
    rest: Rest,
}

/// The fields that Synapse gives only when it is asked about a single account.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct AccountDetails {
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) suspended: bool,
    #[serde(default, deserialize_with = "lenient::rows")]
    pub(crate) threepids: Vec<Threepid>,
    #[serde(default, deserialize_with = "lenient::rows")]
    pub(crate) external_ids: Vec<ExternalId>,
    /// The bridge that owns the account.
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) appservice_id: Option<String>,
}

/// Marks an [`Account`] that is a row of a list.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Listed {}

/// Synapse checks each kind of account in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AccountKind {
    Ordinary,
    Guest,
    /// Registered by an application service.
    Bridge,
}

impl Account {
    pub(crate) fn kind(&self) -> AccountKind {
        match self.appservice_id {
            Some(_) => AccountKind::Bridge,
            None if self.is_guest => AccountKind::Guest,
            None => AccountKind::Ordinary,
        }
    }
}

impl Deref for Account {
    type Target = AccountDetails;

    fn deref(&self) -> &AccountDetails {
        &self.rest
    }
}

/// An email address or a phone number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Threepid {
    pub(crate) medium: Medium,
    pub(crate) address: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Medium {
    #[serde(rename = "email")]
    Email,
    /// The address consists of digits only, and starts with the country code.
    #[serde(rename = "msisdn")]
    Phone,
}

/// An identity at a single-sign-on provider.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ExternalId {
    pub(crate) auth_provider: String,
    pub(crate) external_id: String,
}

/// What to set on an account. `None` leaves a field as it is, and a list replaces the whole list.
#[derive(Clone, Debug, Default)]
pub(crate) struct AccountChange {
    /// An empty string removes the name.
    pub(crate) display_name: Option<String>,
    /// `Some(None)` removes the avatar.
    pub(crate) avatar: Option<Option<OwnedMxcUri>>,
    pub(crate) threepids: Option<Vec<Threepid>>,
    pub(crate) external_ids: Option<Vec<ExternalId>>,
    /// `Some(None)` makes the account an ordinary one.
    pub(crate) user_type: Option<Option<String>>,
}

impl AccountChange {
    fn to_json(&self) -> Value {
        let avatar =
            self.avatar.as_ref().map(|avatar| avatar.as_ref().map_or("", |uri| uri.as_str()));
        let fields = [
            ("displayname", self.display_name.as_ref().map(|name| json!(name))),
            ("avatar_url", avatar.map(|avatar| json!(avatar))),
            ("threepids", self.threepids.as_ref().map(|list| json!(list))),
            ("external_ids", self.external_ids.as_ref().map(|list| json!(list))),
            // This is the only field that Synapse clears when it is given a null.
            ("user_type", self.user_type.as_ref().map(|kind| json!(kind))),
        ];
        let given = fields.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
        Value::Object(given.collect())
    }
}

impl Synapse {
    /// The local account, if there is one. Most other endpoints answer 200 for unknown users.
    pub(crate) async fn account(&self, user: &UserId) -> Result<Option<Account>> {
        if !self.is_local(user) {
            return Ok(None);
        }
        found(self.http.get("v2/users/{}", &[user.as_str()]).json().await)
    }

    pub(crate) async fn find_by_threepid(
        &self,
        threepid: &Threepid,
    ) -> Result<Option<OwnedUserId>> {
        self.require(Feature::FindByThreepid).await?;
        let medium = match threepid.medium {
            Medium::Email => "email",
            Medium::Phone => "msisdn",
        };
        let request = self.http.get("v1/threepid/{}/users/{}", &[medium, &threepid.address]);
        found(request.field("user_id").await)
    }

    pub(crate) async fn find_by_external_id(
        &self,
        provider: &str,
        id: &str,
    ) -> Result<Option<OwnedUserId>> {
        self.require(Feature::FindByExternalId).await?;
        let request = self.http.get("v1/auth_providers/{}/users/{}", &[provider, id]);
        found(request.field("user_id").await)
    }

    /// Lists a user's rooms. For a remote user, these are the rooms that this server is in too.
    pub(crate) async fn joined_rooms(&self, user: &UserId) -> Result<Vec<OwnedRoomId>> {
        let request = self.http.get("v1/users/{}/joined_rooms", &[user.as_str()]);
        // Old releases answer 404 for a user who is in no room.
        Ok(found(request.rows("joined_rooms").await)?.unwrap_or_default())
    }

    /// Every room that the user is or was in, also after deactivation.
    pub(crate) async fn memberships(
        &self,
        user: &UserId,
    ) -> Result<BTreeMap<OwnedRoomId, MembershipState>> {
        self.require(Feature::Memberships).await?;
        let request = self.http.get("v1/users/{}/memberships", &[user.as_str()]);
        let rooms: BTreeMap<String, Value> = request.field("memberships").await?;
        Ok(rooms
            .into_iter()
            .filter_map(|(room, state)| Some((RoomId::parse(room).ok()?, state.as_str()?.into())))
            .collect())
    }

    /// The user's global account data, by event type.
    pub(crate) async fn account_data(&self, user: &UserId) -> Result<BTreeMap<String, Value>> {
        #[derive(Deserialize)]
        struct AccountData {
            global: BTreeMap<String, Value>,
        }
        self.require(Feature::AccountData).await?;
        let request = self.http.get("v1/users/{}/accountdata", &[user.as_str()]);
        let data: AccountData = request.field("account_data").await?;
        Ok(data.global)
    }
}

impl Writer {
    /// Creates an account, and refuses to touch one that exists.
    pub(crate) async fn create_account(
        &self,
        user: &UserId,
        password: &SecretString,
        admin: bool,
        details: &AccountChange,
    ) -> Result<()> {
        self.reads.require(Feature::CreateAccounts).await?;
        if self.reads.account(user).await?.is_some() {
            return Err(Error::AccountExists(user.to_owned()));
        }
        let mut body = details.to_json();
        body["password"] = password.expose_secret().into();
        body["admin"] = admin.into();
        let request = self.http.put("v2/users/{}", &[user.as_str()]);
        match request.fields(body).hiding(password).answer().await?.0 {
            StatusCode::CREATED => Ok(()),
            _ => Err(Error::AccountOverwritten(user.to_owned())),
        }
    }

    /// Edits an account, and never creates one.
    pub(crate) async fn update_account(&self, user: &UserId, change: &AccountChange) -> Result<()> {
        self.put_existing(user, change.to_json(), None).await
    }

    pub(crate) async fn set_admin(&self, user: &UserId, admin: bool) -> Result<()> {
        self.reads.require(Feature::AdminFlag).await?;
        let request = self.http.put("v1/users/{}/admin", &[user.as_str()]);
        request.body(json!({ "admin": admin })).send().await
    }

    /// Every edit goes through this check, because Synapse creates an account that it doesn't know.
    pub(super) async fn put_existing(
        &self,
        user: &UserId,
        mut body: Value,
        password: Option<&SecretString>,
    ) -> Result<()> {
        if self.reads.account(user).await?.is_none() {
            return Err(Error::NoSuchAccount(user.to_owned()));
        }
        let mut request = self.http.put("v2/users/{}", &[user.as_str()]);
        if let Some(password) = password {
            body["password"] = password.expose_secret().into();
            request = request.hiding(password);
        }
        match request.body(body).answer().await?.0 {
            StatusCode::CREATED => Err(Error::AccountCreated(user.to_owned())),
            _ => Ok(()),
        }
    }
}
