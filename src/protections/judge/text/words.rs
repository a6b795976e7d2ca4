//! Splits folded text into words, and finds known phrases among them.

use std::ops::Range;

use hashlink::LruCache;

/// A longer phrase is never looked for, which bounds the work for each word.
pub(crate) const MAX_PHRASE_WORDS: usize = 32;

#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub(crate) span: Range<usize>,
    pub(crate) hash: u64,
}

/// The hash is the same in every run, because fingerprints that are made from it are stored.
pub(crate) fn hash(text: &str) -> u64 {
    mix(text.bytes().fold(0xCBF2_9CE4_8422_2325, |sum, byte| {
        (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
    }))
}

pub(crate) fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    value ^ value >> 29
}

/// Whether `c` is of a script that is written without spaces, and so counts as a word by itself.
pub(crate) fn stands_alone(c: char) -> bool {
    matches!(
        c as u32,
        0xE00..=0xEFF | 0x1000..=0x109F | 0x1780..=0x17FF | 0x3040..=0x9FFF | 0x20000..=0x3FFFF
    )
}

pub(crate) fn split(folded: &str) -> Vec<Word> {
    let mut words = Vec::with_capacity(folded.len() / 4 + 1);
    let mut add = |span: Range<usize>| {
        if !span.is_empty() {
            words.push(Word { hash: hash(&folded[span.clone()]), span });
        }
    };
    let mut start = 0;
    for (at, c) in folded.char_indices() {
        if c.is_ascii_alphanumeric() {
            continue;
        }
        let is_alone = stands_alone(c);
        if is_alone || !c.is_alphanumeric() {
            add(start..at);
            start = at + c.len_utf8();
            if is_alone {
                add(at..start);
            }
        }
    }
    add(start..folded.len());
    words
}

/// Phrases with a value each. Looking them up costs the same however many there are.
pub(crate) struct Phrases<V> {
    /// Each phrase and each of its beginnings, and whether a longer one goes on from there.
    beginnings: LruCache<u64, (Option<V>, bool)>,
}

impl<V: Copy> Phrases<V> {
    /// Beyond `capacity` words, those that were added longest ago are forgotten.
    pub(crate) fn new(capacity: usize) -> Self {
        Self { beginnings: LruCache::new(capacity) }
    }

    pub(crate) fn insert(&mut self, phrase: &[Word], value: V) {
        let mut key = 0;
        for (place, word) in phrase.iter().enumerate() {
            key = mix(key) ^ word.hash;
            let (known, goes_on) = self.beginnings.peek(&key).copied().unwrap_or((None, false));
            let is_last = place + 1 == phrase.len();
            let beginning = if is_last { (Some(value), goes_on) } else { (known, true) };
            self.beginnings.insert(key, beginning);
        }
    }

    /// The longest phrase that `words` begins with: its number of words, and its value.
    pub(crate) fn at_start(&self, words: &[Word]) -> Option<(usize, V)> {
        let mut key = 0;
        let mut found = None;
        for (place, word) in words.iter().take(MAX_PHRASE_WORDS).enumerate() {
            key = mix(key) ^ word.hash;
            let Some((value, goes_on)) = self.beginnings.peek(&key) else { break };
            if let Some(value) = value {
                found = Some((place + 1, *value));
            }
            if !goes_on {
                break;
            }
        }
        found
    }
}
