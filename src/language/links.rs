//! Reads matrix.to links, `matrix:` URIs, `mxc://` URIs and download URLs.
//!
//! ruma's link parsers reject the unencoded slashes and extra query keys that clients produce,
//! and panic on an empty path segment, so only the IDs inside a link are left to ruma.

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use ruma::{OwnedServerName, OwnedUserId, ServerName};

use super::{EventRef, Ref, RoomRef, bare_ids, limits::MAX_ID_BYTES};

/// Whether `text` is meant as a link to something on Matrix, however damaged.
pub(super) fn is_link(text: &str) -> bool {
    let starts = |scheme| strip_prefix_any_case(text, scheme).is_some_and(|rest| !rest.is_empty());
    starts("mxc:")
        || starts("matrix:")
        || permalink_path(text).is_some()
        || download_path(text).is_some()
}

pub(crate) fn read(link: &str) -> Option<Ref> {
    if let Some(path) = strip_prefix_any_case(link, "mxc://") {
        let (server, id) = path.split_once('/')?;
        media(server, id)
    } else if let Some(path) = strip_prefix_any_case(link, "matrix:") {
        matrix_uri(path)
    } else if let Some(path) = permalink_path(link) {
        permalink(path)
    } else {
        let mut segments = download_path(link)?.split(['/', '?', '#']);
        media(&decode(segments.next()?)?, segments.next()?)
    }
}

pub(super) fn permalink_to(id: &str) -> String {
    format!("https://matrix.to/#/{}", utf8_percent_encode(id, NON_ALPHANUMERIC))
}

/// Strips a prefix in any letter case, since phones capitalise the first letter of a line.
pub(super) fn strip_prefix_any_case<'a>(text: &'a str, scheme: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(scheme.len())?;
    start.eq_ignore_ascii_case(scheme).then_some(rest)
}

fn web_address(link: &str) -> Option<&str> {
    strip_prefix_any_case(link, "https://").or_else(|| strip_prefix_any_case(link, "http://"))
}

/// Returns what follows the `#` part in a link to matrix.to, or in one of Element's own links.
fn permalink_path(link: &str) -> Option<&str> {
    strip_prefix_any_case(web_address(link).unwrap_or(link), "matrix.to/#/").or_else(|| {
        let (_, fragment) = web_address(link)?.split_once("/#")?;
        fragment.strip_prefix("/room/").or_else(|| fragment.strip_prefix("/user/"))
    })
}

fn download_path(link: &str) -> Option<&str> {
    let (_, api) = web_address(link)?.split_once("/_matrix/")?;
    let (_, path) = api.split_once("/download/").or_else(|| api.split_once("/thumbnail/"))?;
    Some(path)
}

fn permalink(path: &str) -> Option<Ref> {
    let (path, query) = path.split_once('?').unwrap_or((path, ""));
    let path = path.trim_end_matches('/');
    let event_start = path.find("/$").or_else(|| path.find("/%24"));
    match event_start {
        Some(slash) if !path.starts_with('@') => {
            target(&decode(&path[..slash])?, Some(&decode(&path[slash + 1..])?), query)
        }
        _ => target(&decode(path)?, None, query),
    }
}

fn matrix_uri(path: &str) -> Option<Ref> {
    let (path, query) = path.split_once('?').unwrap_or((path, ""));
    let segments: Vec<_> = path.trim_end_matches('/').split('/').collect();
    let (kind, id, event) = match segments[..] {
        [kind, id] => (kind, id, None),
        [kind, id, "e" | "event", event] => (kind, id, Some(format!("${}", decode(event)?))),
        _ => return None,
    };
    let sigil = match kind {
        "u" | "user" => '@',
        "r" | "room" => '#',
        "roomid" => '!',
        _ => return None,
    };
    target(&format!("{sigil}{}", decode(id)?), event.as_deref(), query)
}

fn target(id: &str, event: Option<&str>, query: &str) -> Option<Ref> {
    if id.len() > MAX_ID_BYTES {
        return None;
    }
    if id.starts_with('@') && event.is_none() {
        return OwnedUserId::try_from(id).ok().map(|user| Ref::User(user.into()));
    }
    let room = RoomRef { via: via(query), ..bare_ids::room(id)? };
    Some(match event {
        Some(event) => Ref::Event(EventRef { room, event: bare_ids::event_id(event)? }),
        None => Ref::Room(room),
    })
}

fn via(query: &str) -> Vec<OwnedServerName> {
    url::form_urlencoded::parse(query.as_bytes())
        .filter(|(key, _)| key == "via")
        .filter_map(|(_, server)| server.as_ref().try_into().ok())
        .collect()
}

fn media(server: &str, id: &str) -> Option<Ref> {
    // ruma keeps the position of the slash in one byte, and panics when it doesn't fit.
    let fits =
        "mxc://".len() + server.len() <= MAX_ID_BYTES && (1..=MAX_ID_BYTES).contains(&id.len());
    let valid = <&ServerName>::try_from(server).is_ok() && id.chars().all(bare_ids::is_base64url);
    (fits && valid).then(|| Ref::Media(format!("mxc://{server}/{id}").into()))
}

fn decode(text: &str) -> Option<String> {
    percent_decode_str(text).decode_utf8().ok().map(String::from)
}
