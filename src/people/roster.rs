//! Who is on the team, with which role, and why.

use std::collections::BTreeMap;

use ruma::{OwnedUserId, UserId};

use crate::{config, matrix::ManagementRoom, role::Role, synapse::Power};

/// The team at one moment.
#[derive(Debug)]
pub(crate) struct Roster {
    pub room: ManagementRoom,
    listed: BTreeMap<OwnedUserId, Role>,
    bot: OwnedUserId,
}

/// Where someone's role, or the lack of one, comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RoleSource {
    Listed(Role),
    Creator,
    PowerLevel(i64),
    OtherServer,
    NotInRoom,
}

impl RoleSource {
    pub(crate) fn role(self) -> Option<Role> {
        match self {
            Self::Listed(role) => Some(role),
            Self::Creator => Some(Role::Admin),
            Self::PowerLevel(level) => [Role::Admin, Role::Moderator, Role::Viewer]
                .into_iter()
                .find(|role| level >= role.power_level()),
            Self::OtherServer | Self::NotInRoom => None,
        }
    }
}

impl Roster {
    pub(crate) fn new(room: ManagementRoom, team: &config::Team, bot: &UserId) -> Self {
        let lists = [
            (&team.viewers, Role::Viewer),
            (&team.moderators, Role::Moderator),
            (&team.admins, Role::Admin),
        ];
        let listed = lists
            .into_iter()
            .flat_map(|(users, role)| users.iter().map(move |user| (user.clone(), role)))
            .collect();
        Self { room, listed, bot: bot.to_owned() }
    }

    pub(crate) fn role_source(&self, user: &UserId) -> RoleSource {
        match (self.room.members.get(user), self.listed.get(user)) {
            (None, _) => RoleSource::NotInRoom,
            (_, Some(role)) => RoleSource::Listed(*role),
            _ if user.server_name() != self.bot.server_name() => RoleSource::OtherServer,
            (Some(Power::Creator), _) => RoleSource::Creator,
            (Some(Power::Level(level)), _) => RoleSource::PowerLevel(*level),
        }
    }

    pub(crate) fn role(&self, user: &UserId) -> Option<Role> {
        self.role_source(user).role()
    }

    /// Whether the user has a role, or needs only to join the room to have one.
    pub(crate) fn is_member(&self, user: &UserId) -> bool {
        self.role(user).is_some()
            || self.listed.contains_key(user)
            || self.room.invited.iter().any(|it| it == user)
                && user.server_name() == self.bot.server_name()
    }

    /// All for whom [`Self::is_member`] holds.
    pub(crate) fn members(&self) -> impl Iterator<Item = &OwnedUserId> {
        let people = self.room.members.keys().chain(self.listed.keys()).chain(&self.room.invited);
        people.filter(|user| self.is_member(user))
    }

    /// Everyone in the room or in the config, in order of ID.
    pub(crate) fn people(&self) -> BTreeMap<&OwnedUserId, RoleSource> {
        let people = self.room.members.keys().chain(self.listed.keys());
        people.map(|user| (user, self.role_source(user))).collect()
    }
}
