//! The IDs of the latest events, so that one that comes twice counts once.

use std::{collections::HashSet, hash::BuildHasher, mem};

use hashlink::DefaultHashBuilder;
use ruma::EventId;

/// At least this many are remembered, and at most twice as many.
const GENERATION: usize = 50_000;

#[derive(Default)]
pub(super) struct Seen {
    keys: DefaultHashBuilder,
    young: HashSet<u64, DefaultHashBuilder>,
    old: HashSet<u64, DefaultHashBuilder>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Novelty {
    New,
    /// It was counted while it was still encrypted, but its text is new.
    Opened,
    Known,
}

impl Seen {
    pub(super) fn add(&mut self, id: &EventId, is_sealed: bool) -> Novelty {
        let open = self.keys.hash_one(id) & !1;
        let has = |key| self.young.contains(&key) || self.old.contains(&key);
        let novelty = match (has(open), has(open | 1)) {
            (false, false) => Novelty::New,
            (false, true) if !is_sealed => Novelty::Opened,
            _ => return Novelty::Known,
        };
        if self.young.len() >= GENERATION {
            mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
        }
        self.young.insert(open | u64::from(is_sealed));
        novelty
    }
}
