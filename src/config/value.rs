//! Turns the text of one setting into its type, or says what it should look like.

use std::{
    net::{Ipv4Addr, SocketAddr},
    time::Duration,
};

use ruma::{
    MatrixToUri, MatrixUri, OwnedRoomOrAliasId, OwnedServerName, OwnedUserId, RoomOrAliasId,
    UserId, matrix_uri::MatrixId,
};
use url::{Host, Url};

use super::LogFormat;
use crate::{language, role::Role};

/// Reads a server's base URL. Without a scheme it is HTTPS, or HTTP for a loopback address.
///
/// A mistaken URL is never quoted: it could hold a password.
pub(crate) fn url(text: &str) -> Result<Url, String> {
    const EXAMPLE: &str = "Write it like https://matrix.example.org";
    let parse =
        |text: &str| Url::parse(text).map_err(|error| format!("not a URL ({error}). {EXAMPLE}"));

    let mut url = if text.contains("://") {
        parse(text)?
    } else {
        let plain = parse(&format!("http://{text}"))?;
        if is_loopback(&plain) { plain } else { parse(&format!("https://{text}"))? }
    };
    if !matches!(url.scheme(), "http" | "https") {
        return Err(format!("only http and https work. {EXAMPLE}"));
    }
    if !url.username().is_empty() || url.password().is_some() {
        return Err(format!("the URL can't hold a user name or password. {EXAMPLE}"));
    }
    if url.query().is_some() || url.fragment().is_some() {
        return Err(format!("the URL can't have a ? or # part. {EXAMPLE}"));
    }
    // People paste the address of an API instead of the server's.
    let path = url.path();
    let api = ["/_matrix", "/_synapse"].iter().filter_map(|api| path.find(api)).min();
    let base = &path[..api.unwrap_or(path.len())];
    url.set_path(&format!("{}/", base.trim_end_matches('/')));
    Ok(url)
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

pub(super) fn ulid(text: &str) -> Result<String, String> {
    if text.len() == 26 && text.bytes().all(|c| c.is_ascii_alphanumeric()) {
        return Ok(text.to_ascii_uppercase());
    }
    Err("It must be the client's ID in Matrix Authentication Service: 26 letters and digits."
        .into())
}

/// Reads a user ID, or a link to a user.
pub(crate) fn user(text: &str) -> Result<OwnedUserId, String> {
    let user = match link(text) {
        Some((MatrixId::User(user), _)) => Some(user),
        _ if text.contains(char::is_whitespace) => None,
        _ => UserId::parse(text).ok(),
    };
    user.ok_or_else(|| format!("{text:?} is not a user ID. Write it like @name:example.org"))
}

/// Reads a room's alias, ID or link. A link may also name servers to join through.
pub(crate) fn room(text: &str) -> Result<(OwnedRoomOrAliasId, Vec<OwnedServerName>), String> {
    let room = match link(text) {
        Some((MatrixId::Room(id), via)) => Some((id.into(), via)),
        Some((MatrixId::RoomAlias(alias), via)) => Some((alias.into(), via)),
        _ => RoomOrAliasId::parse(text).ok().map(|room| (room, Vec::new())),
    };
    let remedy = "Give an alias like #moderation:example.org, a room ID or a link to the room";
    room.ok_or_else(|| format!("{text:?} is not a room. {remedy}"))
}

fn link(text: &str) -> Option<(MatrixId, Vec<OwnedServerName>)> {
    MatrixToUri::parse(text)
        .map(|link| (link.id().clone(), link.via().to_vec()))
        .or_else(|_| MatrixUri::parse(text).map(|link| (link.id().clone(), link.via().to_vec())))
        .ok()
}

pub(super) fn prefix(text: &str) -> Result<String, String> {
    if text.is_empty() || text.contains(char::is_whitespace) {
        return Err("a prefix is one or more characters without spaces, like \"!\"".into());
    }
    if text.starts_with('/') {
        let problem = "clients keep messages that start with / for themselves";
        return Err(format!("{problem}. Choose another prefix"));
    }
    Ok(text.to_owned())
}

/// Reads a duration as commands do, but refuses zero.
pub(super) fn duration(text: &str) -> Result<Duration, String> {
    match language::parse_duration(text)? {
        Duration::ZERO => Err("the duration must be more than zero".into()),
        duration => Ok(duration),
    }
}

/// Reads an address to listen on. A port alone means the loopback address.
pub(super) fn address(text: &str) -> Result<SocketAddr, String> {
    let port = text.strip_prefix("localhost:").unwrap_or(text);
    let address = match port.parse::<u16>() {
        Ok(port) => Ok((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => text.parse(),
    };
    address.map_err(|_| {
        format!("{text:?} is not an address and port. Write it like \"127.0.0.1:9464\"")
    })
}

pub(super) fn log_format(text: &str) -> Result<LogFormat, String> {
    match text.to_lowercase().as_str() {
        "text" => Ok(LogFormat::Text),
        "json" => Ok(LogFormat::Json),
        _ => Err(format!("{text:?} is not a log format. Choose \"text\" or \"json\"")),
    }
}

pub(super) fn notified(text: &str) -> Result<Role, String> {
    match text.to_lowercase().as_str() {
        "moderators" => Ok(Role::Moderator),
        "admins" => Ok(Role::Admin),
        _ => Err(format!("{text:?} names nobody. Choose \"moderators\", \"admins\" or \"off\"")),
    }
}

pub(super) fn flag(text: &str) -> Result<bool, String> {
    match text.to_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err(format!("{text:?} is neither true nor false")),
    }
}

pub(super) fn count(text: &str) -> Result<usize, String> {
    text.parse().map_err(|_| format!("{text:?} is not a whole number, zero or more"))
}

/// Lets a setting be `"off"` as well.
pub(super) fn or_off<T>(
    parse: fn(&str) -> Result<T, String>,
) -> impl Fn(&str) -> Result<Option<T>, String> {
    move |text| match flag(text) {
        Ok(false) => Ok(None),
        _ => parse(text).map(Some).map_err(|problem| {
            format!("{}. It can also be \"off\"", problem.trim_end_matches('.'))
        }),
    }
}
