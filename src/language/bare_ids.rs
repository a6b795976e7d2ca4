//! Room and event IDs, which have the same shape whether they are typed or stand in a link.

use ruma::{OwnedEventId, OwnedRoomOrAliasId, ServerName};

use super::{
    RoomRef,
    chars::{is_invisible, trim_punctuation},
};

/// The length of the hash that is a room's ID from version 12 on, and an event's from version 3.
pub(super) const HASH_CHARS: usize = 43;

/// A room's alias or ID. ruma alone would take any word after a `!` for an ID.
pub(super) fn room(id: &str) -> Option<RoomRef> {
    let rest = id.strip_prefix(['!', '#'])?;
    let whole = match rest.split_once(':') {
        Some((name, server)) => !name.is_empty() && <&ServerName>::try_from(server).is_ok(),
        None => id.starts_with('!') && rest.len() == HASH_CHARS && rest.chars().all(is_base64url),
    };
    OwnedRoomOrAliasId::try_from(id).ok().filter(|_| whole).map(RoomRef::from)
}

pub(super) fn event_id(word: &str) -> Option<OwnedEventId> {
    let id = trim_punctuation(unwrap(word));
    let rest = id.strip_prefix('$')?;
    let is_hash = rest.chars().all(|c| is_base64url(c) || "+/".contains(c));
    let is_price = !rest.contains(|c: char| c.is_ascii_alphabetic());
    id.try_into().ok().filter(|_| (is_hash || rest.contains(':')) && !is_price)
}

/// Drops the brackets, quotes and code marks that people put around an ID.
pub(super) fn unwrap(word: &str) -> &str {
    const WRAPPING: &str = "`<>()\"'“”„‘’«»";
    let word = word.trim_start_matches(|c| WRAPPING.contains(c) || is_invisible(c));
    let is_tail = |c| WRAPPING.contains(c) || is_invisible(c);
    let bare = trim_punctuation(word);
    if bare.ends_with(is_tail) { bare.trim_end_matches(is_tail) } else { word }
}

pub(super) fn is_base64url(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}
