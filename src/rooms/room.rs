//! What the bot keeps in memory of a protected room. Nothing here grows with its history.

use std::collections::{BTreeMap, HashMap};

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};
use serde_json::Value;

use super::Address;
use crate::{
    basics::named_room,
    language::KnownRoom,
    reply::Line,
    synapse::{Event, PowerLevels},
};

pub(crate) const MEMBER_EVENT: &str = "m.room.member";
pub(crate) const LEVELS_EVENT: &str = "m.room.power_levels";
pub(super) const CREATE_EVENT: &str = "m.room.create";
pub(super) const CHILD_EVENT: &str = "m.space.child";
pub(super) const JOIN_RULES_EVENT: &str = "m.room.join_rules";
pub(crate) const TOMBSTONE: &str = "m.room.tombstone";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Membership {
    /// The user has joined, has knocked or is invited.
    Present,
    Left,
    Banned,
}

impl Membership {
    /// Reads the content of a member event.
    pub(crate) fn of(content: &Value) -> Self {
        match content["membership"].as_str() {
            Some("join" | "invite" | "knock") => Self::Present,
            Some("ban") => Self::Banned,
            _ => Self::Left,
        }
    }
}

/// Synapse allows no longer name, and other servers must not fill the bot's memory.
const MAX_PROFILE_BYTES: usize = 1_024;

#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    pub name: Option<String>,
    pub avatar: Option<String>,
}

/// A protected room.
#[derive(Clone, Debug)]
pub(crate) struct Room {
    pub id: OwnedRoomId,
    pub levels: PowerLevels,
    pub members: HashMap<OwnedUserId, Membership>,
    /// The name and avatar of each member who has joined.
    pub profiles: HashMap<OwnedUserId, Profile>,
    /// Whether anyone can join.
    pub is_public: bool,
    /// The room that replaces this one, if it has been upgraded.
    pub successor: Option<Address>,
    /// The rooms in this one, if it is a space.
    pub children: BTreeMap<OwnedRoomId, Address>,
    name: Option<String>,
    alias: Option<String>,
}

impl Room {
    pub(super) fn new(id: &RoomId, state: impl Iterator<Item = Event>) -> Self {
        let mut room = Self {
            id: id.to_owned(),
            levels: PowerLevels::from_state(&[]),
            members: HashMap::new(),
            profiles: HashMap::new(),
            is_public: false,
            successor: None,
            children: BTreeMap::new(),
            name: None,
            alias: None,
        };
        let mut power = Vec::new();
        for event in state {
            room.apply(&event);
            if event.is_setting(CREATE_EVENT) || event.is_setting(LEVELS_EVENT) {
                power.push(event);
            }
        }
        Self { levels: PowerLevels::from_state(&power), ..room }
    }

    /// Takes in an event. Returns whether it changes more than a name or one membership.
    pub(super) fn apply(&mut self, event: &Event) -> bool {
        let text = |field: &str| event.content[field].as_str().map(str::to_owned);
        match (event.kind.as_str(), event.state_key.as_deref()) {
            (MEMBER_EVENT, _) => {
                let Some(user) = event.member() else { return false };
                self.members.insert(user.clone(), Membership::of(&event.content));
                self.profiles.remove(&user);
                if event.content["membership"] == "join" {
                    let short = |field| text(field).filter(|it| it.len() <= MAX_PROFILE_BYTES);
                    self.profiles.insert(
                        user,
                        Profile { name: short("displayname"), avatar: short("avatar_url") },
                    );
                }
                return false;
            }
            ("m.room.name", Some("")) => self.name = text("name"),
            ("m.room.canonical_alias", Some("")) => self.alias = text("alias"),
            (LEVELS_EVENT, Some("")) => self.levels.replace(&event.content),
            (JOIN_RULES_EVENT, Some("")) => self.is_public = lets_anyone_in(&event.content),
            (TOMBSTONE, Some("")) => self.successor = successor(event),
            (CHILD_EVENT, Some(key)) => {
                self.children.retain(|room, _| room != key);
                self.children.extend(child(event).map(|it| (it.room.clone(), it)));
            }
            _ => {}
        }
        [LEVELS_EVENT, JOIN_RULES_EVENT, TOMBSTONE, CHILD_EVENT].contains(&event.kind.as_str())
            && event.state_key.is_some()
    }

    pub(crate) fn has_present(&self, user: &UserId) -> bool {
        self.members.get(user) == Some(&Membership::Present)
    }

    pub(crate) fn as_known(&self) -> KnownRoom {
        KnownRoom::new(&self.id, self.name.as_deref(), self.alias.as_deref())
    }

    pub(crate) fn label(&self) -> Line {
        named_room(&self.id, self.name.as_deref(), self.alias.as_deref())
    }
}

pub(super) fn lets_anyone_in(join_rules: &Value) -> bool {
    join_rules["join_rule"] == "public"
}

pub(crate) fn successor(tombstone: &Event) -> Option<Address> {
    let room = tombstone.content["replacement_room"].as_str()?.parse().ok()?;
    Some(Address { room, via: vec![tombstone.sender.server_name().to_owned()] })
}

/// The room that a space's link points to. A link without `via` has been removed.
pub(super) fn child(link: &Event) -> Option<Address> {
    let servers = link.content["via"].as_array()?.iter();
    let via: Vec<_> = servers.filter_map(|server| server.as_str()?.parse().ok()).collect();
    let room = link.state_key.as_deref()?.parse().ok()?;
    (!via.is_empty()).then_some(Address { room, via })
}
