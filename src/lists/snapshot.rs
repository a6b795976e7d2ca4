//! The watched lists at one moment.

use std::sync::Arc;

use itertools::Itertools;
use ruma::{OwnedRoomId, RoomAliasId, RoomId};

use super::{hold_on, policy_room::PolicyRoom};
use crate::{
    basics::Basics,
    policy::{Entry, Kind, Rule},
    rooms::Address,
    steps::prelude::*,
    store::{Holds, ListOptions, WatchedList},
};

#[derive(Clone)]
pub(crate) struct Watched {
    pub room: OwnedRoomId,
    pub code: String,
    pub options: ListOptions,
    pub list: Arc<PolicyRoom>,
}

/// A rule, and the list that it is in.
pub(crate) type Listed<'a> = (&'a Watched, &'a Entry);

impl Watched {
    fn new(WatchedList { room, code, options }: WatchedList, list: Arc<PolicyRoom>) -> Self {
        Self { room, code, options, list }
    }

    /// "`@spam*:example.org` in `coc`: “spam”"
    pub(crate) fn cite(&self, rule: &Rule) -> Line {
        let reason = rule.reason.as_ref().map(|it| words![": ", quoted(it)]);
        let takedown = rule.is_takedown.then_some(" (takedown)");
        words![code(&rule.entity), " in ", code(&self.code), takedown, reason]
    }

    pub(super) fn redacts(&self, rule: &Rule) -> bool {
        self.options.redact && rule.asks_to_redact()
    }
}

/// What a list does besides banning: "blocks rooms, suspends local users", or nothing.
pub(crate) fn powers(options: ListOptions) -> String {
    let powers = [
        (options.redact, "removes spammers' messages"),
        (options.block_rooms, "blocks rooms"),
        (options.suspend, "suspends local users"),
    ];
    powers.into_iter().filter_map(|(is_on, words)| is_on.then_some(words)).join(", ")
}

/// A list that takes no part, since its rules are not in memory.
#[derive(Clone)]
pub(crate) struct Unreadable {
    pub room: OwnedRoomId,
    pub code: String,
    pub why: Line,
}

#[derive(Clone, Default)]
pub(crate) struct ListSnapshot {
    pub readable: Vec<Watched>,
    pub unreadable: Vec<Unreadable>,
}

impl ListSnapshot {
    pub(super) fn add(&mut self, watched: WatchedList, list: Result<Arc<PolicyRoom>, Line>) {
        match list {
            Ok(list) => self.readable.push(Watched::new(watched, list)),
            Err(why) => self.unreadable.push(Unreadable {
                why: words!["The list ", code(&watched.code), " can't be read. ", why],
                room: watched.room,
                code: watched.code,
            }),
        }
    }

    pub(crate) fn rules(&self) -> impl Iterator<Item = Listed<'_>> {
        (self.readable.iter()).flat_map(|it| it.list.rules.rules().map(move |rule| (it, rule)))
    }

    /// The rules of one kind, in the lists with the wanted options.
    pub(super) fn rules_where(
        &self,
        kind: Kind,
        is_wanted: fn(ListOptions) -> bool,
    ) -> impl Iterator<Item = Listed<'_>> {
        let wanted = self.readable.iter().filter(move |it| is_wanted(it.options));
        wanted.flat_map(move |it| it.list.rules.rules_of(kind).map(move |rule| (it, rule)))
    }

    pub(crate) fn matching(&self, kind: Kind, id: &str) -> Vec<Listed<'_>> {
        let matches = self.readable.iter().flat_map(|watched| {
            let rules = watched.list.rules.matching(kind, id);
            rules.into_iter().map(move |rule| (watched, rule))
        });
        matches.collect()
    }

    /// The rules that name a room by its ID or by its main alias. An alias is never resolved:
    /// whoever owns it could point it at any room.
    pub(crate) fn on_room(&self, room: &RoomId, alias: Option<&RoomAliasId>) -> Vec<Listed<'_>> {
        let names = [room.as_str()].into_iter().chain(alias.map(RoomAliasId::as_str));
        let rules = names.flat_map(|name| self.matching(Kind::Room, name));
        rules.unique_by(|(_, rule)| std::ptr::from_ref(*rule)).collect()
    }

    /// Why lists are missing from what an answer says.
    pub(crate) fn gaps(&self) -> impl Iterator<Item = Line> {
        self.unreadable.iter().map(|list| list.why.clone())
    }

    /// The lists that have been upgraded to a room that is not watched.
    pub(crate) fn moved(&self) -> impl Iterator<Item = (&Watched, &Address)> {
        let is_watched = |room: &RoomId| {
            self.readable.iter().any(|it| it.room == room)
                || self.unreadable.iter().any(|it| it.room == room)
        };
        self.readable.iter().filter_map(move |watched| {
            Some((watched, watched.list.successor.as_ref().filter(|it| !is_watched(&it.room))?))
        })
    }

    /// A line for each list with rules that are on hold, and that nobody is being asked about.
    pub(crate) fn held(&self, basics: &Basics, holds: &Holds) -> Vec<Line> {
        if holds.is_empty() {
            return Vec::new();
        }
        let is_unconfirmed = |rule: &Rule| hold_on(holds, rule) == Some(false);
        let lines = self.readable.iter().filter_map(|watched| {
            let count = watched.list.rules.rules().filter(|it| is_unconfirmed(it)).count();
            (count > 0).then(|| {
                words![
                    format!(
                        "On hold after a mass ban that nobody confirmed: {} of ",
                        human::count(count, "rule")
                    ),
                    code(&watched.code),
                    ". Review with ",
                    basics.hint("apply-lists")
                ]
            })
        });
        lines.collect()
    }
}
