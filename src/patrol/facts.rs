//! What the judge is told of people, from memory and the journal.

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use crate::{
    plan::Services,
    protections::{Facts, Kept, Staff, Standing},
    roster::Roster,
    synapse::{Power, PowerLevels},
};

const MAX_STAFF: usize = 200;

pub(super) struct Live<'a> {
    services: &'a Services,
    roster: Roster,
    /// Of a room that is not in memory yet.
    pub levels: Option<(OwnedRoomId, PowerLevels)>,
}

impl<'a> Live<'a> {
    pub(super) fn new(services: &'a Services) -> Self {
        Self { services, roster: services.roster(), levels: None }
    }
}

pub(super) fn may_redact(levels: &PowerLevels, user: &UserId) -> bool {
    levels.of(user) >= Power::Level(levels.to_redact())
}

impl Facts for Live<'_> {
    fn is_exempt(&self, room: Option<&RoomId>, user: &UserId) -> bool {
        let services = self.services;
        let has_power = |room: &RoomId| match (services.community().room(room), &self.levels) {
            (Some(known), _) => may_redact(&known.levels, user),
            (None, Some((id, levels))) => id == room && may_redact(levels, user),
            (None, None) => false,
        };
        services.vital_account(user).is_some()
            || self.roster.is_member(user)
            || services.known_account(user).is_some_and(|account| account.is_admin)
            || room.is_some_and(has_power)
            // In doubt, nobody is judged.
            || services.read(|db| db.is_trusted(user)).unwrap_or(true)
    }

    fn is_bridged(&self, user: &UserId) -> bool {
        self.services.known_account(user).is_some_and(|account| account.is_bridged)
    }

    fn staff(&self, room: &RoomId) -> Vec<Staff> {
        let Some(room) = self.services.community().room(room) else {
            return Vec::new();
        };
        let staff = |(user, _): (OwnedUserId, Power)| {
            let profile = room.profiles.get(&user).cloned().unwrap_or_default();
            Staff { user, name: profile.name, avatar: profile.avatar }
        };
        room.levels.holders().into_iter().take(MAX_STAFF).map(staff).collect()
    }

    fn standing(&self, user: &UserId) -> Standing {
        match self.services.read(|db| db.judged(user.as_str())) {
            Ok(Some(Kept::Standing(_, standing))) => standing,
            _ => Standing::default(),
        }
    }
}
