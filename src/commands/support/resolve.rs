//! Looks up the users, rooms and events that were typed. Synapse answers 200 for much that doesn't,
//! so every command looks its targets up first.

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, UserId};

use super::Context;
use crate::{
    language::{EventRef, Ref, RoomRef, UserRef},
    plan::{Fault, Result, refuse},
    reply::{Doc, Line, code, human, quoted, snippet, words},
    subject::Said,
    synapse::{Account, Event, RoomDetails},
    target::Target,
};

/// A user of this server or another.
#[derive(Clone, Debug)]
pub(crate) struct Person {
    pub id: OwnedUserId,
    /// `None` for a user of another server.
    pub account: Option<Account>,
}

impl Person {
    pub(crate) fn label(&self) -> Line {
        let name = self.account.as_ref().and_then(|account| account.display_name.as_deref());
        user_label(&self.id, name)
    }

    pub(crate) fn into_account(self, cx: &Context) -> Result<Account> {
        self.account.ok_or_else(|| {
            let doc = Doc::new(words![&self.id, " belongs to another server."]);
            let doc = doc.line("This command works on local accounts only.");
            refuse(doc.field("To keep them out of your rooms", cx.hint(format!("ban {}", self.id))))
        })
    }
}

impl Context {
    /// A local account, which must exist, or a user of another server.
    pub(crate) async fn person(&self, user: &UserRef) -> Result<Person> {
        let person = self.known_person(user.id()).await?;
        self.concerns(&person.id);
        Ok(person)
    }

    pub(crate) async fn account(&self, user: &UserRef) -> Result<Account> {
        self.person(user).await?.into_account(self)
    }

    /// An account that is not deactivated. Synapse would let a closed one join rooms or log in.
    pub(crate) async fn active_account(&self, user: &UserRef) -> Result<Account> {
        let account = self.account(user).await?;
        if account.deactivated {
            let doc = Doc::new(words![&account.user_id, " is deactivated."]);
            return Err(refuse(doc.field("To bring it back", self.hint("reactivate"))));
        }
        Ok(account)
    }

    /// As [`Self::person`], for a user who is not a target.
    pub(crate) async fn known_person(&self, id: &UserId) -> Result<Person> {
        self.find_person(id).await?.ok_or_else(|| {
            let search = self.hint(format!("users {}", id.localpart()));
            refuse(Doc::new(words!["There is no account ", id, "."]).field("Search", search))
        })
    }

    pub(super) async fn find_person(&self, id: &UserId) -> Result<Option<Person>> {
        let Some(spellings) = self.local_spellings(id) else {
            return Ok(Some(Person { id: id.to_owned(), account: None }));
        };
        for spelling in spellings {
            if let Some(account) = self.accounts.account(&spelling).await? {
                self.findings().is_admin.insert(spelling.clone(), account.admin);
                return Ok(Some(Person { id: spelling, account: Some(account) }));
            }
        }
        Ok(None)
    }

    /// The local IDs that `id` may mean, the exact one first, since phones add capitals. `None` for
    /// a user of another server.
    fn local_spellings(&self, id: &UserId) -> Option<Vec<OwnedUserId>> {
        let server = self.synapse.server_name();
        if !id.server_name().as_str().eq_ignore_ascii_case(server.as_str()) {
            return None;
        }
        let mut localparts = vec![id.localpart().to_owned(), id.localpart().to_lowercase()];
        localparts.dedup();
        let ids =
            localparts.iter().map(|localpart| UserId::parse(format!("@{localpart}:{server}")));
        Some(ids.flatten().collect())
    }

    /// A room that the server knows.
    pub(crate) async fn room(&self, room: &RoomRef) -> Result<RoomDetails> {
        let details = self.known_room(room).await?;
        self.concerns(&details.room_id);
        Ok(details)
    }

    /// As [`Self::room`], for several rooms, each of which is returned once.
    pub(crate) async fn unique_rooms(&self, rooms: &[RoomRef]) -> Result<Vec<RoomDetails>> {
        let mut found = Vec::new();
        for room in rooms {
            found.push(self.room(room).await?);
        }
        Ok(found.into_iter().unique_by(|room| room.room_id.clone()).collect())
    }

    /// As [`Self::room`], for a room that is not a target.
    pub(crate) async fn known_room(&self, room: &RoomRef) -> Result<RoomDetails> {
        let id = self.room_id(room).await?;
        self.synapse.room(&id).await?.ok_or_else(|| self.unknown_room(room))
    }

    pub(crate) fn unknown_room(&self, room: &RoomRef) -> Fault {
        let headline = words!["This server doesn't know the room ", code(room), "."];
        refuse(Doc::new(headline).field("Search", self.hint("rooms <name>")))
    }

    /// The ID of a room that the server may not know. The room is not recorded as a target.
    pub(crate) async fn room_id(&self, room: &RoomRef) -> Result<OwnedRoomId> {
        let alias = match OwnedRoomId::try_from(room.id_or_alias().to_owned()) {
            Ok(id) => return Ok(id),
            Err(alias) => alias,
        };
        let id = self.synapse.resolve_alias(&alias).await?.ok_or_else(|| {
            let search = self.hint(format!("rooms {}", alias.alias()));
            refuse(Doc::new(words!["No room has the alias ", &alias, "."]).field("Search", search))
        })?;
        self.check_alias(&alias, &id).await?;
        Ok(id)
    }

    /// An event and its room.
    pub(crate) async fn event(&self, event: &EventRef) -> Result<(OwnedRoomId, Event)> {
        let found = self.known_event(event).await?;
        self.concerns(Target::Event(event.event.clone()));
        self.concerns_message(&found.0, &found.1);
        Ok(found)
    }

    /// Lets a reply to the answer mean this message, or its sender.
    pub(crate) fn concerns_message(&self, room: &OwnedRoomId, event: &Event) {
        let subject = &mut self.findings().subject;
        subject.message = Some(Said { room: room.clone(), event: event.event_id.clone() });
        subject.targets.push((&event.sender).into());
    }

    /// As [`Self::event`], for an event that is not a target.
    pub(crate) async fn known_event(&self, event: &EventRef) -> Result<(OwnedRoomId, Event)> {
        let room = self.known_room(&event.room).await?.room_id;
        let Some(found) = self.synapse.event(&room, &event.event).await? else {
            let place = words![" in ", code(&event.room), "."];
            return Err(refuse(words!["This server has no event ", &event.event, place]));
        };
        Ok((room, found))
    }
}

pub(crate) fn rooms_among(targets: &[Ref]) -> Vec<RoomRef> {
    let rooms = targets.iter().filter_map(|target| match target {
        Ref::Room(room) => Some(room.clone()),
        _ => None,
    });
    rooms.collect()
}

/// Refuses a purge's limit in the future, with which Synapse would delete everything.
pub(crate) fn in_the_past(moment: Timestamp, now: Timestamp) -> Result<Timestamp> {
    if moment > now {
        let date = human::date(moment);
        let doc = Doc::new(format!("{date} is in the future, which would take everything."));
        return Err(refuse(doc.line("Give a past date, or an age such as 30d.")));
    }
    Ok(moment)
}

/// Shows a user as `@id` “Name”. A name that only repeats the ID is left out.
pub(crate) fn user_label(id: &UserId, name: Option<&str>) -> Line {
    let name = name.filter(|name| !name.trim().is_empty() && *name != id.localpart());
    Line::join([Some(Line::from(id)), name.map(display_name)], " ")
}

/// A name that could be taken for an ID is described, and not shown as one.
pub(crate) fn display_name(name: &str) -> Line {
    const SIGILS: [char; 3] = ['@', '＠', '﹫'];
    let is_like_id =
        |word: &str| word.split_once(SIGILS).is_some_and(|(_, rest)| rest.contains([':', '：']));
    if !name.split_whitespace().any(is_like_id) {
        return quoted(name);
    }
    let harmless = name.replace(SIGILS, " at ").replace(':', " ");
    words!["(named like an ID: ", snippet(harmless), ")"]
}
