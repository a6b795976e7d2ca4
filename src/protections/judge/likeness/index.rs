//! Finds the few recent messages that are worth comparing with a new one.

use std::{cmp::Reverse, mem};

use super::fingerprint::{Fingerprint, View, weight};
use crate::protections::judge::text::mix;

const BUCKETS: usize = 1 << 14;
/// How many of the latest messages with one key can be found. A bucket fills one cache line.
pub(crate) const DEPTH: usize = 16;
/// A few shared words or runs of letters are chance, so a message needs more votes as it grows.
const VOTES_IF_SHORT: usize = 3;
const VOTES_IF_LONG: usize = 6;

/// A bucket holds postings, newest first. A posting is 16 bits of a key and the low 16 bits of a
/// message's number. Either can collide, which costs only a needless comparison.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Bucket([u32; DEPTH]);

pub(crate) struct Index {
    buckets: Vec<Bucket>,
    /// The votes for each earlier message, by how far back it is. All are zero between calls.
    tallies: Vec<u8>,
    // The fields below are kept between calls only to save allocations.
    keys: Vec<(u32, u8)>,
    read: Vec<Bucket>,
    found: Vec<u16>,
}

impl Default for Index {
    fn default() -> Self {
        Self {
            buckets: vec![Bucket([0; DEPTH]); BUCKETS],
            tallies: vec![0; 1 << 16],
            keys: Vec::new(),
            read: Vec::new(),
            found: Vec::new(),
        }
    }
}

impl Index {
    /// Adds a message. Returns the earlier ones, from `oldest` on, that share most keys with it.
    pub(crate) fn add(
        &mut self,
        print: &Fingerprint,
        with_site: bool,
        number: u64,
        oldest: u64,
    ) -> Vec<u64> {
        let low = number as u16;
        let furthest = (number - oldest).min(u16::MAX.into()) as u16;
        let place = |key: u32| (key >> 4) as usize % BUCKETS;
        self.keys.clear();
        add_keys(print, with_site, &mut self.keys);
        // The buckets are copied first, so that the processor can fetch them all at once.
        self.read.clear();
        self.read.extend(self.keys.iter().map(|(key, _)| self.buckets[place(*key)]));
        for (&(key, votes), Bucket(bucket)) in self.keys.iter().zip(&self.read) {
            let tag = (key | 1 << 16) >> 16;
            let back = |posting: u32| low.wrapping_sub(posting as u16);
            // Matching postings are collected as bits, since a branch for each would be slow.
            let mut hits = 0_u32;
            for (bit, posting) in bucket.iter().enumerate() {
                hits |= u32::from((posting >> 16 == tag) & (back(*posting) <= furthest)) << bit;
            }
            while hits != 0 {
                let back = back(bucket[hits.trailing_zeros() as usize]);
                let tally = &mut self.tallies[usize::from(back)];
                if *tally == 0 {
                    self.found.push(back);
                }
                *tally = tally.saturating_add(votes);
                hits &= hits - 1;
            }
            let postings = &mut self.buckets[place(key)].0;
            postings[1..].copy_from_slice(&bucket[..DEPTH - 1]);
            postings[0] = tag << 16 | u32::from(low);
        }
        let enough = (self.keys.len() / 5).clamp(VOTES_IF_SHORT, VOTES_IF_LONG);
        let mut likely = Vec::new();
        for back in self.found.drain(..) {
            let votes = mem::take(&mut self.tallies[usize::from(back)]);
            if usize::from(votes) >= enough && back > 0 {
                likely.push((Reverse(votes), back));
            }
        }
        likely.sort_unstable();
        likely.into_iter().take(DEPTH).map(|(_, back)| number - u64::from(back)).collect()
    }
}

/// Adds every key of a fingerprint, with the votes that sharing it is worth.
fn add_keys(print: &Fingerprint, with_site: bool, keys: &mut Vec<(u32, u8)>) {
    let letters = print.features(View::Letters);
    // Runs of eight letters are picked by their content, so that copies pick the same ones.
    for run in letters.windows(5) {
        if run[2] < run[1].min(run[3]) {
            keys.push((mix(u64::from(run[0]) << 32 | u64::from(run[4])) as u32, 1));
        }
    }
    let words = print.features(View::Words).iter().filter(|word| weight(**word) >= 4);
    keys.extend(words.map(|word| (*word, 1)));
    let site = if with_site { print.site } else { None };
    let marks = print.files.iter().copied().chain(site);
    keys.extend(marks.map(|mark| (mark, VOTES_IF_LONG as u8)));
}
