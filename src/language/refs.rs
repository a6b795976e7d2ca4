//! The things that a command can name: users, rooms, events, media, servers and patterns.

use std::fmt;

use ruma::{
    OwnedEventId, OwnedMxcUri, OwnedRoomOrAliasId, OwnedServerName, OwnedUserId, RoomOrAliasId,
    UserId,
};
use wildmatch::WildMatch;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ref {
    User(UserRef),
    Pattern(UserPattern),
    Room(RoomRef),
    Event(EventRef),
    Media(OwnedMxcUri),
    Server(ServerPattern),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RefKind {
    User,
    Pattern,
    Room,
    Event,
    Media,
    Server,
}

impl Ref {
    pub(crate) fn kind(&self) -> RefKind {
        match self {
            Self::User(_) => RefKind::User,
            Self::Pattern(_) => RefKind::Pattern,
            Self::Room(_) => RefKind::Room,
            Self::Event(_) => RefKind::Event,
            Self::Media(_) => RefKind::Media,
            Self::Server(_) => RefKind::Server,
        }
    }
}

impl RefKind {
    /// Whether an ID of this kind is accepted where one of `kinds` is wanted. A link to a message
    /// stands for its sender where users are wanted, but neither events nor files are.
    pub(super) fn fits(self, kinds: &[Self]) -> bool {
        let wants_sender = kinds.contains(&Self::User) && !kinds.contains(&Self::Media);
        kinds.contains(&self) || (self == Self::Event && wants_sender)
    }

    pub(super) fn with_article(self) -> &'static str {
        match self {
            Self::User => "a user",
            Self::Pattern => "a pattern",
            Self::Room => "a room",
            Self::Event => "an event",
            Self::Media => "a media file",
            Self::Server => "a server",
        }
    }

    /// Names the kinds for a sentence: "a user or a room".
    pub(super) fn either(kinds: &[Self]) -> String {
        kinds.iter().map(|kind| kind.with_article()).collect::<Vec<_>>().join(" or ")
    }
}

/// A whole user ID, with the capitals that it was typed with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct UserRef(OwnedUserId);

impl UserRef {
    pub(crate) fn id(&self) -> &UserId {
        &self.0
    }
}

impl From<OwnedUserId> for UserRef {
    fn from(id: OwnedUserId) -> Self {
        Self(id)
    }
}

/// A room's ID or alias, and the servers through which a link said it can be reached.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RoomRef {
    pub(super) id_or_alias: OwnedRoomOrAliasId,
    pub(super) via: Vec<OwnedServerName>,
}

impl RoomRef {
    pub(crate) fn id_or_alias(&self) -> &RoomOrAliasId {
        &self.id_or_alias
    }

    pub(crate) fn via(&self) -> &[OwnedServerName] {
        &self.via
    }
}

impl From<OwnedRoomOrAliasId> for RoomRef {
    fn from(id_or_alias: OwnedRoomOrAliasId) -> Self {
        Self { id_or_alias, via: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EventRef {
    pub room: RoomRef,
    pub event: OwnedEventId,
}

/// A glob over whole user IDs, with `*` and `?`. Letter case is ignored.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct UserPattern(pub(super) String);

impl UserPattern {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(crate) fn matches(&self, user: &UserId) -> bool {
        WildMatch::new_case_insensitive(&self.0).matches(user.as_str())
    }
}

/// A server's name, or a glob over names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ServerPattern(pub(super) String);

impl ServerPattern {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Ref {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::User(user) => user.fmt(f),
            Self::Pattern(pattern) => pattern.fmt(f),
            Self::Room(room) => room.fmt(f),
            Self::Event(event) => event.fmt(f),
            Self::Media(media) => media.fmt(f),
            Self::Server(server) => f.write_str(server.as_str()),
        }
    }
}

impl fmt::Display for UserRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for RoomRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id_or_alias.fmt(f)
    }
}

impl fmt::Display for EventRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.room, self.event)
    }
}

impl fmt::Display for UserPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
