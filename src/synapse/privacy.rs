//! Whether a stranger can get into a room or read it, also by way of other rooms.

use std::collections::BTreeSet;

use ruma::{OwnedRoomId, RoomId};
use serde_json::Value;

use super::{Event, Result, Synapse};

const JOIN_RULES: &str = "m.room.join_rules";
const HISTORY: &str = "m.room.history_visibility";
/// How many entry rooms are checked, at one request each before every command. Any further room
/// counts as unknown.
const MOST_ENTRY_ROOMS: usize = 32;

/// What a room's own state says about outsiders. Guest access doesn't matter here, since a guest
/// has to pass the join rule like anyone else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RoomAccess {
    pub entry: Entry,
    pub is_world_readable: bool,
}

/// Who can join without an invitation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Nobody,
    Anyone,
    /// The members of `rooms`. `has_unknown` marks a further condition that the bot can't read.
    MembersOf {
        rooms: Vec<OwnedRoomId>,
        has_unknown: bool,
    },
}

/// How a room is open to all, or may be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Exposure {
    PublicJoinRule,
    WorldReadable,
    /// Anyone can join the named room, whose members can join this one.
    OpenEntryRoom(OwnedRoomId),
    /// The named room's members can join this one, and its join rule can't be read.
    UnknownEntryRoom(OwnedRoomId),
    UnknownCondition,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Privacy {
    /// `None` if the room is known to be private.
    pub exposure: Option<Exposure>,
    /// The rooms whose members can join this room, directly or by way of another of these rooms.
    pub entry_rooms: BTreeSet<OwnedRoomId>,
}

impl RoomAccess {
    pub(crate) fn from_state(state: &[Event]) -> Self {
        let content = |kind| state.iter().find(|it| it.is_setting(kind)).map(|it| &it.content);
        Self::new(content(JOIN_RULES), content(HISTORY))
    }

    fn new(join_rules: Option<&Value>, history: Option<&Value>) -> Self {
        Self {
            entry: join_rules.map_or(Entry::Nobody, Entry::of),
            is_world_readable: history
                .is_some_and(|it| it["history_visibility"] == "world_readable"),
        }
    }

    /// Judges the room without reading any other room.
    pub(crate) fn by_itself(&self) -> Privacy {
        let mut privacy = self.own_privacy();
        let unknown = self.entry.rooms().first().cloned().map(Exposure::UnknownEntryRoom);
        privacy.exposure = privacy.exposure.or(unknown);
        privacy.entry_rooms.extend(self.entry.rooms().iter().cloned());
        privacy
    }

    fn own_privacy(&self) -> Privacy {
        let exposure = match self.entry {
            Entry::Anyone => Some(Exposure::PublicJoinRule),
            _ if self.is_world_readable => Some(Exposure::WorldReadable),
            Entry::MembersOf { has_unknown: true, .. } => Some(Exposure::UnknownCondition),
            _ => None,
        };
        Privacy { exposure, entry_rooms: BTreeSet::new() }
    }

    /// Judges the room and every room that leads into it. `look` reads who can join a room.
    async fn judge<F>(&self, look: impl Fn(OwnedRoomId) -> F) -> Privacy
    where
        F: Future<Output = Option<Entry>>,
    {
        let mut privacy = self.own_privacy();
        let mut unvisited = self.entry.rooms().to_vec();
        while let Some(room) = unvisited.pop() {
            if !privacy.entry_rooms.insert(room.clone()) {
                continue;
            }
            let is_within_reach = privacy.entry_rooms.len() <= MOST_ENTRY_ROOMS;
            let entry = if is_within_reach { look(room.clone()).await } else { None };
            unvisited.extend(entry.iter().flat_map(Entry::rooms).cloned());
            privacy.exposure = privacy.exposure.or(match entry {
                Some(Entry::Nobody | Entry::MembersOf { has_unknown: false, .. }) => None,
                Some(Entry::Anyone) => Some(Exposure::OpenEntryRoom(room)),
                Some(Entry::MembersOf { .. }) | None => Some(Exposure::UnknownEntryRoom(room)),
            });
        }
        privacy
    }
}

impl Entry {
    /// Servers let nobody in under a join rule that they don't know.
    fn of(join_rules: &Value) -> Self {
        match join_rules["join_rule"].as_str() {
            Some("public") => Self::Anyone,
            Some("restricted" | "knock_restricted") => {
                let allowed = join_rules["allow"].as_array().map_or(&[][..], Vec::as_slice);
                let room = |condition: &Value| match condition["type"].as_str() {
                    Some("m.room_membership") => condition["room_id"].as_str()?.parse().ok(),
                    _ => None,
                };
                let rooms: Vec<_> = allowed.iter().filter_map(room).collect();
                Self::MembersOf { has_unknown: rooms.len() < allowed.len(), rooms }
            }
            _ => Self::Nobody,
        }
    }

    fn rooms(&self) -> &[OwnedRoomId] {
        match self {
            Self::MembersOf { rooms, .. } => rooms,
            Self::Nobody | Self::Anyone => &[],
        }
    }
}

impl Synapse {
    /// Judges whether a room is private. This makes requests only if other rooms lead into it.
    pub(crate) async fn privacy(&self, access: &RoomAccess) -> Privacy {
        // Synapse keeps no state of a room that none of its users is in.
        let look = |room: OwnedRoomId| async move {
            let state = self.room_state(&room, Some(JOIN_RULES)).await.ok()?;
            state.iter().find(|it| it.is_setting(JOIN_RULES)).map(|it| Entry::of(&it.content))
        };
        access.judge(look).await
    }

    pub(crate) async fn access(&self, room: &RoomId) -> Result<RoomAccess> {
        let (rules, history) = tokio::try_join!(
            self.state_content(room, JOIN_RULES, ""),
            self.state_content(room, HISTORY, "")
        )?;
        Ok(RoomAccess::new(rules.as_ref(), history.as_ref()))
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use serde_json::json;

    use super::*;

    fn id(name: &str) -> OwnedRoomId {
        format!("!{name}:example.org").parse().unwrap()
    }

    fn through(rule: &str, names: &[&str]) -> Value {
        let allow = names.iter().map(|it| json!({"type": "m.room_membership", "room_id": id(it)}));
        json!({"join_rule": rule, "allow": allow.collect::<Vec<_>>()})
    }

    fn judge(join_rules: &Value) -> Privacy {
        let others = [
            ("closed", json!({"join_rule": "knock"})),
            ("open", json!({"join_rule": "public"})),
            ("inner", through("restricted", &["open"])),
            ("circle", through("restricted", &["circle", "closed"])),
        ];
        let look = |room: OwnedRoomId| {
            let found = others.iter().find(|(name, _)| id(name) == room);
            std::future::ready(found.map(|(_, rules)| Entry::of(rules)))
        };
        let access = RoomAccess { entry: Entry::of(join_rules), is_world_readable: false };
        access.judge(look).now_or_never().unwrap()
    }

    #[test]
    fn a_room_is_private_only_if_every_way_in_is_known_to_be_closed() {
        use Exposure::*;
        let odd = json!({"join_rule": "restricted", "allow": [{"type": "org.example.paid"}]});
        for (rules, exposure) in [
            (json!({"join_rule": "invite", "allow": through("", &["open"])["allow"]}), None),
            (json!({"join_rule": "knock"}), None),
            (through("restricted", &[]), None),
            (through("restricted", &["circle"]), None),
            (json!({"join_rule": "public"}), Some(PublicJoinRule)),
            (through("restricted", &["closed", "open"]), Some(OpenEntryRoom(id("open")))),
            (through("knock_restricted", &["inner"]), Some(OpenEntryRoom(id("open")))),
            (through("restricted", &["unseen"]), Some(UnknownEntryRoom(id("unseen")))),
            (odd, Some(UnknownCondition)),
        ] {
            assert_eq!(judge(&rules).exposure, exposure, "{rules}");
        }
    }

    #[test]
    fn entry_rooms_are_followed_past_an_open_one() {
        let rooms = judge(&through("restricted", &["circle", "inner"])).entry_rooms;
        assert_eq!(rooms, ["circle", "closed", "inner", "open"].map(id).into());
    }
}
