//! The four kinds of session. MAS lists and ends each kind in its own way.

use std::time::Duration;

use futures_util::try_join;
use jiff::Timestamp;
use ruma::{DeviceId, OwnedDeviceId};
use secrecy::SecretString;
use serde::Deserialize;
use serde_json::json;

use super::{Id, Item, Mas, Result, Writer};

const CLIENT_API: &str = "urn:matrix:client:api:*";
const SYNAPSE_ADMIN: &str = "urn:synapse:admin:*";
const MAS_ADMIN: &str = "urn:mas:admin";
const DEVICE_PREFIXES: [&str; 2] =
    ["urn:matrix:client:device:", "urn:matrix:org.matrix.msc2967.client:device:"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SessionKind {
    /// A session from a password login or `mas-cli`. MAS doesn't show whether it has admin rights.
    OldClient,
    Client,
    /// A token for a script. Its owner may differ from the user whom it acts as.
    Personal,
    /// A browser that is signed in to MAS. It has no token, but can get one without a password.
    Browser,
}

#[derive(Clone, Debug)]
pub(crate) struct Session {
    pub id: Id,
    pub kind: SessionKind,
    /// The user whom the session acts as.
    pub user: Option<Id>,
    /// The user who created a personal session.
    pub owner: Option<Id>,
    pub device: Option<OwnedDeviceId>,
    /// Whether Synapse would accept the session's token. MAS lists expired sessions as active.
    pub opens_synapse: bool,
    pub ended: Option<Timestamp>,
    pub is_admin: bool,
    /// The session's name, if the bot created it.
    pub own_name: Option<String>,
}

#[derive(Deserialize)]
struct Attributes {
    #[serde(alias = "actor_user_id")]
    user_id: Option<Id>,
    owner_user_id: Option<Id>,
    owner_client_id: Option<String>,
    device_id: Option<OwnedDeviceId>,
    #[serde(default)]
    scope: String,
    human_name: Option<String>,
    expires_at: Option<Timestamp>,
    #[serde(alias = "revoked_at")]
    finished_at: Option<Timestamp>,
}

impl Mas {
    /// The active sessions that act as the user.
    pub(crate) async fn sessions_of(&self, user: &Id) -> Result<Vec<Session>> {
        let of = |kind, filter| self.sessions(kind, filter, user.as_str());
        let (old, current, personal, browsers) = try_join!(
            of(SessionKind::OldClient, "user"),
            of(SessionKind::Client, "user"),
            of(SessionKind::Personal, "actor_user"),
            of(SessionKind::Browser, "user"),
        )?;
        let all = [old, current, personal, browsers].into_iter().flatten();
        Ok(all.filter(|session| session.user.as_ref() == Some(user)).collect())
    }

    /// The user's ended sessions that had a token.
    pub(crate) async fn ended_sessions_of(&self, user: &Id) -> Result<Vec<Session>> {
        let of = |kind, status, filter| self.list_sessions(kind, status, filter, user.as_str());
        let (old, current, personal) = try_join!(
            of(SessionKind::OldClient, "finished", "user"),
            of(SessionKind::Client, "finished", "user"),
            of(SessionKind::Personal, "revoked", "actor_user"),
        )?;
        let all = [old, current, personal].into_iter().flatten();
        Ok(all.filter(|session| session.user.as_ref() == Some(user)).collect())
    }

    /// The active sessions that the user has created to act as someone else.
    pub(crate) async fn sessions_owned_by(&self, user: &Id) -> Result<Vec<Session>> {
        let mut owned = self.sessions(SessionKind::Personal, "owner_user", user.as_str()).await?;
        owned.retain(|it| it.owner.as_ref() == Some(user) && it.user.as_ref() != Some(user));
        Ok(owned)
    }

    /// Whether a token of the user is known to have admin rights.
    pub(crate) async fn has_admin_session(&self, user: &Id) -> Result<bool> {
        let (current, personal) = try_join!(
            self.sessions(SessionKind::Client, "user", user.as_str()),
            self.sessions(SessionKind::Personal, "actor_user", user.as_str()),
        )?;
        Ok(current.iter().chain(&personal).any(|it| it.is_admin && it.user.as_ref() == Some(user)))
    }

    /// Lists everyone's admin sessions. Client sessions that are admins of MAS alone are left out,
    /// because every token that the bot has ever fetched is among them.
    pub(crate) async fn admin_sessions(&self) -> Result<Vec<Session>> {
        let (current, personal, of_mas) = try_join!(
            self.sessions(SessionKind::Client, "scope", SYNAPSE_ADMIN),
            self.sessions(SessionKind::Personal, "scope", SYNAPSE_ADMIN),
            self.sessions(SessionKind::Personal, "scope", MAS_ADMIN),
        )?;
        Ok([current, personal, of_mas].into_iter().flatten().filter(|it| it.is_admin).collect())
    }

    async fn sessions(&self, kind: SessionKind, filter: &str, value: &str) -> Result<Vec<Session>> {
        self.list_sessions(kind, "active", filter, value).await
    }

    async fn list_sessions(
        &self,
        kind: SessionKind,
        status: &str,
        filter: &str,
        value: &str,
    ) -> Result<Vec<Session>> {
        let path = match kind {
            SessionKind::OldClient => "compat-sessions",
            SessionKind::Client => "oauth2-sessions",
            SessionKind::Personal => "personal-sessions",
            SessionKind::Browser => "user-sessions",
        };
        let request = self.http.get(path, &[]).filter("status", status).filter(filter, value);
        let items = request.items::<Attributes>().await?;
        let now = self.clock.now();
        let session = |Item { id, attributes: it }: Item<Attributes>| {
            let is_own = (it.owner_client_id)
                .is_some_and(|owner| owner.eq_ignore_ascii_case(&self.http.settings.client_id));
            let is_expired = it.expires_at.is_some_and(|at| at <= now);
            let has = |scope| it.scope.split(' ').any(|it| it == scope);
            Session {
                id,
                kind,
                user: it.user_id,
                owner: it.owner_user_id,
                device: it.device_id.or_else(|| device_in(&it.scope)),
                opens_synapse: kind == SessionKind::OldClient
                    || (!is_expired && it.scope.contains("client:api:*")),
                ended: it.finished_at,
                is_admin: !is_expired && (has(SYNAPSE_ADMIN) || has(MAS_ADMIN)),
                own_name: if is_own { it.human_name } else { None },
            }
        };
        Ok(items.into_iter().map(session).collect())
    }
}

fn device_in(scope: &str) -> Option<OwnedDeviceId> {
    let device = |token: &str| {
        DEVICE_PREFIXES.iter().find_map(|prefix| token.strip_prefix(prefix)).map(Into::into)
    };
    scope.split(' ').find_map(device)
}

impl Writer {
    /// Ends a session, unless it has already ended. MAS later removes its device from Synapse.
    pub(crate) async fn end_session(&self, kind: SessionKind, id: &Id) -> Result<()> {
        let (path, status_if_ended) = match kind {
            SessionKind::OldClient => ("compat-sessions/{}/finish", 400),
            SessionKind::Client => ("oauth2-sessions/{}/finish", 400),
            SessionKind::Personal => ("personal-sessions/{}/revoke", 409),
            SessionKind::Browser => ("user-sessions/{}/finish", 400),
        };
        match self.http.post(path, &[id.as_str()]).send().await {
            Err(error) if error.is_refusal(status_if_ended) => Ok(()),
            sent => sent,
        }
    }

    /// Opens a session without admin rights, and returns its ID and token. The session gets a
    /// device, because Synapse fails on every event from a session that has none.
    pub(crate) async fn open_session(
        &self,
        user: &Id,
        name: &str,
        lasts: Duration,
    ) -> Result<(Id, SecretString)> {
        #[derive(Deserialize)]
        struct Opened {
            access_token: SecretString,
        }
        let seconds = u32::try_from(lasts.as_secs()).unwrap_or(u32::MAX).max(1);
        let scope = format!("{CLIENT_API} {}{}", DEVICE_PREFIXES[0], DeviceId::new());
        let body = json!({
            "actor_user_id": user, "human_name": name, "scope": scope, "expires_in": seconds,
        });
        let opened = self.http.post("personal-sessions", &[]).body(body).item::<Opened>().await?;
        Ok((opened.id, opened.attributes.access_token))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_is_found_under_either_name_of_its_scope() {
        for prefix in DEVICE_PREFIXES {
            assert_eq!(
                device_in(&format!("openid {prefix}AB:C {CLIENT_API}")),
                Some("AB:C".into())
            );
        }
        assert_eq!(device_in(CLIENT_API), None);
    }
}
