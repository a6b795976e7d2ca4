//! The facts that a stretch of history tells about itself.

use hashlink::LruCache;
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use crate::{
    protections::{
        event::{Act, Event, Member, Membership},
        kit::{Facts, Staff, Standing},
    },
    synapse::{self, Power, PowerLevels},
};

const MAX_ROOMS: usize = 1_000;
/// Of the latest members, any of whom may yet be given power.
const MAX_PROFILES: usize = 3_500;
const MAX_STAFF: usize = 200;

struct Room {
    levels: PowerLevels,
    staff: Vec<Staff>,
}

/// Shown each event just before the judge is, it knows who has power and who is new.
pub(crate) struct History {
    rooms: LruCache<OwnedRoomId, Room>,
    profiles: LruCache<(OwnedRoomId, OwnedUserId), Staff>,
    /// Whom the latest event shows to have been no member before it.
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
    /// It also takes state events that the judge is not shown, such as a room's present power levels.
    pub(crate) fn observe(&mut self, room: &RoomId, event: &Event) {
        self.outsider = None;
        let content = |source: &str| serde_json::from_str(source).unwrap_or_default();
        match &event.act {
            Act::Member(member) => self.observe_member(room, member),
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

    fn observe_member(&mut self, room: &RoomId, member: &Member) {
        let was_member = member
            .before
            .map_or(member.membership == Membership::Leave, |it| it == Membership::Join);
        self.outsider = (!was_member).then(|| member.user.clone());
        if member.membership == Membership::Join {
            let profile = Staff {
                user: member.user.clone(),
                name: member.name.clone(),
                avatar: member.avatar.clone(),
            };
            let mut staff = self.rooms.peek_mut(room).into_iter().flat_map(|room| &mut room.staff);
            if let Some(known) = staff.find(|known| known.user == member.user) {
                known.clone_from(&profile);
            }
            self.profiles.insert((room.to_owned(), member.user.clone()), profile);
        }
    }

    fn set_levels(&mut self, id: &RoomId, change: impl FnOnce(&mut PowerLevels)) {
        let unknown = || Room { levels: PowerLevels::from_state(&[]), staff: Vec::new() };
        let Room { mut levels, staff } = self.rooms.remove(id).unwrap_or_else(unknown);
        change(&mut levels);
        let profile = |(user, _): (OwnedUserId, Power)| {
            let known = staff.iter().find(|known| known.user == user);
            let known = known.or_else(|| self.profiles.peek(&(id.to_owned(), user.clone())));
            known.cloned().unwrap_or(Staff { user, name: None, avatar: None })
        };
        let staff = levels.holders().into_iter().take(MAX_STAFF).map(profile).collect();
        self.rooms.insert(id.to_owned(), Room { levels, staff });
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

    fn staff(&self, room: &RoomId) -> Vec<Staff> {
        self.rooms.peek(room).map(|room| room.staff.clone()).unwrap_or_default()
    }

    /// The judge asks when it first meets someone. Unless they are just arriving, they were there before.
    fn standing(&self, user: &UserId) -> Standing {
        if self.outsider.as_deref() == Some(user) {
            Standing::default()
        } else {
            Standing::regular()
        }
    }
}
