//! The invitations and joins that the watched lists forbid.

use ruma::{OwnedRoomId, RoomAliasId, RoomId, UserId};

use super::view::View;
use crate::{
    basics::Basics,
    lists::{ListSnapshot, Listed, Lists, bans_are_held, hold_on},
    people::{Spared, Staff},
    policy::Kind,
    reply::Line,
};

pub(super) enum Attempt<'a> {
    /// With the alias that the inviting server claims for the room.
    Invitation(&'a RoomId, Option<&'a RoomAliasId>),
    Join(&'a RoomId),
}

/// A rule that forbids an attempt, and the list that it is in.
pub(super) struct Listing {
    pub entity: String,
    pub kind: Kind,
    pub list: OwnedRoomId,
    pub code: String,
    pub citation: Line,
}

pub(super) struct Listings<'a> {
    basics: &'a Basics,
    staff: &'a Staff,
    lists: &'a Lists,
    view: &'a View,
    snapshot: ListSnapshot,
}

impl<'a> Listings<'a> {
    pub(super) fn new(
        basics: &'a Basics,
        staff: &'a Staff,
        lists: &'a Lists,
        view: &'a View,
    ) -> Self {
        Self { basics, staff, lists, view, snapshot: lists.loaded(view.lists.iter().cloned()) }
    }

    pub(super) fn against(&self, user: &UserId, attempt: &Attempt<'_>) -> Option<Listing> {
        let (list, rule) = match *attempt {
            Attempt::Invitation(room, alias) => (self.on_user(user))
                .or_else(|| self.on_server_of(user))
                .or_else(|| self.on_room(room, alias).first().copied()),
            Attempt::Join(room) if self.view.protected.contains(room) => self.on_user(user),
            Attempt::Join(room) if self.view.overruled.contains(room) => None,
            Attempt::Join(room) => {
                self.on_room(room, None).into_iter().find(|(list, _)| list.options.block_rooms)
            }
        }?;
        match self.staff.spares(user) {
            Spared::Yes(_) => None,
            // A listed account that has not been read is refused. The refusal has it read, so an
            // admin gets through at their next try.
            Spared::No | Spared::Unknown => Some(Listing {
                entity: rule.entity.clone(),
                kind: rule.kind,
                list: list.room.clone(),
                code: list.code.clone(),
                citation: list.cite(rule),
            }),
        }
    }

    fn on_user(&self, user: &UserId) -> Option<Listed<'_>> {
        self.in_force(Kind::User, user.as_str(), self.basics.bot.as_str()).first().copied()
    }

    fn on_server_of(&self, user: &UserId) -> Option<Listed<'_>> {
        if self.basics.synapse.is_local(user) {
            return None;
        }
        let own = self.basics.synapse.server_name().as_str();
        self.in_force(Kind::Server, user.server_name().as_str(), own).first().copied()
    }

    fn on_room(&self, room: &RoomId, alias: Option<&RoomAliasId>) -> Vec<Listed<'_>> {
        let is_spared = self.staff.vital_room(room).is_some()
            || self.view.protected.contains(room)
            || self.view.lists.iter().any(|list| list.room == room);
        if is_spared {
            return Vec::new();
        }
        let own = self.staff.management_room().as_str();
        let names = [room.as_str()].into_iter().chain(alias.map(RoomAliasId::as_str));
        let rules = names.flat_map(|name| self.in_force(Kind::Room, name, own));
        rules.filter(|(_, rule)| hold_on(&self.view.holds, rule).is_none()).collect()
    }

    /// The rules on `id` that wait for nobody's confirmation. `own` is the bot's own ID of that
    /// kind. A glob so wide that it matches `own` is a mistake, which the mass-change limit would
    /// miss if it bans only a few.
    fn in_force(&self, kind: Kind, id: &str, own: &str) -> Vec<Listed<'_>> {
        let mut rules = self.snapshot.matching(kind, id);
        if rules.is_empty() {
            return rules;
        }
        let holds = &self.view.holds;
        let on_own = self.snapshot.matching(kind, own);
        // While one mass change waits for an answer, a later one is not even put on hold.
        let is_asking = holds.values().any(|hold| hold.is_waiting);
        let vetted = self.lists.vetted();
        rules.retain(|&(list, rule)| {
            let is_too_wide =
                !rule.is_exact() && on_own.iter().any(|(_, wide)| wide.entity == rule.entity);
            let may_be_mass_change = is_asking && !vetted.has_rule((list, rule));
            !is_too_wide && !bans_are_held(holds, rule) && !may_be_mass_change
        });
        rules
    }
}
