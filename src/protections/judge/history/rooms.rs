//! The facts that a stretch of history tells about itself.

use hashlink::LruCache;
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use crate::{
    protections::judge::{
        event::{Act, Event, Member, Membership},
        model::{Facts, Need, Observation, PowerHolder, Reputation},
    },
    synapse::{self, Power, PowerLevels},
};

const MAX_ROOMS: usize = 1_000;
/// The profiles of the latest members are kept, since any of them may yet be given power.
const MAX_PROFILES: usize = 3_500;

struct Room {
    levels: PowerLevels,
    holders: Vec<PowerHolder>,
}

/// Knows who has power and who is new, if each event is added just before it is judged.
pub(crate) struct History {
    rooms: LruCache<OwnedRoomId, Room>,
    profiles: LruCache<(OwnedRoomId, OwnedUserId), PowerHolder>,
    /// The user who was no member before the latest event, if that event shows so.
    outsider: Option<OwnedUserId>,
}

impl Default for History {
    fn default() -> Self {
        Self {
            rooms: LruCache::new(MAX_ROOMS),
            profiles: LruCache::new(MAX_PROFILES),
            outsider: None,
        }
    }
}

impl History {
    /// State events that are never judged can be added too, such as the present power levels.
    pub(crate) fn add(&mut self, room: &RoomId, event: &Event) {
        self.outsider = None;
        let content = |source: &str| serde_json::from_str(source).unwrap_or_default();
        match &event.act {
            Act::Member(member) => self.add_member(room, member),
            Act::Creation(source) => {
                let create = synapse::Event {
                    event_id: event.id.clone(),
                    sender: event.sender.clone(),
                    kind: "m.room.create".to_owned(),
                    state_key: Some(String::new()),
                    sent: None,
                    content: content(source),
                    is_redacted: false,
                    circumstances: Default::default(),
                    redacts: None,
                };
                self.set_levels(room, |levels| *levels = PowerLevels::from_state(&[create]));
            }
            Act::Power(source) => self.set_levels(room, |levels| levels.replace(&content(source))),
            _ => {}
        }
    }

    pub(crate) fn observe(&self, room: &RoomId, needs: &[Need]) -> Observation {
        let mut observation = Observation::default();
        if needs.contains(&Need::PowerHolders) {
            observation.power_holders = self.rooms.peek(room).map(|room| room.holders.clone());
        }
        observation
    }

    fn add_member(&mut self, room: &RoomId, member: &Member) {
        let was_member = match member.before {
            Some(before) => before == Membership::Join,
            None => member.membership == Membership::Leave,
        };
        if !was_member {
            self.outsider = Some(member.user.clone());
        }
        if member.membership == Membership::Join {
            let profile = PowerHolder {
                user: member.user.clone(),
                name: member.name.clone(),
                avatar: member.avatar.clone(),
            };
            if let Some(room) = self.rooms.peek_mut(room)
                && let Some(holder) = room.holders.iter_mut().find(|it| it.user == member.user)
            {
                holder.clone_from(&profile);
            }
            self.profiles.insert((room.to_owned(), member.user.clone()), profile);
        }
    }

    fn set_levels(&mut self, id: &RoomId, change: impl FnOnce(&mut PowerLevels)) {
        let unknown = || Room { levels: PowerLevels::from_state(&[]), holders: Vec::new() };
        let Room { mut levels, holders } = self.rooms.remove(id).unwrap_or_else(unknown);
        change(&mut levels);
        let profile = |(user, _): (OwnedUserId, Power)| {
            let known = holders.iter().find(|holder| holder.user == user);
            let known = known.or_else(|| self.profiles.peek(&(id.to_owned(), user.clone())));
            known.cloned().unwrap_or(PowerHolder { user, name: None, avatar: None })
        };
        let holders = levels.holders().into_iter().take(PowerHolder::MAX).map(profile).collect();
        self.rooms.insert(id.to_owned(), Room { levels, holders });
    }
}

impl Facts for History {
    fn is_exempt(&self, room: Option<&RoomId>, user: &UserId) -> bool {
        let room = room.and_then(|room| self.rooms.peek(room));
        room.is_some_and(|room| room.levels.of(user) >= Power::Level(room.levels.to_redact()))
    }

    /// Only the server knows which accounts are a bridge's.
    fn is_bridged(&self, _: &UserId) -> bool {
        false
    }

    /// The judge asks when it first meets someone. Unless they are just arriving, they were in the
    /// room before the history began.
    fn reputation(&self, user: &UserId) -> Option<Reputation> {
        let is_outsider = self.outsider.as_deref() == Some(user);
        Some(if is_outsider { Reputation::default() } else { Reputation::regular() })
    }
}
