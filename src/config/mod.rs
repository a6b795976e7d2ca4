//! The validated settings, from a TOML file and the environment.

mod clients;
mod error;
mod keys;
mod layers;
mod source;
#[cfg(test)]
mod tests;
mod text;
pub(crate) mod value;

use std::{
    net::{Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
    time::Duration,
};

use itertools::Itertools;
use ruma::{OwnedRoomOrAliasId, OwnedServerName, OwnedUserId};
use secrecy::SecretString;
use url::Url;

pub(crate) use self::{error::Error, text::read_secret};
use self::{source::Source, value::or_off};
use crate::{matrix::Credential, role::Role};

/// Everything an operator can set. `config.example.toml` describes each key.
#[derive(Debug, Clone)]
pub(crate) struct Config {
    pub(crate) matrix: Matrix,
    pub(crate) admin_api: AdminApi,
    pub(crate) mas: Option<Mas>,
    pub(crate) team: Team,
    pub(crate) policy: Policy,
    pub(crate) reports: Reports,
    pub(crate) storage: Storage,
    /// `None` if the gate has no secret, or is turned off.
    pub(crate) gate: Option<Gate>,
    pub(crate) health: Health,
    pub(crate) log: Log,
}

#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    /// The path of this URL, like that of every URL in the config, ends in a slash.
    pub(crate) homeserver: Url,
    pub(crate) user: OwnedUserId,
    pub(crate) credential: Credential,
    pub(crate) management_room: OwnedRoomOrAliasId,
    /// Servers to join the management room through, if it was given as a link.
    pub(crate) via: Vec<OwnedServerName>,
    pub(crate) prefix: String,
    pub(crate) lift_rate_limit: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct AdminApi {
    pub(crate) url: Url,
    pub(crate) media_url: Url,
    /// `None` means the bot's own token.
    pub(crate) access_token: Option<SecretString>,
}

/// The bot's client in Matrix Authentication Service.
#[derive(Debug, Clone)]
pub(crate) struct Mas {
    pub(crate) url: Url,
    pub(crate) client_id: String,
    pub(crate) client_secret: SecretString,
}

#[derive(Debug, Clone)]
pub(crate) struct Team {
    pub(crate) admins: Vec<OwnedUserId>,
    pub(crate) moderators: Vec<OwnedUserId>,
    pub(crate) viewers: Vec<OwnedUserId>,
    /// The commands that need a second approval, as written. Only the registry knows which exist.
    pub(crate) second_approval: Vec<String>,
    pub(crate) confirm_within: Duration,
    pub(crate) stale_after: Duration,
    pub(crate) require_cross_signed: bool,
    /// The lowest role that reports, approvals and alerts notify, or `None` to notify nobody.
    pub(crate) notify: Option<Role>,
    /// The contact that is named to people whom a protection has sanctioned.
    pub(crate) appeal: Option<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct Policy {
    /// A policy list change that would hit more people and rooms than this waits for a person.
    pub(crate) confirm_above: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Reports {
    /// `None` turns polling off.
    pub(crate) poll_every: Option<Duration>,
}

#[derive(Debug, Clone)]
pub(crate) struct Storage {
    pub(crate) dir: PathBuf,
}

#[derive(Debug, Clone)]
pub(crate) struct Gate {
    pub(crate) listen: SocketAddr,
    pub(crate) secret: SecretString,
}

#[derive(Debug, Clone)]
pub(crate) struct Health {
    pub(crate) listen: Option<SocketAddr>,
}

#[derive(Debug, Clone)]
pub(crate) struct Log {
    pub(crate) format: LogFormat,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LogFormat {
    Text,
    Json,
}

const POLL_EVERY: Duration = Duration::from_secs(3);
const FIVE_MINUTES: Duration = Duration::from_secs(5 * 60);

impl Config {
    /// Reads `path` and the `SYNMOD_*` variables, which win over it.
    /// The file may be absent if the variables say enough.
    pub(crate) fn load(path: &Path) -> Result<Self, Error> {
        Self::from_source(&Source::load(path, std::env::vars_os())?)
    }

    fn from_source(source: &Source) -> Result<Self, Error> {
        let matrix = Matrix::from_source(source)?;
        let admin_api = AdminApi::from_source(source, &matrix.homeserver)?;
        let mas = Mas::from_source(source)?;
        let team = Team::from_source(source)?;
        let confirm_above = source.get_or("policy.confirm_above", value::count, 20)?;
        let poll_every =
            source.get_or("reports.poll_every", or_off(value::duration), Some(POLL_EVERY))?;
        let dir = source.path("storage.dir")?.unwrap_or_else(|| source.resolve("data"));
        Ok(Self {
            matrix,
            admin_api,
            mas,
            team,
            policy: Policy { confirm_above },
            reports: Reports { poll_every },
            storage: Storage { dir },
            gate: Gate::from_source(source)?,
            health: Health {
                listen: source.get_or("health.listen", or_off(value::address), None)?,
            },
            log: Log { format: source.get_or("log.format", value::log_format, LogFormat::Text)? },
        })
    }
}

impl Matrix {
    fn from_source(source: &Source) -> Result<Self, Error> {
        let homeserver = source.require("matrix.homeserver", value::url)?;
        let user = source.require("matrix.user", value::user)?;
        let credential = match source.secret(&["matrix.password", "matrix.access_token"])? {
            Some(("matrix.password", password)) => Credential::Password(password),
            Some((_, token)) => Credential::Token(token),
            None => return Err(source.missing("matrix.password")),
        };
        let (management_room, via) = source.require("matrix.management_room", value::room)?;
        Ok(Self {
            homeserver,
            user,
            credential,
            management_room,
            via,
            prefix: source.get_or("matrix.prefix", value::prefix, "!".into())?,
            lift_rate_limit: source.get_or("matrix.lift_rate_limit", value::flag, true)?,
        })
    }
}

impl AdminApi {
    fn from_source(source: &Source, homeserver: &Url) -> Result<Self, Error> {
        let url = source.get_or("admin_api.url", value::url, homeserver.clone())?;
        let media_url = source.get_or("admin_api.media_url", value::url, url.clone())?;
        let access_token = source.secret(&["admin_api.access_token"])?.map(|(_, token)| token);
        Ok(Self { url, media_url, access_token })
    }
}

impl Mas {
    fn from_source(source: &Source) -> Result<Option<Self>, Error> {
        let url = source.get("mas.url", value::url)?;
        let client_id = source.get("mas.client_id", value::ulid)?;
        let secret = source.secret(&["mas.client_secret"])?.map(|(_, secret)| secret);
        if url.is_none() && client_id.is_none() && secret.is_none() {
            return Ok(None);
        }
        Ok(Some(Self {
            url: url.ok_or_else(|| source.missing("mas.url"))?,
            client_id: client_id.ok_or_else(|| source.missing("mas.client_id"))?,
            client_secret: secret.ok_or_else(|| source.missing("mas.client_secret"))?,
        }))
    }
}

impl Gate {
    fn from_source(source: &Source) -> Result<Option<Self>, Error> {
        // The outer option is whether the key is set, and the inner one is `None` for "off".
        let listen = source.get("gate.listen", or_off(value::address))?;
        let Some((_, secret)) = source.secret(&["gate.secret"])? else {
            let has_address = listen.flatten().is_some();
            return if has_address { Err(source.missing("gate.secret")) } else { Ok(None) };
        };
        let listen = listen.unwrap_or(Some((Ipv4Addr::LOCALHOST, 9465).into()));
        Ok(listen.map(|listen| Self { listen, secret }))
    }
}

impl Team {
    fn from_source(source: &Source) -> Result<Self, Error> {
        let team = Self {
            admins: source.list("team.admins", value::user)?,
            moderators: source.list("team.moderators", value::user)?,
            viewers: source.list("team.viewers", value::user)?,
            second_approval: source.list("team.second_approval", |name| Ok(name.to_owned()))?,
            confirm_within: source.get_or("team.confirm_within", value::duration, FIVE_MINUTES)?,
            stale_after: source.get_or("team.stale_after", value::duration, FIVE_MINUTES)?,
            require_cross_signed: source.get_or("team.require_cross_signed", value::flag, false)?,
            notify: source.get_or("team.notify", or_off(value::notified), Some(Role::Moderator))?,
            appeal: source.get("team.appeal", |text| Ok(text.to_owned()))?,
        };
        team.check_one_role_each()?;
        Ok(team)
    }

    fn check_one_role_each(&self) -> Result<(), Error> {
        let lists = [
            ("team.admins", &self.admins),
            ("team.moderators", &self.moderators),
            ("team.viewers", &self.viewers),
        ];
        for ((first, users), (second, others)) in lists.into_iter().tuple_combinations() {
            if let Some(user) = users.iter().find(|user| others.contains(user)) {
                return Err(Error::TwoRoles { user: user.clone(), first, second });
            }
        }
        Ok(())
    }
}
