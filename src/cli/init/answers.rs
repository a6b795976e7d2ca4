//! What `synmod init` needs to know: from its flags, or else by asking.

use std::path::{self, PathBuf};

use anyhow::{Context, bail, ensure};
use ruma::{OwnedUserId, UserId};
use secrecy::{ExposeSecret, SecretString};
use toml::Value;
use url::Url;

use crate::{
    cli::{
        mas::{self, NewClient},
        prompt::{ask, ask_secret},
    },
    config::{self, value},
    matrix::{Credential, Login},
    synapse::{self, Synapse},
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
    /// A new client for the bot, if the server uses Matrix Authentication Service.
    pub(super) mas: Option<NewClient>,
    /// The key and value of the config's line for the credential.
    secret: (&'static str, SecretString),
}

pub(super) enum Room {
    Existing(String),
    New { admin: OwnedUserId },
}

impl Arguments {
    pub(super) async fn complete(self) -> anyhow::Result<Answers> {
        let question = "Homeserver URL, like https://matrix.example.org";
        let homeserver = match self.homeserver {
            Some(url) => url,
            None => ask(question, "--homeserver", value::url)?,
        };
        let question = "The bot's account (a server admin), like @synmod:example.org";
        let user = match self.user {
            Some(user) => user,
            None => ask(question, "--user", value::user)?,
        };
        // If the server can't be reached here, the login that follows says why.
        let anonymous = read_only_client(&homeserver, None, &user, "none".into())?;
        let mas = anonymous.has_auth_service().await.then(NewClient::random);
        let (credential, secret) = match (self.password_file, self.access_token_file) {
            (Some(_), _) if mas.is_some() => {
                bail!("{} Pass it with --access-token-file", mas::token_remedy(&user))
            }
            (None, None) if mas.is_some() => {
                eprintln!("{}", mas::token_remedy(&user));
                let token = ask_secret("That token", "--access-token-file")?;
                let token = SecretString::from(token.expose_secret().trim());
                (Credential::Token(token.clone()), ("access_token", token))
            }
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
        let login = Login { homeserver, user, credential };
        Ok(Answers { login, room, admin_url: self.admin_url, mas, secret })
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
        parts.extend(self.mas.as_ref().map(NewClient::for_bot));
        parts.join("\n")
    }
}

/// Connects to Synapse before there is a config.
pub(super) fn read_only_client(
    homeserver: &Url,
    admin_url: Option<&Url>,
    bot: &UserId,
    token: SecretString,
) -> synapse::Result<Synapse> {
    let api = admin_url.unwrap_or(homeserver);
    let (synapse, _) = synapse::connect(synapse::Endpoints {
        homeserver: homeserver.clone(),
        admin: api.clone(),
        media: api.clone(),
        client_token: token.clone(),
        admin_token: token,
        server_name: bot.server_name().to_owned(),
    })?;
    Ok(synapse)
}

fn section(name: &str, keys: &[(&str, Value)]) -> String {
    let lines: String = keys.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
    format!("[{name}]\n{lines}")
}

/// Reads a secret from a file. The config names that file, so the secret stays in one place.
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
    let parse = |text: &str| if text.is_empty() { Ok(None) } else { room(text).map(Some) };
    if let Some(room) = ask(question, "--room or --admin", parse)? {
        return Ok(Room::Existing(room));
    }
    let admin = ask("Your own user ID, to invite as its admin", "--admin", value::user)?;
    Ok(Room::New { admin })
}

/// Validates a room but keeps it as typed, because a link also names the servers to join through.
fn room(text: &str) -> Result<String, String> {
    value::room(text).map(|_| text.to_owned())
}
