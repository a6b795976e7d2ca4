//! The IDs of the latest events, so that an event that comes twice counts once.

use std::{collections::HashSet, hash::BuildHasher, mem};

use hashlink::DefaultHashBuilder;
use ruma::EventId;

/// At least this many IDs are remembered, and at most twice as many.
const GENERATION: usize = 50_000;

#[derive(Default)]
pub(super) struct Seen {
    hasher: DefaultHashBuilder,
    young: HashSet<u64, DefaultHashBuilder>,
    old: HashSet<u64, DefaultHashBuilder>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Novelty {
    New,
    /// The event was counted while it was still encrypted, but its text is new.
    Decrypted,
    Known,
}

impl Seen {
    pub(super) fn add(&mut self, id: &EventId, is_encrypted: bool) -> Novelty {
        // The lowest bit of a key says whether the event was encrypted.
        let plain = self.hasher.hash_one(id) & !1;
        let encrypted = plain | 1;
        let has = |key| self.young.contains(&key) || self.old.contains(&key);
        let novelty = match (has(plain), has(encrypted)) {
            (false, false) => Novelty::New,
            (false, true) if !is_encrypted => Novelty::Decrypted,
            _ => return Novelty::Known,
        };
        if self.young.len() >= GENERATION {
            mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
        }
        self.young.insert(if is_encrypted { encrypted } else { plain });
        novelty
    }
}
