//! Tells whether a typed word is an ID, a damaged ID, or just a word.

use std::net::Ipv4Addr;

use ruma::{OwnedUserId, ServerName};

use super::{
    Mistake, Ref, ServerPattern, UserPattern,
    bare_ids::{HASH_CHARS, is_base64url, room, strip_wrapping},
    chars::{is_blank, is_invisible, trim_punctuation},
    limits::MAX_ID_BYTES,
    links,
};

const WILDCARDS: [char; 2] = ['*', '?'];
const SEPARATORS: [char; 2] = [',', ';'];
const NOT_A_USER: &str = "is not a user ID like @name:example.org.";

/// Returns `None` for an ordinary word, and a mistake for a damaged ID or link.
pub(super) fn read(word: &str, local: &ServerName) -> Result<Option<Ref>, Mistake> {
    let word = strip_wrapping(word);
    let id = trim_punctuation(word);
    if links::is_link(id) {
        let damaged = || Mistake::about(id, "is not a complete link. Copy it again.");
        return links::read(id).map(Some).ok_or_else(damaged);
    }
    if word.starts_with('@') {
        return user(word, local).map(Some);
    }
    match room(id) {
        Some(room) if !id.contains(is_invisible) => Ok(Some(Ref::Room(room))),
        _ => damage(id, local).map_or(Ok(None), Err),
    }
}

/// Splits a list like `@a,@b` into its IDs.
pub(super) fn split<'a>(mut text: &'a str, local: &ServerName) -> Vec<&'a str> {
    let mut parts = Vec::new();
    while !text.is_empty() {
        let end_after = |at: usize| text[at..].find(SEPARATORS).map_or(text.len(), |end| at + end);
        let colon = text.bytes().take(MAX_ID_BYTES).position(|byte| byte == b':');
        let end = match colon.map(end_after) {
            Some(end) if has_separator_in_name(&text[..end], local) => end,
            _ => end_after(0),
        };
        parts.push(&text[..end]);
        text = text[end..].trim_start_matches(SEPARATORS);
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// Whether `text` is one old user ID like `@x,y:example.org`, and not a list that starts `@x`.
pub(super) fn has_separator_in_name(text: &str, local: &ServerName) -> bool {
    let id = trim_punctuation(strip_wrapping(text));
    id.strip_prefix('@').and_then(|id| id.split_once(':')).is_some_and(|(name, server)| {
        name.contains(SEPARATORS)
            && !name.contains(['@', '#', '!', ' '])
            && is_real_server(server, local)
    })
}

/// The room that `#lobby` means on this server.
pub(super) fn local_alias(word: &str, local: &ServerName) -> Option<Ref> {
    let alias = trim_punctuation(strip_wrapping(word));
    let is_short = alias.starts_with('#')
        && alias.contains(char::is_alphabetic)
        && alias[1..].chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
    if is_short { room(&format!("{alias}:{local}")).map(Ref::Room) } else { None }
}

/// Writes `id` so that it reads back the same. A user whose ID would not, such as one with a `*` in
/// their name, is written as a link.
pub(super) fn spell(id: &Ref, local: &ServerName) -> String {
    let text = id.to_string();
    let is_safe = || {
        !text.contains('\\')
            && split(&text, local).len() == 1
            && read(&text, local).is_ok_and(|read| read.as_ref() == Some(id))
    };
    if matches!(id, Ref::User(_)) && !is_safe() { links::permalink_to(&text) } else { text }
}

fn user(word: &str, local: &ServerName) -> Result<Ref, Mistake> {
    let damaged = || Mistake::about(word, NOT_A_USER);
    let (name, server) = match word[1..].split_once(':') {
        Some((name, server)) => (name, trim_punctuation(server)),
        None => (short_name(word, local)?, local.as_str()),
    };
    // Old servers have let people register the empty name, so only a lone `@` lacks one.
    let lacks_name = name.is_empty() && !word.contains(':');
    if lacks_name || name.contains(|c: char| is_blank(c) || c.is_control()) {
        return Err(damaged());
    }
    let server = if server.eq_ignore_ascii_case(local.as_str()) { local.as_str() } else { server };
    let id = format!("@{name}:{server}");
    if id.len() > MAX_ID_BYTES {
        let complaint = format!("is longer than the limit of {MAX_ID_BYTES} bytes.");
        return Err(Mistake::about(word, complaint));
    }
    if id.contains(WILDCARDS) {
        return is_server_glob(server).then_some(Ref::Pattern(UserPattern(id))).ok_or_else(damaged);
    }
    OwnedUserId::try_from(id).map(|id| Ref::User(id.into())).map_err(|_| damaged())
}

/// Returns the name in `@bob`, if a local account can have that name.
fn short_name<'a>(word: &'a str, local: &ServerName) -> Result<&'a str, Mistake> {
    let name = word[1..].trim_end_matches([',', ';', '!', '…']);
    if !name.chars().all(|c| c.is_ascii_alphanumeric() || "._=-/+*?".contains(c)) {
        let guess = name.split_once('@').map(|(name, server)| format!("@{name}:{server}"));
        return Err(Mistake::about(word, NOT_A_USER).suggest(guess));
    }
    // `@bob.` and `@bob` can be two accounts, and one may be imitating the other.
    if name.ends_with('.') {
        let complaint = "ends in a full stop, which may be part of the name. Type the whole ID.";
        let whole = format!("@{}:{local}", name.trim_end_matches('.'));
        return Err(Mistake::about(word, complaint).suggest(whole));
    }
    Ok(name)
}

/// Reads a server's name or a glob, if the word can be nothing else: `spam.org`, but not `spam`.
pub(super) fn server(word: &str, local: &ServerName) -> Option<Ref> {
    let name = trim_punctuation(strip_wrapping(word)).to_ascii_lowercase();
    let has_port = name.rsplit_once(':').is_some_and(|(host, port)| {
        host.contains(|c: char| c == '.' || c.is_ascii_alphabetic()) && port.parse::<u16>().is_ok()
    });
    let is_glob = name.contains('*') && name.contains('.') && name.contains(char::is_alphanumeric);
    let is_address =
        name.parse::<Ipv4Addr>().is_ok() || name.starts_with('[') && name.contains(':');
    let is_server = is_domain(&name) || has_port || is_glob || is_address || name == local.as_str();
    let valid = name.len() <= MAX_ID_BYTES && is_server_glob(&name);
    (is_server && valid).then_some(Ref::Server(ServerPattern(name)))
}

fn is_server_glob(glob: &str) -> bool {
    <&ServerName>::try_from(glob.replace(WILDCARDS, "1").as_str()).is_ok()
}

fn is_real_server(server: &str, local: &ServerName) -> bool {
    server == local.as_str()
        || <&ServerName>::try_from(server).is_ok_and(|name| is_domain(name.host()))
}

fn is_domain(name: &str) -> bool {
    let Some((_, ending)) = name.rsplit_once('.') else { return false };
    let is_top_level = ending.len() >= 2 && ending.starts_with(|c: char| c.is_ascii_alphabetic());
    is_top_level && name.split('.').all(|label| !label.is_empty())
}

/// Says what is wrong with a word that is not an ID but resembles one.
fn damage(word: &str, local: &ServerName) -> Option<Mistake> {
    let mut chars = word.chars();
    let sigil = chars.next()?;
    let rest = chars.as_str();
    let has_letters = rest.contains(char::is_alphabetic);
    match sigil {
        '#' if has_letters => {
            let guess = (!rest.contains(':')).then(|| format!("{word}:{local}"));
            Some(Mistake::about(word, "is not a room alias like #name:example.org.").suggest(guess))
        }
        '!' if has_letters => Some(Mistake::about(word, "is not a whole room ID. Copy it again.")),
        '$' if has_letters && (rest.len() > HASH_CHARS / 2 || rest.contains(':')) => {
            let remedy = "Where an event is wanted, use its link or put its room first.";
            Some(Mistake::about(word, format!("is an event ID. {remedy}")))
        }
        _ => {
            // The word may be an ID whose sigil was lost, or is hidden behind a stray character.
            let (name, server) = word.split_once(':')?;
            let server = server.trim_end_matches(|c: char| !c.is_alphanumeric());
            let is_plain = !name.is_empty() && name.chars().all(|c| is_base64url(c) || c == '.');
            let guess = is_plain.then(|| format!("@{name}:{server}"));
            is_real_server(server, local)
                .then(|| Mistake::about(word, "looks like a damaged ID.").suggest(guess))
        }
    }
}
