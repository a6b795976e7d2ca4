//! Reads room and event IDs, which look the same whether they are typed or part of a link.

use ruma::{OwnedEventId, OwnedRoomOrAliasId, ServerName};

use super::{
    RoomRef,
    chars::{is_invisible, trim_punctuation},
};

/// The length of the hash in an event ID from room version 3 on, and in a room ID from 12 on.
pub(super) const HASH_CHARS: usize = 43;

/// Reads a room's alias or ID. ruma alone would take any word after a `!` for an ID.
pub(super) fn room(id: &str) -> Option<RoomRef> {
    let rest = id.strip_prefix(['!', '#'])?;
    let is_whole = match rest.split_once(':') {
        Some((name, server)) => !name.is_empty() && <&ServerName>::try_from(server).is_ok(),
        None => id.starts_with('!') && rest.len() == HASH_CHARS && rest.chars().all(is_base64url),
    };
    let room = OwnedRoomOrAliasId::try_from(id).ok()?;
    is_whole.then(|| room.into())
}

pub(super) fn event_id(word: &str) -> Option<OwnedEventId> {
    let id = trim_punctuation(strip_wrapping(word));
    let rest = id.strip_prefix('$')?;
    let is_hash = rest.chars().all(|c| is_base64url(c) || "+/".contains(c));
    let has_server = rest.contains(':');
    let is_price = !rest.contains(|c: char| c.is_ascii_alphabetic());
    if (is_hash || has_server) && !is_price { id.try_into().ok() } else { None }
}

/// Drops the brackets, quotes and code marks that people put around an ID.
pub(super) fn strip_wrapping(word: &str) -> &str {
    let is_wrapping = |c: char| "`<>()\"'“”„‘’«»".contains(c) || is_invisible(c);
    let word = word.trim_start_matches(is_wrapping);
    let bare = trim_punctuation(word);
    if bare.ends_with(is_wrapping) { bare.trim_end_matches(is_wrapping) } else { word }
}

pub(super) fn is_base64url(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}
