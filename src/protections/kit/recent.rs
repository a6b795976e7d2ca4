//! The latest events of all rooms, without their text, in a fixed amount of memory.

use std::{collections::VecDeque, iter};

use ruma::{EventId, OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedUserId};

use super::{
    finding::WaveKey,
    moment::Moment,
    people::{Link, Who},
    rule::Rule,
};
use crate::protections::likeness::Print;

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
    /// It counts towards no rate.
    Uncounted,
}

pub(crate) struct Entry {
    pub(crate) id: OwnedEventId,
    pub(crate) room: OwnedRoomId,
    pub(crate) sender: OwnedUserId,
    pub(crate) who: Who,
    pub(crate) at: Moment,
    pub(crate) kind: Kind,
    /// The sender's entry before this one.
    pub(crate) previous: Link,
    /// Its sender was a regular, or is never judged.
    pub(crate) is_established: bool,
    pub(crate) named: Box<[Who]>,
    pub(crate) files: Box<[OwnedMxcUri]>,
    pub(crate) print: Print,
    /// A bit for each protection that judged it, and for each of those that does more than tell.
    pub(crate) judged_by: u16,
    pub(crate) acted_on_by: u16,
    /// A bit for each protection that has had it in a finding.
    pub(crate) found_by: u16,
    pub(crate) is_removed: bool,
    pub(crate) repeats: Repeats,
    /// The wave of copies that it belongs to, and how much text those share.
    pub(crate) wave: Option<(WaveKey, u16)>,
}

/// The numbers of the first and the latest entry that one is a copy of, or zero.
#[derive(Clone, Copy, Default)]
pub(crate) struct Repeats {
    pub(crate) first: u64,
    pub(crate) latest: u64,
}

impl Entry {
    /// What was sent where a protection was off, or only told, is not held against anyone elsewhere.
    pub(crate) fn counts_for(&self, rule: &Rule) -> bool {
        let protections = if rule.acts() { self.acted_on_by } else { self.judged_by };
        protections & rule.protection.bit() != 0
    }

    fn bytes(&self) -> usize {
        let files: usize = self.files.iter().map(|file| file.as_str().len() + 32).sum();
        let ids = self.id.as_str().len() + self.room.as_str().len() + self.sender.as_str().len();
        ids + files + size_of_val(&*self.named) + self.print.bytes() + 64
    }
}

/// Entries are numbered from one, so zero is none.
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
            (later.previous.latest >= since).then(|| entry(later.previous.number))?
        };
        iter::successors(entry(number), earlier).take(MAX_LOOK_BACK)
    }

    /// The number of an event's entry in the trail from `latest`.
    pub(crate) fn find(&self, latest: Link, id: &EventId) -> Option<u64> {
        Some(self.trail(latest.number, Moment(i64::MIN)).find(|(_, entry)| entry.id == id)?.0)
    }

    /// Nothing in this trail counts for any protection again.
    pub(crate) fn dismiss(&mut self, mut number: u64) {
        while let Some(entry) = self.get_mut(number) {
            (entry.judged_by, entry.acted_on_by, entry.wave) = (0, 0, None);
            number = entry.previous.number;
        }
    }
}
