//! The invitations and joins that the watched lists forbid, and the count of those refused.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use itertools::Itertools;
use ruma::{OwnedRoomId, OwnedUserId, RoomAliasId, RoomId, UserId};

use super::view::View;
use crate::{
    community::{Listed, Lists, Right, Site, bans_are_held, hold_on},
    plan::{Services, briefly},
    policy::Kind,
    reply::{Doc, Line, human, words},
};

/// How many rules are counted apart, how many of them a digest shows, and how many users of each.
const MAX_RULES: usize = 200;
const SHOWN: usize = 5;
const NAMED: usize = 2;

pub(super) enum Attempt<'a> {
    /// With the alias that the inviting server claims for the room.
    Invitation(&'a RoomId, Option<&'a RoomAliasId>),
    Join(&'a RoomId),
}

/// A rule that forbids something.
pub(super) struct Listing {
    entity: String,
    kind: Kind,
    list: OwnedRoomId,
    code: String,
    citation: Line,
}

impl Listing {
    /// The command that ends it.
    async fn remedy(&self, services: &Services) -> String {
        let Self { entity, kind, list, code, .. } = self;
        let site = briefly(Site::read(services, list)).await;
        match site.is_some_and(|site| site.check(Right::WriteRules(*kind)).is_err()) {
            true => format!("unwatch --list {code}"),
            false => format!("unban {entity} --list {code}"),
        }
    }
}

pub(super) struct Listings<'a> {
    services: &'a Services,
    view: &'a View,
    lists: Lists,
}

impl<'a> Listings<'a> {
    pub(super) fn new(services: &'a Services, view: &'a View) -> Self {
        Self { services, view, lists: Lists::in_memory(services, view.lists.iter().cloned()) }
    }

    pub(super) fn against(&self, user: &UserId, attempt: &Attempt<'_>) -> Option<Listing> {
        let (list, rule) = match *attempt {
            Attempt::Invitation(room, alias) => (self.on_user(user))
                .or_else(|| self.on_server_of(user))
                .or_else(|| self.on_room(room, alias).next()),
            Attempt::Join(room) if self.view.protected.contains(room) => self.on_user(user),
            Attempt::Join(room) if self.view.overruled.contains(room) => None,
            Attempt::Join(room) => self.on_room(room, None).find(|it| it.0.options.block_rooms),
        }?;
        let services = self.services;
        let is_spared = services.vital_account(user).is_some()
            || services.roster().is_member(user)
            || services.known_account(user).is_some_and(|account| account.is_admin);
        (!is_spared).then(|| Listing {
            entity: rule.entity.clone(),
            kind: rule.kind,
            list: list.room.clone(),
            code: list.code.clone(),
            citation: list.cite(rule),
        })
    }

    fn on_user(&self, user: &UserId) -> Option<Listed<'_>> {
        let bot = self.services.matrix.user_id();
        self.in_force(Kind::User, user.as_str(), bot.as_str()).next()
    }

    fn on_server_of(&self, user: &UserId) -> Option<Listed<'_>> {
        let synapse = &self.services.synapse;
        let server = Some(user.server_name()).filter(|_| !synapse.is_local(user))?;
        self.in_force(Kind::Server, server.as_str(), synapse.server_name().as_str()).next()
    }

    fn on_room(
        &self,
        room: &RoomId,
        alias: Option<&RoomAliasId>,
    ) -> impl Iterator<Item = Listed<'_>> {
        let is_spared = self.services.vital_room(room).is_some()
            || self.view.protected.contains(room)
            || self.view.lists.iter().any(|list| list.room == room);
        let names = [room.as_str()].into_iter().chain(alias.map(RoomAliasId::as_str));
        let own = self.services.matrix.room_id().as_str();
        let rules =
            names.filter(|_| !is_spared).flat_map(|name| self.in_force(Kind::Room, name, own));
        rules
            .filter(|(_, rule)| hold_on(&self.view.holds, rule).is_none())
            .collect_vec()
            .into_iter()
    }

    /// The rules on `id` that wait for nobody. A glob so wide that it takes in `own` is a mistake,
    /// and one that the limit on mass changes misses if it bans few.
    fn in_force(&self, kind: Kind, id: &str, own: &str) -> std::vec::IntoIter<Listed<'_>> {
        let (mut rules, holds) = (self.lists.matching(kind, id), &self.view.holds);
        if !rules.is_empty() {
            let too_wide = self.lists.matching(kind, own);
            // While one mass change waits for an answer, a later one is not even put on hold.
            let is_asking = holds.values().any(|hold| hold.is_waiting);
            let vetted = Arc::clone(&self.services.vetted().borrow());
            rules.retain(|&(list, rule)| {
                (rule.is_exact() || !too_wide.iter().any(|(_, wide)| wide.entity == rule.entity))
                    && !bans_are_held(holds, rule)
                    && (!is_asking || vetted.has_rule((list, rule)))
            });
        }
        rules.into_iter()
    }
}

/// What the lists have had refused, by the entity of the rule.
#[derive(Default)]
pub(crate) struct Refusals {
    rules: BTreeMap<String, OfRule>,
    invitations: usize,
    joins: usize,
}

struct OfRule {
    listing: Listing,
    count: usize,
    /// At most one more than are named.
    users: BTreeSet<OwnedUserId>,
}

impl Refusals {
    pub(super) fn add(&mut self, listing: Listing, user: &UserId, attempt: &Attempt<'_>) {
        match attempt {
            Attempt::Invitation(..) => self.invitations += 1,
            Attempt::Join(_) => self.joins += 1,
        }
        let users = [user.to_owned()].into();
        self.count(OfRule { listing, count: 1, users });
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.invitations += other.invitations;
        self.joins += other.joins;
        other.rules.into_values().for_each(|more| self.count(more));
    }

    fn count(&mut self, more: OfRule) {
        if let Some(sum) = self.rules.get_mut(&more.listing.entity) {
            let room = (NAMED + 1).saturating_sub(sum.users.len());
            sum.users.extend(more.users.into_iter().take(room));
            (sum.listing, sum.count) = (more.listing, sum.count + more.count);
        } else if self.rules.len() < MAX_RULES {
            self.rules.insert(more.listing.entity.clone(), more);
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub(crate) async fn digest(&self, services: &Services) -> Doc {
        let mut rules = self.rules.values().collect_vec();
        rules.sort_by_key(|it| std::cmp::Reverse(it.count));
        let mut remedies = Vec::new();
        for rule in rules.iter().take(SHOWN) {
            remedies.push(rule.listing.remedy(services).await);
        }
        let counts = [(self.invitations, "invitation"), (self.joins, "join")].into_iter();
        let counts = counts.filter(|(count, _)| *count > 0).map(|it| human::count(it.0, it.1));
        let lines = rules.into_iter().map(|OfRule { listing, count, users }| {
            let others = (users.len() > NAMED).then_some(" and others");
            let users = Line::join(users.iter().take(NAMED), ", ");
            words![format!("{count} by "), users, others, ", for ", &listing.citation]
        });
        Doc::new(words!["🚪 The gate has refused ", Line::join(counts, " and ")])
            .list("By rule", lines, SHOWN)
            .list("To let them in", remedies.iter().unique().map(|it| services.hint(it)), SHOWN)
    }
}
