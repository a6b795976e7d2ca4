//! The watched lists at one moment.

use std::sync::Arc;

use ruma::{OwnedRoomId, OwnedRoomOrAliasId};

use crate::{
    commands::kit::*,
    plan::{Fault, Services},
    policy::{Kind, List, Rule},
    store::Holds,
};

#[derive(Clone)]
pub(super) struct Watched {
    pub room: OwnedRoomId,
    pub code: String,
    pub list: Arc<List>,
}

impl Watched {
    /// "`@spam*:example.org` in `coc`: “spam”"
    pub(super) fn cite(&self, rule: &Rule) -> Line {
        let reason = rule.reason.as_ref().map(|it| words![": ", quoted(it)]);
        words![code(&rule.entity), " in ", code(&self.code), reason]
    }
}

/// A list that takes no part, since its rules can't be had.
#[derive(Clone)]
pub(super) struct Unreadable {
    pub room: OwnedRoomId,
    pub code: String,
    pub why: Line,
}

#[derive(Clone, Default)]
pub(crate) struct Lists {
    pub(super) readable: Vec<Watched>,
    pub(super) unreadable: Vec<Unreadable>,
}

impl Lists {
    pub(crate) async fn watched(services: &Services) -> Result<Self> {
        let mut lists = Self::default();
        for (room, name) in services.read(|db| db.watched_lists())? {
            match services.policy_list(&room).await {
                Ok(list) => lists.readable.push(Watched { room, code: name, list }),
                Err(fault @ Fault::Store(_)) => return Err(fault),
                Err(fault) => lists.unreadable.push(Unreadable {
                    why: words![
                        "The list ",
                        code(&name),
                        " can't be read. ",
                        fault.doc().in_one_line()
                    ],
                    room,
                    code: name,
                }),
            }
        }
        Ok(lists)
    }

    /// Whether no list has come, gone or been amended since `earlier`.
    pub(crate) fn is_same_as(&self, earlier: &Self) -> bool {
        let mut pairs = self.readable.iter().zip(&earlier.readable);
        self.readable.len() == earlier.readable.len()
            && self.unreadable.len() == earlier.unreadable.len()
            && pairs.all(|(now, then)| Arc::ptr_eq(&now.list, &then.list))
    }

    pub(super) fn rules(&self) -> impl Iterator<Item = (&Watched, &Rule)> {
        (self.readable.iter()).flat_map(|it| it.list.rules().map(move |rule| (it, rule)))
    }

    pub(super) fn matching(&self, kind: Kind, id: &str) -> Vec<(&Watched, &Rule)> {
        let matches = self.readable.iter().flat_map(|watched| {
            let rules = watched.list.matching(kind, id);
            rules.into_iter().map(move |rule| (watched, rule))
        });
        matches.collect()
    }

    /// Why lists are missing from what an answer says.
    pub(super) fn gaps(&self) -> impl Iterator<Item = Line> {
        self.unreadable.iter().map(|list| list.why.clone())
    }

    /// What the team should know about the lists themselves.
    pub(crate) fn problems(&self, services: &Services, holds: &Holds) -> Vec<Line> {
        let is_unconfirmed = |rule: &Rule| holds.get(&rule.entity).is_some_and(|it| !it.is_waiting);
        let held = self.readable.iter().filter_map(|watched| {
            let count = watched.list.rules().filter(|it| is_unconfirmed(it)).count();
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
        let upgraded = self.readable.iter().filter_map(|watched| {
            Some(words![
                "The list ",
                code(&watched.code),
                " has moved to ",
                watched.list.successor()?,
                ", and gets no new rules here. To follow it, ",
                services.hint("watch"),
                " that room and ",
                services.hint(format!("unwatch --list {}", watched.code))
            ])
        });
        self.gaps().chain(held).chain(upgraded).collect()
    }
}

/// The room of the watched list that a code, an alias or an ID names.
pub(super) async fn find_list(cx: &Context, name: &str) -> Result<OwnedRoomId> {
    let lists = cx.read(|db| db.watched_lists())?;
    let room = match OwnedRoomOrAliasId::try_from(name) {
        Ok(room) => Some(cx.room_id(&room.into()).await?),
        Err(_) => cx.read(|db| db.list_with_code(name))?,
    };
    let room = room.filter(|room| lists.iter().any(|(watched, _)| watched == room));
    room.ok_or_else(|| {
        let codes = Line::join(lists.iter().map(|(_, name)| code(name)), ", ");
        refuse(
            Doc::new(words!["No watched list is called ", code(name), "."])
                .field("Lists", codes)
                .field("To make one", cx.hint("create-list <code>")),
        )
    })
}
