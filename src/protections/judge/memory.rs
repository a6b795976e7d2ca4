//! What must outlive a restart, and what the team can change in the judge's memory.

use std::{collections::BTreeMap, mem};

use ruma::{OwnedUserId, UserId};
use serde_json::Value;

use super::{
    Judge,
    model::{Facts, JudgeRecord, MAX_PEOPLE, Reputation, WaveKey},
    waves::Wave,
};

/// What the judge's caller must store.
#[derive(Default)]
pub(crate) struct Changes {
    pub(crate) reputations: BTreeMap<OwnedUserId, Reputation>,
    pub(crate) records: Vec<JudgeRecord>,
}

impl Changes {
    pub(crate) fn is_empty(&self) -> bool {
        self.reputations.is_empty() && self.records.is_empty()
    }

    pub(crate) fn append(&mut self, later: Self) {
        self.reputations.extend(later.reputations);
        self.records.extend(later.records);
    }
}

impl Judge {
    pub(crate) const MAX_PRELOADED: usize = MAX_PEOPLE;

    /// Returns what has changed since the last call. Changes pile up until this is called.
    pub(crate) fn drain(&mut self) -> Changes {
        let mut records = self.waves.drain();
        for protection in &mut self.protections {
            records.extend(protection.drain());
        }
        Changes { reputations: self.people.drain(), records }
    }

    /// Takes back the value of a stored record.
    pub(crate) fn restore(&mut self, stored: &Value) {
        let Some(wave) = Wave::from_record(stored) else {
            for protection in &mut self.protections {
                protection.restore(stored);
            }
            return;
        };
        if let Some(protection) = self.protections.get_mut(wave.protection.index) {
            protection.resume_wave(wave.key, wave.last_found, &wave.fingerprints);
        }
        self.waves.insert(wave);
    }

    /// Takes the stored reputations, so that [`Facts::reputation`] need not know them. Fewer than
    /// [`Self::MAX_PRELOADED`] are taken to be all that there are.
    pub(crate) fn preload(&mut self, stored: Vec<(OwnedUserId, Reputation)>) {
        self.people.preload(stored);
    }

    pub(crate) fn is_preloaded(&self) -> bool {
        self.people.is_preloaded()
    }

    /// Makes a regular of someone who was a member when a room was first protected.
    pub(crate) fn make_regular(&mut self, user: &UserId, facts: &dyn Facts) {
        self.people.change(user, facts, |reputation| {
            reputation.regular_from = Reputation::regular().regular_from;
        });
    }

    /// Learns the names of a member who has neither spoken nor joined since the start.
    pub(crate) fn introduce(&mut self, user: &UserId, display_name: Option<&str>) {
        let key = self.people.key(user.as_str());
        if let Some(name) = display_name {
            self.people.add_name(key, name);
        }
        self.people.add_name(key, user.localpart());
    }

    /// Nothing that the user has sent so far counts again, and their next offence is a first.
    pub(crate) fn forgive(&mut self, user: &UserId, facts: &dyn Facts) {
        self.people.change(user, facts, |reputation| {
            reputation.sanction = None;
            reputation.last_offence = None;
            reputation.invite_block = None;
        });
        let Some((key, person)) = self.people.load(user, facts) else { return };
        self.recent.dismiss(mem::take(&mut person.trail).number);
        for protection in &mut self.protections {
            protection.forgive(key);
        }
    }

    /// Ends a wave that was undone, so that later findings start a new one. The caller must still
    /// forgive the wave's users.
    pub(crate) fn end_wave(&mut self, wave: WaveKey) {
        self.waves.end(wave);
        for protection in &mut self.protections {
            protection.end_wave(wave);
        }
    }
}
