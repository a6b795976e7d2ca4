//! A short visit as the bot, for `check` and `init`, that leaves a running bot alone.

use std::path::Path;

use matrix_sdk::Client;
use ruma::{
    OwnedRoomId, OwnedServerName, RoomId, RoomOrAliasId, UserId,
    api::client::{
        room::get_summary,
        state::{get_state_event_for_key, send_state_event},
    },
    events::{StateEventType, room::member::MembershipState},
    room::JoinRuleSummary,
    serde::Raw,
};
use secrecy::SecretString;
use serde::Deserialize;
use serde_json::Value;

use super::{
    Credential, Error, Login, Result, connect, http, login, private, room_state::RoomState,
    sealing, session::Saved, wire::RawEvent,
};
use crate::{
    store::Reader,
    synapse::{Entry, RoomAccess},
};

/// A client that stores nothing, publishes no keys and never syncs.
pub(crate) struct Probe {
    login: Login,
    client: Client,
    access_token: SecretString,
    logged_in: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct RoomReport {
    pub id: OwnedRoomId,
    pub joined: bool,
    pub invited: bool,
    pub encrypted: bool,
    /// Who can get into the room, or `None` if the server tells the bot nothing about it.
    pub access: Option<RoomAccess>,
    pub upgraded_to: Option<OwnedRoomId>,
}

impl Probe {
    /// Reuses the token saved in `data_dir` if it works, since Synapse allows few logins in a row.
    pub(crate) async fn open(login: Login, data_dir: Option<&Path>) -> Result<Self> {
        let saved = data_dir.map(|dir| Saved::load(dir, &login.user)).transpose()?.flatten();
        match &login.credential {
            Credential::Token(token) => {
                let probe = Self::with_token(&login, token.clone()).await?;
                let device = login.device_of(&probe.client).await?;
                let published = login.published_ed25519(&probe.client, &device).await?;
                let held =
                    saved.filter(|saved| saved.device == device).and_then(|saved| saved.ed25519);
                if published.is_some() && published != held {
                    return Err(Error::DeviceHasOtherKeys);
                }
                Ok(probe)
            }
            Credential::Password(password) => {
                if let Some(saved) = saved {
                    let probe = Self::with_token(&login, saved.access_token()).await?;
                    match login.device_of(&probe.client).await {
                        Err(Error::TokenRevoked { .. }) => {}
                        checked => return checked.map(|_| probe),
                    }
                }
                let (_, token) = login.log_in(password, None).await?;
                Ok(Self { logged_in: true, ..Self::with_token(&login, token).await? })
            }
        }
    }

    async fn with_token(login: &Login, access_token: SecretString) -> Result<Self> {
        let client = login.scratch_client(&access_token).await?;
        Ok(Self { login: login.clone(), client, access_token, logged_in: false })
    }

    pub(crate) fn access_token(&self) -> SecretString {
        self.access_token.clone()
    }

    /// Looks at the room as the bot would, with what its `store` remembers of it.
    pub(crate) async fn room_report(
        &self,
        store: Option<&Reader>,
        room: &RoomOrAliasId,
        via: &[OwnedServerName],
    ) -> Result<RoomReport> {
        let (room_id, mut servers) = connect::locate(&self.client, store, room).await?;
        let was_encrypted =
            store.map(|store| store.read(|db| sealing::was_encrypted(db, &room_id)));
        let was_encrypted = was_encrypted.transpose()?.unwrap_or(false);
        let user = &self.login.user;
        let state = match RoomState::fetch_joined(&self.client, &room_id, user).await? {
            Some(state) => Some(state),
            None => self.state_as_admin(&room_id).await,
        };
        if let Some(state) = state {
            return Ok(RoomReport {
                id: room_id,
                joined: state.has_joined(user),
                invited: state.is_invited(user),
                encrypted: state.encrypted || was_encrypted,
                access: Some(state.access),
                upgraded_to: state.upgraded_to,
            });
        }

        servers.extend_from_slice(via);
        let request = get_summary::v1::Request::new(room_id.clone().into(), servers);
        let mut report = RoomReport {
            id: room_id,
            joined: false,
            invited: false,
            encrypted: was_encrypted,
            access: None,
            upgraded_to: None,
        };
        if let Ok(found) = self.client.send(request).await {
            let summary = found.summary;
            report.invited = found.membership == Some(MembershipState::Invite);
            report.encrypted |= summary.encryption.is_some();
            let entry = match summary.join_rule {
                JoinRuleSummary::Public => Entry::Anyone,
                // Not every server names the rooms.
                JoinRuleSummary::Restricted(it) | JoinRuleSummary::KnockRestricted(it) => {
                    let rooms = it.allowed_room_ids;
                    Entry::MembersOf { has_unknown: rooms.is_empty(), rooms }
                }
                _ => Entry::Nobody,
            };
            report.access = Some(RoomAccess { entry, is_world_readable: summary.world_readable });
        }
        Ok(report)
    }

    /// Reads the state as an admin. Without a sync, only this shows an invitation on every release.
    async fn state_as_admin(&self, room: &RoomId) -> Option<RoomState> {
        #[derive(Deserialize)]
        struct Answer {
            state: Vec<RawEvent>,
        }
        let path = ["_synapse", "admin", "v1", "rooms", room.as_str(), "state"];
        let answer: Answer =
            http::get(&self.client, &path).ok()?.send().await.ok()?.json().await.ok()?;
        (!answer.state.is_empty()).then(|| RoomState::new(answer.state.iter().map(|raw| &**raw)))
    }

    /// Creates a private, encrypted room. `alias` is the part between `#` and the colon.
    pub(crate) async fn create_management_room(
        &self,
        name: &str,
        alias: Option<&str>,
        first_admin: &UserId,
    ) -> Result<OwnedRoomId> {
        let mut request = private::encrypted_room(first_admin)?;
        request.name = Some(name.to_owned());
        request.topic =
            Some("The team moderates the server here. Say !help for the commands.".to_owned());
        request.room_alias_name = alias.map(str::to_owned);
        let room = self.client.send(request).await?.room_id;

        // The levels are set afterwards, since only some room versions allow listing the creator.
        let kind = StateEventType::RoomPowerLevels;
        let request =
            get_state_event_for_key::v3::Request::new(room.clone(), kind.clone(), String::new());
        let mut levels: Value =
            self.client.send(request).await?.into_content().deserialize_as_unchecked()?;
        levels["users"][first_admin.as_str()] = 100.into();
        levels["invite"] = 50.into();
        let levels = Raw::new(&levels)?.cast_unchecked();
        let request =
            send_state_event::v3::Request::new_raw(room.clone(), kind, String::new(), levels);
        self.client.send(request).await?;
        Ok(room)
    }

    /// Removes the device that [`Self::open`] made, if it made one.
    pub(crate) async fn close(self) {
        if self.logged_in {
            login::log_out(&self.client).await;
        }
    }
}
