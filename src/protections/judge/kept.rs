//! What must outlive a restart, and what the team can change in the judge's memory.

use std::mem;

use ruma::{OwnedRoomId, OwnedUserId, UserId};
use serde::{Deserialize, Serialize};

use super::{Judge, waves::Wave};
use crate::protections::{
    kit::{DAY, Facts, MAX_PEOPLE, Moment, Standing, WaveKey},
    raid::{self, Raids},
};

/// One thing to store. A later one with the same key replaces it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kept {
    #[serde(rename = "standing")]
    Standing(OwnedUserId, Standing),
    #[serde(rename = "raids")]
    Raids(OwnedRoomId, Raids),
    #[serde(rename = "wave")]
    Wave(Wave),
}

impl Kept {
    /// The user's ID, the room's ID or the wave's key, which can't be mistaken for each other.
    pub(crate) fn key(&self) -> String {
        match self {
            Self::Standing(user, _) => user.to_string(),
            Self::Raids(room, _) => room.to_string(),
            Self::Wave(wave) => wave.key.to_string(),
        }
    }

    /// From when it can be deleted. A standing is kept for good.
    pub(crate) fn expires(&self) -> Option<Moment> {
        match self {
            Self::Standing(..) => None,
            Self::Raids(_, raids) => {
                raids.times.first().map(|last| last.plus(raid::MEMORY)).max(raids.until)
            }
            Self::Wave(wave) => Some(wave.last.plus(DAY)),
        }
    }
}

impl Judge {
    /// What has changed since the last call. It piles up until this is called.
    pub(crate) fn drain(&mut self) -> Vec<Kept> {
        let standings = self.people.drain().into_iter().map(|(user, it)| Kept::Standing(user, it));
        let rooms = mem::take(&mut self.raided).into_iter();
        let raids = rooms
            .filter_map(|room| Some(Kept::Raids(room.clone(), self.raids.peek(&room)?.clone())));
        standings.chain(raids).chain(self.waves.drain().map(Kept::Wave)).collect()
    }

    /// Takes back what was stored. Standings can be left to [`Facts::standing`] instead.
    pub(crate) fn restore(&mut self, kept: Kept) {
        match kept {
            Kept::Standing(user, standing) => self.people.remember(&user, standing),
            Kept::Raids(room, raids) => drop(self.raids.insert(room, raids)),
            Kept::Wave(wave) => {
                wave.prints
                    .iter()
                    .for_each(|print| self.copies.restore(wave.key, wave.last, print.clone()));
                self.waves.restore(wave);
            }
        }
    }

    pub(crate) const MAX_SHELVED: usize = MAX_PEOPLE;

    /// Takes the stored standings, so that [`Facts::standing`] need not be asked. Fewer than
    /// [`Self::MAX_SHELVED`] are taken to be all.
    pub(crate) fn shelve(&mut self, stored: Vec<Kept>) {
        self.people.shelve(stored.into_iter().filter_map(|kept| match kept {
            Kept::Standing(user, standing) => Some((user, standing)),
            _ => None,
        }));
    }

    pub(crate) fn has_shelf(&self) -> bool {
        self.people.has_shelf()
    }

    /// For each member of a room that is protected for the first time.
    pub(crate) fn make_regular(&mut self, user: &UserId, facts: &dyn Facts) {
        self.people.change(user, facts, |it| it.regular_from = Standing::regular().regular_from);
    }

    /// Tells `mentions` of a member who has neither spoken nor joined since the start.
    pub(crate) fn introduce(&mut self, user: &UserId, display_name: Option<&str>) {
        let who = self.people.who(user.as_str());
        for name in display_name.into_iter().chain([user.localpart()]) {
            self.people.add_name(who, name);
        }
    }

    /// Nothing that the user has sent so far counts again, and their next offence is a first.
    pub(crate) fn forgive(&mut self, user: &UserId, facts: &dyn Facts) {
        self.people
            .change(user, facts, |it| (it.sanction, it.last_offence, it.bar) = (None, None, None));
        self.invites.forget(self.people.who(user.as_str()));
        self.recent.dismiss(mem::take(&mut self.people.load(user, facts).1.latest).number);
    }

    /// After an undo: later findings belong to a new wave. Its users still need forgiving.
    pub(crate) fn end_wave(&mut self, wave: WaveKey) {
        self.waves.end(wave);
        self.copies.end_wave(wave);
    }
}
