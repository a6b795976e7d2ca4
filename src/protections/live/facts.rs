//! What the judge is told of people, from memory and the journal.

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use crate::{
    basics::Basics,
    people::{self, Spared},
    protections::{Facts, Kept, Staff, Standing},
    rooms::Rooms,
    synapse::{Power, PowerLevels},
};

const MAX_STAFF: usize = 200;

pub(super) struct Live<'a> {
    pub basics: &'a Basics,
    pub staff: &'a people::Staff,
    pub rooms: &'a Rooms,
    /// The power levels of a room that is not in memory yet.
    pub levels: Option<(OwnedRoomId, PowerLevels)>,
}

pub(super) fn may_redact(levels: &PowerLevels, user: &UserId) -> bool {
    levels.of(user) >= Power::Level(levels.to_redact())
}

impl Facts for Live<'_> {
    fn is_exempt(&self, room: Option<&RoomId>, user: &UserId) -> bool {
        let has_power = |room: &RoomId| match (self.rooms.get(room), &self.levels) {
            (Some(known), _) => may_redact(&known.levels, user),
            (None, Some((id, levels))) => id == room && may_redact(levels, user),
            (None, None) => false,
        };
        // An unknown account is judged. It is read before anything is done to it, and spared then.
        matches!(self.staff.spares(user), Spared::Yes(_))
            || room.is_some_and(has_power)
            || self.staff.is_trusted(user)
    }

    fn is_bridged(&self, user: &UserId) -> bool {
        self.staff.known_account(user).is_some_and(|account| account.is_bridged)
    }

    fn staff(&self, room: &RoomId) -> Vec<Staff> {
        let Some(room) = self.rooms.get(room) else {
            return Vec::new();
        };
        let staff = |(user, _): (OwnedUserId, Power)| {
            let profile = room.profiles.get(&user).cloned().unwrap_or_default();
            Staff { user, name: profile.name, avatar: profile.avatar }
        };
        room.levels.holders().into_iter().take(MAX_STAFF).map(staff).collect()
    }

    fn standing(&self, user: &UserId) -> Standing {
        match self.basics.read(|db| db.judged(user.as_str())) {
            Ok(Some(Kept::Standing(_, standing))) => standing,
            _ => Standing::default(),
        }
    }
}
