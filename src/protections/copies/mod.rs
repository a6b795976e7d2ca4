//! `copies`: nearly the same text, or the same file, from several senders or into several rooms.

mod evidence;
#[cfg(test)]
mod tests;

use std::{collections::VecDeque, iter, time::Duration};

use hashlink::LruCache;
use itertools::Itertools;

use self::evidence::{FULL, Group, Likeness, Part, SHORT};
use super::{
    filter::Filter,
    kit::{
        Case, Consequence, Copied, Defaults, Entry, Hit, Limit, Matched, Moment, People, Repeats,
        WaveKey, minutes,
    },
    likeness::{DEPTH, Index, Print, Probe, View},
    text::Form,
};
use crate::reply::human::{count, duration};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "Nearly the same text, or the same file, from several senders or into several rooms",
    limit: Some(Limit::new(2, minutes(180))),
    judges_regulars: false,
    then: None,
    describe: |rule| {
        let (max, per) = (count(rule.limit.max, "sender"), duration(rule.limit.per));
        format!(
            "nearly the same text or file from more than {max}, or into as many rooms, within {per}"
        )
    },
};

/// A wave that rotates its texts repeats each only once or twice, but all within this time.
const ROTATION: Duration = minutes(2);
/// Where people show their work, so links from many newcomers are no wave.
const SHARING_SITES: [&str; 8] =
    ["git", "paste", "codeberg.", "imgur.", "wikipedia.", "matrix.", "stackoverflow.", "sr.ht"];

pub(super) struct Copies {
    index: Index,
    /// Sites that a regular has linked to.
    familiar: LruCache<u32, ()>,
    /// Texts that two strangers have just posted, which alone is too little.
    pairs: VecDeque<(Moment, Found)>,
    last_found: Option<Moment>,
    /// The texts of waves from before a restart, until they are too old to count.
    restored: Vec<(WaveKey, Moment, Print)>,
}

pub(super) struct Found {
    pub(super) hits: Vec<Hit>,
    /// The wave that these are more copies of.
    pub(super) wave: Option<WaveKey>,
    /// The size of the text that they share.
    pub(super) core: u16,
}

#[derive(Default)]
pub(super) struct Outcome {
    pub(super) found: Vec<Found>,
    pub(super) repeats: Repeats,
}

impl Default for Copies {
    fn default() -> Self {
        let (index, familiar) = (Index::default(), LruCache::new(10_000));
        Self { index, familiar, pairs: VecDeque::new(), last_found: None, restored: Vec::new() }
    }
}

impl Copies {
    /// Notes an event that is not judged, so that it is known as the original if others repeat it.
    pub(super) fn note(&mut self, number: u64, entry: &Entry) {
        if let Some(site) = entry.print.site.filter(|_| entry.is_established) {
            self.familiar.insert(site, ());
        }
        if is_comparable(&entry.print) {
            self.index.add(&entry.print, false, number, number);
        }
    }

    pub(super) fn check(&mut self, case: &Case<'_>, people: &People, filter: &Filter) -> Outcome {
        let mut outcome = Outcome::default();
        if !is_comparable(&case.entry.print) {
            return outcome;
        }
        let is_strange_site = self.is_strange_site(case, filter);
        let earlier = self.candidates(case, is_strange_site);
        let (needed, mut pair) = (FULL * (case.max() + 1), None);
        let ways = [
            (Copied::File, View::Letters),
            (Copied::Text, View::Letters),
            (Copied::Text, View::Words),
            (Copied::Site, View::Letters),
        ];
        for (of, view) in ways.into_iter().filter(|_| !earlier.is_empty()) {
            let group = match of {
                Copied::File => Group::by_file(case, &earlier),
                Copied::Text => Group::by_text(case, &earlier, view),
                Copied::Site if is_strange_site => Group::by_site(case, &earlier),
                Copied::Site => None,
            };
            let Some(group) = group else { continue };
            if let [(first, ..), ..] = group.members[..]
                && let [.., (latest, ..), _] = group.members[..]
                && outcome.repeats.first == 0
            {
                outcome.repeats = Repeats { first, latest };
            }
            let parts = group.parts(case, people);
            if parts.iter().map(|part| part.weight).sum::<usize>() >= needed {
                outcome.found.push(blame(case, people, &group, &parts, of));
                // Another view can only add those who are still outside.
                let is_in = |number| group.members.iter().any(|member| member.0 == number);
                let is_left = |(number, entry): &(u64, &Entry)| {
                    entry.wave.is_none() && entry.counts_for(case.rule) && !is_in(*number)
                };
                if view == View::Words || !earlier.iter().any(is_left) {
                    break;
                }
            } else if pair.is_none() {
                pair = as_pair(case, people, &group, &parts, of);
            }
        }
        if outcome.found.is_empty() {
            outcome.found.extend(self.continues_restored(case));
        }
        self.add_rotated(case.entry.at, pair, &mut outcome.found);
        outcome
    }

    /// Recent entries that may be alike, oldest first.
    fn candidates<'a>(&mut self, case: &Case<'a>, with_site: bool) -> Vec<(u64, &'a Entry)> {
        let (recent, per) = (case.recent, case.rule.limit.per);
        let mut numbers =
            self.index.add(&case.entry.print, with_site, case.number, recent.oldest());
        // A high limit needs more copies than the index holds, and each leads to the one before.
        let depth = 3 * (case.max() + 1);
        if depth > DEPTH {
            let chain = iter::successors(numbers.first().copied(), |number| {
                Some(recent.get(*number)?.repeats.latest)
            });
            numbers.extend(chain.take(depth));
        }
        // However large a wave grows, the message that it began with stays in view.
        let originals = numbers
            .iter()
            .filter_map(|number| Some(recent.get(*number)?.repeats.first))
            .collect_vec();
        numbers.extend(originals);
        numbers.sort_unstable();
        numbers.dedup();
        let entries = numbers.into_iter().filter_map(|number| Some((number, recent.get(number)?)));
        let counts = |entry: &Entry| entry.is_established || entry.counts_for(case.rule);
        entries
            .filter(|(_, entry)| counts(entry) && entry.at.is_within(per, case.entry.at))
            .collect()
    }

    fn is_strange_site(&self, case: &Case<'_>, filter: &Filter) -> bool {
        let link = case.event.text.links.iter().find(|link| link.form >= Form::Domain);
        case.entry.print.site.is_some_and(|site| self.familiar.peek(&site).is_none())
            && link.is_some_and(|link| {
                !filter.allows(&link.host)
                    && !SHARING_SITES.iter().any(|name| link.host.contains(name))
            })
    }

    /// Pairs count during a wave, and three of them at once are one.
    fn add_rotated(&mut self, at: Moment, pair: Option<Found>, found: &mut Vec<Found>) {
        self.pairs.retain(|(when, _)| when.is_within(ROTATION, at));
        let is_wave = match pair.filter(|_| found.is_empty()) {
            Some(pair) => {
                // Two people who keep quoting each other are one pair.
                let first =
                    |found: &Found| found.hits.first().and_then(|hit| hit.entries.first().copied());
                self.pairs.retain(|(_, other)| first(other) != first(&pair));
                self.pairs.push_back((at, pair));
                self.pairs.len() >= 3
                    || self.last_found.is_some_and(|last| last.is_within(ROTATION, at))
            }
            None => !found.is_empty(),
        };
        if is_wave {
            self.last_found = Some(at);
            found.extend(self.pairs.drain(..).map(|(_, pair)| pair));
        }
    }

    fn continues_restored(&mut self, case: &Case<'_>) -> Option<Found> {
        let print = &case.entry.print;
        self.restored.retain(|(_, last, _)| case.entry.at <= last.plus(case.rule.limit.per));
        let (wave, of) = self.restored.iter().find_map(|(wave, _, known)| {
            let is_close = |view| {
                evidence::likeness(&Probe::new(print, view).compare(known), view)
                    == Some(Likeness::Close)
            };
            let text =
                [View::Letters, View::Words].into_iter().any(is_close).then_some(Copied::Text);
            Some((*wave, known.shares_file(print).then_some(Copied::File).or(text)?))
        })?;
        let hits = vec![case.hit(Matched::Copies { of, senders: case.max() + 1, rooms: 1 })];
        Some(Found { hits, wave: Some(wave), core: print.size() as u16 })
    }

    pub(super) fn restore(&mut self, wave: WaveKey, last: Moment, print: Print) {
        self.restored.push((wave, last, print));
        // Each is compared with every new message, so only the latest are kept.
        self.restored.sort_by_key(|(_, last, _)| std::cmp::Reverse(*last));
        self.restored.truncate(32);
    }

    pub(super) fn end_wave(&mut self, wave: WaveKey) {
        self.restored.retain(|(key, ..)| *key != wave);
        self.last_found = None;
    }
}

fn is_comparable(print: &Print) -> bool {
    print.size() >= SHORT || !print.files.is_empty() || print.site.is_some()
}

/// The hits on two strangers of the group who have just posted a clear copy each.
fn as_pair(
    case: &Case<'_>,
    people: &People,
    group: &Group<'_>,
    parts: &[Part],
    of: Copied,
) -> Option<Found> {
    let is_fresh = |number: &u64| {
        case.recent.get(*number).is_some_and(|it| it.at.is_within(ROTATION, case.entry.at))
    };
    let is_clear = |part: &&Part| {
        part.weight >= FULL && part.remarks <= 1 && part.entries.iter().all(is_fresh)
    };
    let clear = parts.iter().filter(is_clear).collect_vec();
    (case.rule.has_default_limit && clear.len() >= 2).then(|| {
        let mut found = blame(case, people, group, parts, of);
        found.hits.retain(|hit| clear.iter().any(|part| part.entries == hit.entries));
        found
    })
}

/// Decides who of a group answers for it. Whoever posted first may be the one that it is aimed at.
fn blame(case: &Case<'_>, people: &People, group: &Group<'_>, parts: &[Part], of: Copied) -> Found {
    let counted = || parts.iter().filter(|part| !part.entries.is_empty());
    let rooms = group.members.iter().map(|(_, entry, _)| &entry.room).sorted().dedup().count();
    let matched = Matched::Copies { of, senders: counted().count(), rooms };
    let copiers = parts.get(1..).unwrap_or_default();
    let mut hits = Vec::new();
    for (place, part) in parts.iter().enumerate().filter(|(_, part)| !part.entries.is_empty()) {
        let is_sanctioned = people.get(part.who).is_some_and(|it| it.standing.sanction.is_some());
        let at_most = match place {
            _ if is_sanctioned || part.weight >= FULL * (case.max() + 1) => None,
            0 if part.is_established && !copiers.iter().all(|other| other.is_established) => {
                continue;
            }
            0 if part.messages == 0 => None,
            // They may be a sleeper like the rest, but that is too little for a sanction.
            0 if part.remarks == 0
                || copiers.iter().filter(|other| other.remarks >= part.remarks).count() * 2
                    > copiers.len() =>
            {
                Some(Consequence::Redact)
            }
            0 => continue,
            // Someone in the conversation who repeats strangers is likely asking about them.
            _ if 2 * counted().filter(|other| other.remarks + 2 <= part.remarks).count()
                > parts.len() =>
            {
                Some(Consequence::Redact)
            }
            _ => None,
        };
        hits.push(Hit { matched: matched.clone(), entries: part.entries.clone(), at_most });
    }
    let wave = group.members.iter().rev().find_map(|(_, entry, _)| Some(entry.wave?.0));
    Found { hits, wave, core: group.core as u16 }
}
