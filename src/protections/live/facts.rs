//! What the judge is told of people, from memory and the journal.

use std::{
    collections::HashSet,
    sync::{Mutex, PoisonError},
};

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use crate::{
    plan::{Result, Services},
    protections::{Facts, Kept, Staff, Standing},
    roster::Roster,
    store::Store,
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

/// The trusted users, once they have been read.
#[derive(Default)]
struct Trusted(Mutex<Option<HashSet<OwnedUserId>>>);

impl Services {
    fn with_trusted<T>(&self, work: impl FnOnce(&mut HashSet<OwnedUserId>) -> T) -> Result<T> {
        let trusted = self.memory::<Trusted>();
        let mut trusted = trusted.0.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match &mut *trusted {
            Some(users) => work(users),
            None => work(trusted.insert(self.read(|db| db.trusted())?.into_iter().collect())),
        })
    }

    pub(super) fn is_trusted(&self, user: &UserId) -> Result<bool> {
        self.with_trusted(|users| users.contains(user))
    }

    pub(super) fn set_trusted(&self, store: &Store, user: &UserId, on: bool) -> Result<()> {
        store.write(|db| db.set_trusted(user, on))?;
        self.with_trusted(
            |users| if on { users.insert(user.to_owned()) } else { users.remove(user) },
        )?;
        Ok(())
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
            || services.is_trusted(user).unwrap_or(true)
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
