//! The watched lists at one moment.

use std::sync::Arc;

use itertools::Itertools;
use ruma::{OwnedRoomId, RoomAliasId, RoomId};

use super::{Address, PolicyRoom, hold_on};
use crate::{
    plan::{Fault, Services},
    policy::{Entry, Kind, Rule},
    steps::kit::*,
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
    pub(crate) fn new(
        WatchedList { room, code, options }: WatchedList,
        list: Arc<PolicyRoom>,
    ) -> Self {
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

/// What a list does besides banning: "blocks rooms, suspends local users". May be empty.
pub(crate) fn powers(options: ListOptions) -> String {
    let powers = [
        (options.redact, "removes spammers' messages"),
        (options.block_rooms, "blocks rooms"),
        (options.suspend, "suspends local users"),
    ];
    powers.into_iter().filter_map(|(is_on, words)| is_on.then_some(words)).join(", ")
}

/// A list that takes no part, since its rules are not at hand.
#[derive(Clone)]
pub(crate) struct Unreadable {
    pub room: OwnedRoomId,
    pub code: String,
    pub why: Line,
}

#[derive(Clone, Default)]
pub(crate) struct Lists {
    pub readable: Vec<Watched>,
    pub unreadable: Vec<Unreadable>,
}

impl Lists {
    /// Reads those that are not in memory from the server.
    pub(crate) async fn watched(services: &Services) -> Result<Self> {
        let mut lists = Self::default();
        for watched in services.read(|db| db.watched_lists())? {
            match services.current_list(&watched.room).await {
                Err(fault @ Fault::Store(_)) => return Err(fault),
                list => lists.add(watched, list.map_err(|fault| fault.doc().in_one_line())),
            }
        }
        Ok(lists)
    }

    /// Only those that are in memory, so that one slow list holds up no other.
    pub(crate) fn at_hand(services: &Services) -> Result<Self> {
        Ok(Self::in_memory(services, services.read(|db| db.watched_lists())?))
    }

    /// As [`Self::at_hand`], for a caller that knows which lists are watched.
    pub(crate) fn in_memory(
        services: &Services,
        all: impl IntoIterator<Item = WatchedList>,
    ) -> Self {
        let (mut lists, community) = (Self::default(), services.community());
        for watched in all {
            let list = community.list(&watched.room).ok_or_else(Line::default);
            lists.add(watched, list);
        }
        lists
    }

    /// One list, which need not be watched. The others take no part.
    pub(crate) fn only(services: &Services, list: Watched) -> Result<Self> {
        let mut lists = Self::default();
        for other in services.read(|db| db.watched_lists())? {
            if other.room != list.room {
                lists.add(other, Err(Line::default()));
            }
        }
        Ok(Self { readable: vec![list], ..lists })
    }

    /// Whether the lists show something. The server is asked only if those at hand don't.
    pub(super) async fn show(services: &Services, is_so: impl Fn(&Self) -> bool) -> Result<bool> {
        let is_plain = is_so(&Self::at_hand(services)?);
        Ok(is_plain || is_so(&Self::watched(services).await?))
    }

    fn add(&mut self, watched: WatchedList, list: Result<Arc<PolicyRoom>, Line>) {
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
    pub(crate) fn held(&self, services: &Services, holds: &Holds) -> Vec<Line> {
        let is_unconfirmed = |rule: &Rule| hold_on(holds, rule) == Some(false);
        let lists = self.readable.iter().filter(|_| !holds.is_empty());
        let lines = lists.filter_map(|watched| {
            let count = watched.list.rules.rules().filter(|it| is_unconfirmed(it)).count();
            (count > 0).then(|| {
                words![
                    format!(
                        "On hold after a mass ban that nobody confirmed: {} of ",
                        human::count(count, "rule")
                    ),
                    code(&watched.code),
                    ". Review with ",
                    services.hint("apply-lists")
                ]
            })
        });
        lines.collect()
    }
}
