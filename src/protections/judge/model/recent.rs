//! The latest events of all rooms, without their text, in a fixed amount of memory.

use std::{collections::VecDeque, iter};

use ruma::{EventId, OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedUserId};

use super::{
    ProtectionId,
    effective::EffectiveSetting,
    finding::WaveKey,
    moment::Moment,
    people::{Trail, UserKey},
};
use crate::protections::judge::likeness::Fingerprint;

const MAX_ENTRIES: usize = 1 << 14;
const MAX_BYTES: usize = 6 << 20;
/// How many of one sender's events are looked at. It is above the highest limit that can be set.
const MAX_LOOK_BACK: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Message,
    /// An edit, with the number of the sender's own entry that it changes, or zero.
    Edit(u64),
    Reaction,
    /// The sender joins, knocks or leaves.
    Move,
    Rename,
    Other,
    /// An event that counts towards no limit.
    Uncounted,
}

/// What the judge remembers of one event.
pub(crate) struct Entry {
    pub(crate) id: OwnedEventId,
    pub(crate) room: OwnedRoomId,
    pub(crate) sender: OwnedUserId,
    pub(crate) sender_key: UserKey,
    /// When the event happened.
    pub(crate) at: Moment,
    pub(crate) kind: Kind,
    /// The sender's entries before this one.
    pub(crate) previous: Trail,
    /// Whether the sender was a regular or exempt.
    pub(crate) is_established: bool,
    /// The users whom the event mentions.
    pub(crate) named: Box<[UserKey]>,
    pub(crate) files: Box<[OwnedMxcUri]>,
    pub(crate) fingerprint: Fingerprint,
    pub(crate) judged_by: ProtectionSet,
    /// The protections in `judged_by` that do more than tell the team.
    pub(crate) acted_on_by: ProtectionSet,
    /// The protections that have had the event in a finding.
    pub(crate) found_by: ProtectionSet,
    pub(crate) is_removed: bool,
    /// The wave of several senders' messages that the event belongs to.
    pub(crate) wave: Option<WavePart>,
}

#[derive(Clone, Copy)]
pub(crate) struct WavePart {
    pub(crate) key: WaveKey,
    /// How many letters the wave's messages have in common.
    pub(crate) shared_letters: u16,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ProtectionSet(u64);

impl ProtectionSet {
    pub(super) const CAPACITY: usize = u64::BITS as usize;

    pub(crate) fn contains(self, protection: ProtectionId) -> bool {
        self.0 & (1 << protection.index) != 0
    }

    pub(crate) fn insert(&mut self, protection: ProtectionId) {
        self.0 |= 1 << protection.index;
    }

    pub(crate) fn remove(&mut self, protection: ProtectionId) {
        self.0 &= !(1 << protection.index);
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl Entry {
    /// What was sent where a protection was off, or only told the team, is not held against anyone
    /// in a room where the protection acts.
    pub(crate) fn counts_for(&self, setting: &EffectiveSetting) -> bool {
        let protections = if setting.acts() { self.acted_on_by } else { self.judged_by };
        protections.contains(setting.protection)
    }

    fn bytes(&self) -> usize {
        let files: usize = self.files.iter().map(|file| file.as_str().len() + 32).sum();
        let ids = self.id.as_str().len() + self.room.as_str().len() + self.sender.as_str().len();
        ids + files + size_of_val(&*self.named) + self.fingerprint.bytes() + 64
    }
}

/// Entries are numbered from one, so zero stands for no entry.
#[derive(Default)]
pub(crate) struct Recent {
    entries: VecDeque<Entry>,
    dropped: u64,
    bytes: usize,
}

impl Recent {
    pub(crate) fn push(&mut self, entry: Entry) -> u64 {
        self.bytes += entry.bytes();
        while self.entries.len() >= MAX_ENTRIES || self.bytes > MAX_BYTES {
            let Some(oldest) = self.entries.pop_front() else { break };
            self.bytes -= oldest.bytes();
            self.dropped += 1;
        }
        self.entries.push_back(entry);
        self.dropped + self.entries.len() as u64
    }

    pub(crate) fn oldest(&self) -> u64 {
        self.dropped + 1
    }

    pub(crate) fn get(&self, number: u64) -> Option<&Entry> {
        self.entries.get(number.checked_sub(self.dropped + 1)? as usize)
    }

    pub(crate) fn get_mut(&mut self, number: u64) -> Option<&mut Entry> {
        self.entries.get_mut(number.checked_sub(self.dropped + 1)? as usize)
    }

    /// This entry and its sender's earlier ones, backwards, until all the rest are before `since`.
    pub(crate) fn trail(&self, number: u64, since: Moment) -> impl Iterator<Item = (u64, &Entry)> {
        let entry = |number| Some((number, self.get(number)?));
        let earlier = move |(_, later): &(u64, &Entry)| {
            if later.previous.latest < since { None } else { entry(later.previous.number) }
        };
        iter::successors(entry(number), earlier).take(MAX_LOOK_BACK)
    }

    /// The number of an event's entry in the trail from `latest`.
    pub(crate) fn find(&self, latest: Trail, id: &EventId) -> Option<u64> {
        let mut trail = self.trail(latest.number, Moment(i64::MIN));
        trail.find(|(_, entry)| entry.id == id).map(|(number, _)| number)
    }

    /// Stops this entry and its sender's earlier ones from counting for any protection.
    pub(crate) fn dismiss(&mut self, mut number: u64) {
        while let Some(entry) = self.get_mut(number) {
            entry.judged_by = ProtectionSet::default();
            entry.acted_on_by = ProtectionSet::default();
            entry.wave = None;
            number = entry.previous.number;
        }
    }
}
