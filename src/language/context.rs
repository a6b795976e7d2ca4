//! What the parser needs to know besides the message itself.

use jiff::Timestamp;
use ruma::{OwnedRoomOrAliasId, RoomId, ServerName, UserId};

use super::{RoomRef, Topic};

#[derive(Clone, Copy, Debug)]
pub(crate) struct ParseContext<'a> {
    pub prefix: &'a str,
    pub bot: &'a UserId,
    /// The bot's display name.
    pub bot_name: Option<&'a str>,
    /// The time from which moments like `2h` count back.
    pub now: Timestamp,
    /// For a reply, what the earlier message is about.
    pub topic: Option<&'a Topic>,
    pub rooms: &'a [KnownRoom],
}

impl<'a> ParseContext<'a> {
    /// The bot's own server, which completes short IDs like `@bob`.
    pub(super) fn server(&self) -> &'a ServerName {
        self.bot.server_name()
    }
}

/// A room that people may call by its bare name. Such a name is never taken as a target: the
/// command is refused, with the room's address as the correction.
#[derive(Clone, Debug)]
pub(crate) struct KnownRoom {
    /// The alias or ID by which a corrected command names the room.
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

    /// Whether the room has this name. `typed` must have been through [`letters`].
    pub(super) fn is_called(&self, typed: &str) -> bool {
        self.names.iter().any(|name| name == typed)
    }
}

/// Reduces a name to its letters and digits, in lower case.
pub(super) fn letters(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}
