//! What a message is read against.

use jiff::Timestamp;
use ruma::{OwnedRoomOrAliasId, RoomId, UserId};

use super::{RoomRef, Topic};

/// Who is being spoken to, and when.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Speaker<'a> {
    pub prefix: &'a str,
    /// The bot's account. Its server completes `@bob`.
    pub bot: &'a UserId,
    /// The bot's display name.
    pub bot_name: Option<&'a str>,
    /// What moments like `2h` count back from.
    pub now: Timestamp,
    /// What the message replies to is about.
    pub topic: Option<&'a Topic>,
    pub rooms: &'a [KnownRoom],
}

/// A room that people may call by a bare name. That is only ever refused, and never names a target.
#[derive(Clone, Debug)]
pub(crate) struct KnownRoom {
    /// How a corrected command names it.
    pub(super) address: RoomRef,
    names: Vec<String>,
}

impl KnownRoom {
    pub(crate) fn new(id: &RoomId, name: Option<&str>, alias: Option<&str>) -> Self {
        let short = alias.and_then(|alias| alias.split(':').next());
        let lower = name.map(str::to_lowercase);
        let without_article = lower.as_deref().and_then(|name| name.strip_prefix("the "));
        let names = [name, without_article, alias, short].into_iter().flatten().map(letters);
        let address = alias.and_then(|alias| OwnedRoomOrAliasId::try_from(alias).ok());
        Self {
            address: address.unwrap_or_else(|| id.to_owned().into()).into(),
            names: names.filter(|name| !name.is_empty()).collect(),
        }
    }

    /// `typed` has been through [`letters`].
    pub(super) fn is_called(&self, typed: &str) -> bool {
        self.names.iter().any(|name| name == typed)
    }
}

/// What is left of a name without its capitals, spaces and ornaments.
pub(super) fn letters(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}
