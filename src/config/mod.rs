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

use ruma::{OwnedRoomOrAliasId, OwnedServerName, OwnedUserId};
use secrecy::SecretString;
use url::Url;

use self::source::Source;
pub(crate) use self::{error::Error, text::read_secret};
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
    /// `None` unless it has a secret.
    pub(crate) gate: Option<Gate>,
    pub(crate) health: Health,
    pub(crate) log: Log,
}

#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    /// Like every URL here, its path ends in a slash.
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
    /// Command names as written; only the registry knows which exist.
    pub(crate) second_approval: Vec<String>,
    pub(crate) confirm_within: Duration,
    pub(crate) stale_after: Duration,
    pub(crate) require_cross_signed: bool,
    /// The lowest role that reports, approvals and alerts notify, if they notify any.
    pub(crate) notify: Option<Role>,
    /// Whom those can turn to whom a protection has sanctioned.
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

const FIVE_MINUTES: Duration = Duration::from_secs(5 * 60);

impl Config {
    /// Reads `path` and the `SYNMOD_*` variables, which win over it.
    /// The file may be absent if the variables say enough.
    pub(crate) fn load(path: &Path) -> Result<Self, Error> {
        Self::from_source(&Source::load(path, std::env::vars_os())?)
    }

    fn from_source(source: &Source) -> Result<Self, Error> {
        let matrix = Matrix::from_source(source)?;
        Ok(Self {
            admin_api: AdminApi::from_source(source, &matrix.homeserver)?,
            matrix,
            mas: Mas::from_source(source)?,
            team: Team::from_source(source)?,
            policy: Policy {
                confirm_above: source.get("policy.confirm_above", value::count)?.unwrap_or(20),
            },
            reports: Reports {
                poll_every: source
                    .get("reports.poll_every", value::or_off(value::duration))?
                    .unwrap_or(Some(Duration::from_secs(3))),
            },
            storage: Storage {
                dir: source.path("storage.dir")?.unwrap_or_else(|| source.resolve("data")),
            },
            gate: Gate::from_source(source)?,
            health: Health {
                listen: source.get("health.listen", value::or_off(value::address))?.flatten(),
            },
            log: Log {
                format: source.get("log.format", value::log_format)?.unwrap_or(LogFormat::Text),
            },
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
            prefix: source.get("matrix.prefix", value::prefix)?.unwrap_or_else(|| "!".into()),
            lift_rate_limit: source.get("matrix.lift_rate_limit", value::flag)?.unwrap_or(true),
        })
    }
}

impl AdminApi {
    fn from_source(source: &Source, homeserver: &Url) -> Result<Self, Error> {
        let url = source.get("admin_api.url", value::url)?.unwrap_or_else(|| homeserver.clone());
        Ok(Self {
            media_url: source
                .get("admin_api.media_url", value::url)?
                .unwrap_or_else(|| url.clone()),
            url,
            access_token: source.secret(&["admin_api.access_token"])?.map(|(_, token)| token),
        })
    }
}

impl Mas {
    fn from_source(source: &Source) -> Result<Option<Self>, Error> {
        let url = source.get("mas.url", value::url)?;
        let client_id = source.get("mas.client_id", value::ulid)?;
        match (url, client_id, source.secret(&["mas.client_secret"])?) {
            (None, None, None) => Ok(None),
            (None, _, _) => Err(source.missing("mas.url")),
            (_, None, _) => Err(source.missing("mas.client_id")),
            (_, _, None) => Err(source.missing("mas.client_secret")),
            (Some(url), Some(client_id), Some((_, client_secret))) => {
                Ok(Some(Self { url, client_id, client_secret }))
            }
        }
    }
}

impl Gate {
    fn from_source(source: &Source) -> Result<Option<Self>, Error> {
        let listen = source.get("gate.listen", value::or_off(value::address))?;
        Ok(match (listen, source.secret(&["gate.secret"])?) {
            (Some(None), _) | (None, None) => None,
            (Some(Some(_)), None) => return Err(source.missing("gate.secret")),
            (listen, Some((_, secret))) => {
                let listen = listen.flatten().unwrap_or((Ipv4Addr::LOCALHOST, 9465).into());
                Some(Self { listen, secret })
            }
        })
    }
}

impl Team {
    fn from_source(source: &Source) -> Result<Self, Error> {
        let team = Self {
            admins: source.list("team.admins", value::user)?,
            moderators: source.list("team.moderators", value::user)?,
            viewers: source.list("team.viewers", value::user)?,
            second_approval: source.list("team.second_approval", |name| Ok(name.to_owned()))?,
            confirm_within: source
                .get("team.confirm_within", value::duration)?
                .unwrap_or(FIVE_MINUTES),
            stale_after: source.get("team.stale_after", value::duration)?.unwrap_or(FIVE_MINUTES),
            require_cross_signed: source
                .get("team.require_cross_signed", value::flag)?
                .unwrap_or(false),
            notify: (source.get("team.notify", value::or_off(value::notified))?)
                .unwrap_or(Some(Role::Moderator)),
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
        for (index, &(first, users)) in lists.iter().enumerate() {
            for &(second, others) in &lists[index + 1..] {
                if let Some(user) = users.iter().find(|user| others.contains(user)) {
                    return Err(Error::TwoRoles { user: user.clone(), first, second });
                }
            }
        }
        Ok(())
    }
}
