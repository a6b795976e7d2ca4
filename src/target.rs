//! What a command acts on, once aliases, links and patterns have been resolved.

use std::fmt;

use ruma::{OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedUserId};
use serde::{Deserialize, Serialize};

use crate::{
    language::Ref,
    reply::{Line, code},
};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Target {
    User(OwnedUserId),
    Room(OwnedRoomId),
    Media(OwnedMxcUri),
    Event(OwnedEventId),
    /// A server's name, or the glob of a policy rule.
    Pattern(String),
}

impl Target {
    /// The target as it was typed, without any look-up. An alias becomes a `Pattern`.
    pub(crate) fn as_typed(typed: &Ref) -> Self {
        match typed {
            Ref::User(user) => Self::User(user.id().to_owned()),
            Ref::Media(uri) => uri.into(),
            Ref::Event(event) => Self::Event(event.event.clone()),
            Ref::Room(room) => OwnedRoomId::try_from(room.id_or_alias().to_owned())
                .map_or_else(|alias| Self::Pattern(alias.to_string()), Self::Room),
            Ref::Pattern(_) | Ref::Server(_) => Self::Pattern(typed.to_string()),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::User(id) => id.fmt(f),
            Self::Room(id) => id.fmt(f),
            Self::Media(id) => id.fmt(f),
            Self::Event(id) => id.fmt(f),
            Self::Pattern(glob) => glob.fmt(f),
        }
    }
}

impl From<&Target> for Line {
    fn from(target: &Target) -> Self {
        code(target)
    }
}

impl From<&OwnedUserId> for Target {
    fn from(id: &OwnedUserId) -> Self {
        Self::User(id.clone())
    }
}

impl From<&OwnedRoomId> for Target {
    fn from(id: &OwnedRoomId) -> Self {
        Self::Room(id.clone())
    }
}

impl From<&OwnedMxcUri> for Target {
    fn from(id: &OwnedMxcUri) -> Self {
        Self::Media(id.clone())
    }
}
