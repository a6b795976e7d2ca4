//! What `synmod init` needs to know: from its flags, or else by asking.

use std::path::{self, PathBuf};

use anyhow::{Context, ensure};
use ruma::OwnedUserId;
use secrecy::{ExposeSecret, SecretString};
use toml::Value;
use url::Url;

use crate::{
    cli::prompt::{ask, ask_secret},
    config::{self, value},
    matrix::{Credential, Login},
};

/// There is no `--password`: other users of the machine can see a process's arguments.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The homeserver, like https://matrix.example.org
    #[arg(long, value_name = "URL", value_parser = value::url)]
    homeserver: Option<Url>,

    /// The bot's account, which must be a server admin
    #[arg(long, value_name = "USER_ID", value_parser = value::user)]
    user: Option<OwnedUserId>,

    /// A file with the bot's password [default: ask, or read a line of input]
    #[arg(long, value_name = "PATH")]
    password_file: Option<PathBuf>,

    /// A file with an access token, to use instead of a password
    #[arg(long, value_name = "PATH", conflicts_with = "password_file")]
    access_token_file: Option<PathBuf>,

    /// An existing management room: its alias, its ID or a link
    #[arg(long, visible_alias = "management-room", value_parser = room)]
    room: Option<String>,

    /// Create a private, encrypted management room, and invite this user as its admin
    #[arg(long, value_name = "USER_ID", value_parser = value::user, conflicts_with = "room")]
    admin: Option<OwnedUserId>,

    /// Where the admin API is, if a proxy hides it on the homeserver's URL
    #[arg(long, value_name = "URL", value_parser = value::url)]
    admin_url: Option<Url>,
}

pub(super) struct Answers {
    pub(super) login: Login,
    pub(super) room: Room,
    pub(super) admin_url: Option<Url>,
    /// The config's line for the credential.
    secret: (&'static str, SecretString),
}

pub(super) enum Room {
    Existing(String),
    New { admin: OwnedUserId },
}

impl Arguments {
    pub(super) fn complete(self) -> anyhow::Result<Answers> {
        let homeserver = match self.homeserver {
            Some(url) => url,
            None => {
                ask("Homeserver URL, like https://matrix.example.org", "--homeserver", value::url)?
            }
        };
        let user = match self.user {
            Some(user) => user,
            None => ask(
                "The bot's account (a server admin), like @synmod:example.org",
                "--user",
                value::user,
            )?,
        };
        let (credential, secret) = match (self.password_file, self.access_token_file) {
            (Some(file), _) => from_file(file, "password_file", Credential::Password)?,
            (_, Some(file)) => from_file(file, "access_token_file", Credential::Token)?,
            (None, None) => {
                let password = ask_secret("Its password", "--password-file")?;
                (Credential::Password(password.clone()), ("password", password))
            }
        };
        let room = match (self.room, self.admin) {
            (Some(room), _) => Room::Existing(room),
            (_, Some(admin)) => Room::New { admin },
            (None, None) => ask_for_room()?,
        };
        if let Room::New { admin } = &room {
            ensure!(
                *admin != user,
                "{admin} is the bot. The room's admin is a person, with an account of their own"
            );
        }
        Ok(Answers {
            login: Login { homeserver, user, credential },
            room,
            admin_url: self.admin_url,
            secret,
        })
    }
}

impl Answers {
    /// The text of the config file.
    pub(super) fn to_config(&self, room: &str) -> String {
        let Login { homeserver, user, .. } = &self.login;
        let matrix = [
            ("homeserver", homeserver.as_str().into()),
            ("user", user.as_str().into()),
            (self.secret.0, self.secret.1.expose_secret().into()),
            ("management_room", room.into()),
        ];
        let mut parts = vec![
            "# synmod's settings. config.example.toml shows all that there are.\n".to_owned(),
            section("matrix", &matrix),
        ];
        if let Some(url) = &self.admin_url {
            parts.push(section("admin_api", &[("url", url.as_str().into())]));
        }
        // A user of another server has no role unless they are listed.
        if let Room::New { admin } = &self.room
            && admin.server_name() != user.server_name()
        {
            parts.push(section("team", &[("admins", vec![admin.as_str()].into())]));
        }
        parts.join("\n")
    }
}

fn section(name: &str, keys: &[(&str, Value)]) -> String {
    let lines: String = keys.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
    format!("[{name}]\n{lines}")
}

/// The config names the file, so the secret stays in one place.
fn from_file(
    file: PathBuf,
    key: &'static str,
    credential: fn(SecretString) -> Credential,
) -> anyhow::Result<(Credential, (&'static str, SecretString))> {
    let secret =
        config::read_secret(&file).with_context(|| format!("can't use {}", file.display()))?;
    let file = path::absolute(file)?;
    let file = file.to_str().context("the secret file's path must be UTF-8")?;
    Ok((credential(secret), (key, file.into())))
}

fn ask_for_room() -> anyhow::Result<Room> {
    let question = "The management room's alias, ID or link (leave empty to create one)";
    let existing = ask(question, "--room or --admin", |text| {
        (!text.is_empty()).then(|| room(text)).transpose()
    })?;
    Ok(match existing {
        Some(room) => Room::Existing(room),
        None => Room::New {
            admin: ask("Your own user ID, to invite as its admin", "--admin", value::user)?,
        },
    })
}

/// Kept as typed, because a link also names the servers to join through.
fn room(text: &str) -> Result<String, String> {
    value::room(text).map(|_| text.to_owned())
}
