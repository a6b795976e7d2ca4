//! Matches globs without backtracking: one step for each character of the glob, whatever it is.
//! The `wildmatch` crate backtracks, and a list's author could write thousands of its worst case.

use std::collections::BTreeMap;

pub(super) const WILDCARDS: [char; 2] = ['*', '?'];
/// No Matrix ID is longer.
pub(super) const MAX_BYTES: usize = 255;

/// A set of the 256 places between the characters of an ID.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Places {
    low: u128,
    high: u128,
}

impl Places {
    fn with(mut self, place: usize) -> Self {
        match place.checked_sub(128) {
            None => self.low |= 1 << place,
            Some(place) => self.high |= 1 << place,
        }
        self
    }

    fn and(self, other: Self) -> Self {
        Self { low: self.low & other.low, high: self.high & other.high }
    }

    /// Moves each place on by one character.
    fn advanced(self) -> Self {
        Self { low: self.low << 1, high: self.high << 1 | self.low >> 127 }
    }

    /// Returns the first place in the set, and every place after it.
    fn onwards(self) -> Self {
        let fill = |bits: u128| bits | bits.wrapping_neg();
        Self { low: fill(self.low), high: fill(if self.low == 0 { self.high } else { 1 }) }
    }

    fn is_empty(self) -> bool {
        self == Self::default()
    }
}

/// An ID, prepared to be matched against many globs.
pub(super) struct PreparedId {
    /// For each character of the ID, the places just before it.
    before: BTreeMap<char, Places>,
    before_any: Places,
    end: Places,
}

impl PreparedId {
    /// Returns `None` if `id` is too long to be an ID.
    pub(super) fn new(id: &str) -> Option<Self> {
        if id.len() > MAX_BYTES {
            return None;
        }
        let mut prepared = Self {
            before: BTreeMap::new(),
            before_any: Places::default(),
            end: Places::default().with(id.chars().count()),
        };
        for (place, character) in id.chars().enumerate() {
            let places = prepared.before.entry(character).or_default();
            *places = places.with(place);
            prepared.before_any = prepared.before_any.with(place);
        }
        Some(prepared)
    }

    /// Follows every way to read the glob at once, as the set of places that it can have reached.
    pub(super) fn matches(&self, glob: &str) -> bool {
        let mut reached = Places::default().with(0);
        for character in glob.chars() {
            reached = match character {
                '*' => reached.onwards(),
                '?' => reached.and(self.before_any).advanced(),
                _ => {
                    reached.and(self.before.get(&character).copied().unwrap_or_default()).advanced()
                }
            };
            if reached.is_empty() {
                return false;
            }
        }
        !reached.and(self.end).is_empty()
    }
}
