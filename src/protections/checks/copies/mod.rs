//! `copies`: nearly the same text, or the same file, from several senders or into several rooms.

mod blame;
mod evidence;
#[cfg(test)]
mod tests;

use std::{
    cmp::Reverse,
    collections::{BTreeMap, VecDeque},
    iter,
    time::Duration,
};

use hashlink::LruCache;
use itertools::Itertools;

use self::{
    blame::blame,
    evidence::{Copied, FULL, Group, Likeness, Part, SHORT},
};
use crate::{
    protections::judge::{
        event::Event,
        likeness::{DEPTH, Fingerprint, Index, Probe, View},
        model::{
            CheckInput, Definition, EffectiveSetting, Entry, Limit, Moment, Outcome, Protection,
            Skipped, WaveHits, WaveKey, minutes,
        },
        text::Form,
    },
    reply::human::{count, duration},
};

/// A wave that rotates its texts repeats each only once or twice, but all within this time.
const ROTATION: Duration = minutes(2);
/// People show their work on these sites, so links to them from many newcomers are no wave.
const SHARING_SITES: [&str; 8] =
    ["git", "paste", "codeberg.", "imgur.", "wikipedia.", "matrix.", "stackoverflow.", "sr.ht"];
/// The ways in which messages are compared, in order.
const COMPARISONS: [(Copied, View); 4] = [
    (Copied::File, View::Letters),
    (Copied::Text, View::Letters),
    (Copied::Text, View::Words),
    (Copied::Site, View::Letters),
];
const MAX_SITES: usize = 10_000;
/// Each resumed message is compared with every new one, so only a few are kept.
const MAX_RESUMED: usize = 32;

pub(super) struct Copies {
    index: Index,
    /// What each recent copy repeats, by its entry's number.
    repeats: BTreeMap<u64, Repeats>,
    /// The sites that a regular has linked to.
    familiar_sites: LruCache<u32, ()>,
    /// Texts that two strangers have just posted, which alone is too little for a finding.
    pairs: VecDeque<(Moment, WaveHits)>,
    last_found: Option<Moment>,
    /// Messages of waves from before a restart, until they are too old to count.
    resumed: Vec<Resumed>,
}

/// The numbers of the first and the latest entry that a message is a copy of.
struct Repeats {
    first: u64,
    latest: u64,
}

struct Resumed {
    wave: WaveKey,
    last_found: Moment,
    fingerprint: Fingerprint,
}

impl Default for Copies {
    fn default() -> Self {
        Self {
            index: Index::default(),
            repeats: BTreeMap::new(),
            familiar_sites: LruCache::new(MAX_SITES),
            pairs: VecDeque::new(),
            last_found: None,
            resumed: Vec::new(),
        }
    }
}

impl Protection for Copies {
    fn definition() -> Definition {
        let summary =
            "Nearly the same text, or the same file, from several senders or into several rooms";
        Definition {
            is_recommended: true,
            limit: Some(Limit::new(2, minutes(180))),
            highest_max: 50,
            counts_repeats: true,
            ..Definition::new("copies", summary)
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        format!(
            "nearly the same text or file from more than {}, or into as many rooms, within {}",
            count(setting.limit.max, "sender"),
            duration(setting.limit.per)
        )
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        if !is_comparable(&input.entry.fingerprint) {
            return Outcome::Nothing;
        }
        while let Some(oldest) = self.repeats.first_entry()
            && *oldest.key() < input.recent.oldest()
        {
            oldest.remove();
        }
        let (mut found, pair) = self.compare(input);
        if found.is_empty() {
            found.extend(self.continues_resumed(input));
        }
        self.add_rotated(input.entry.at, pair, &mut found);
        if found.is_empty() { Outcome::Nothing } else { Outcome::Waves(found) }
    }

    /// An event that is not checked must still be known as the original if others repeat it.
    fn note(&mut self, _: &Event, number: u64, entry: &Entry, why: Skipped) {
        if why == Skipped::Off {
            return;
        }
        if entry.is_established
            && let Some(site) = entry.fingerprint.site
        {
            self.familiar_sites.insert(site, ());
        }
        if is_comparable(&entry.fingerprint) {
            self.index.add(&entry.fingerprint, false, number, number);
        }
    }

    fn resume_wave(&mut self, wave: WaveKey, last_found: Moment, messages: &[Fingerprint]) {
        for fingerprint in messages {
            self.resumed.push(Resumed { wave, last_found, fingerprint: fingerprint.clone() });
        }
        self.resumed.sort_by_key(|resumed| Reverse(resumed.last_found));
        self.resumed.truncate(MAX_RESUMED);
    }

    fn end_wave(&mut self, wave: WaveKey) {
        self.resumed.retain(|resumed| resumed.wave != wave);
        self.last_found = None;
    }
}

impl Copies {
    /// Returns the groups of copies that are over the limit, and the first that is only a pair.
    fn compare(&mut self, input: &CheckInput<'_>) -> (Vec<WaveHits>, Option<WaveHits>) {
        let is_strange_site = self.is_strange_site(input);
        let earlier = self.candidates(input, is_strange_site);
        let mut found = Vec::new();
        let mut pair = None;
        if earlier.is_empty() {
            return (found, pair);
        }
        for (copied, view) in COMPARISONS {
            let group = match copied {
                Copied::File => Group::by_file(input, &earlier),
                Copied::Text => Group::by_text(input, &earlier, view),
                Copied::Site if is_strange_site => Group::by_site(input, &earlier),
                Copied::Site => None,
            };
            let Some(group) = group else { continue };
            // The group's last member is the new message itself.
            if let [.., latest, _] = &group.members[..] {
                let repeats = Repeats { first: group.members[0].number, latest: latest.number };
                self.repeats.entry(input.number).or_insert(repeats);
            }
            let parts = group.parts(input);
            let weight: usize = parts.iter().map(|part| part.weight).sum();
            if weight >= evidence::needed(input) {
                found.push(blame(input, &group, &parts));
                // A further comparison can only add messages that are still outside the group.
                let is_outside = |&(number, entry): &(u64, &Entry)| {
                    let is_member = group.members.iter().any(|member| member.number == number);
                    !is_member && entry.wave.is_none() && entry.counts_for(input.setting)
                };
                if view == View::Words || !earlier.iter().any(is_outside) {
                    break;
                }
            } else if pair.is_none() {
                pair = as_pair(input, &group, &parts);
            }
        }
        (found, pair)
    }

    /// Adds the new message to the index, and returns the entries that may be alike, oldest first.
    fn candidates<'a>(&mut self, input: &CheckInput<'a>, with_site: bool) -> Vec<(u64, &'a Entry)> {
        let CheckInput { recent, entry: new, setting, .. } = *input;
        let mut numbers =
            self.index.add(&new.fingerprint, with_site, input.number, recent.oldest());
        // A high limit needs more copies than the index holds, and each leads to the one before.
        let depth = 3 * (input.max() + 1);
        if depth > DEPTH {
            let before = |number: &u64| Some(self.repeats.get(number)?.latest);
            numbers.extend(iter::successors(numbers.first().copied(), before).take(depth));
        }
        // However large a wave grows, the message that it began with stays in view.
        let original = |number| Some(self.repeats.get(number)?.first);
        let originals = numbers.iter().filter_map(original).collect_vec();
        numbers.extend(originals);
        numbers.sort_unstable();
        numbers.dedup();
        let entries = numbers.into_iter().filter_map(|number| Some((number, recent.get(number)?)));
        entries
            .filter(|(_, entry)| entry.is_established || entry.counts_for(setting))
            .filter(|(_, entry)| entry.at.is_within(setting.limit.per, new.at))
            .collect()
    }

    /// Whether the message links to a site that is not familiar, allowed or made for sharing.
    fn is_strange_site(&self, input: &CheckInput<'_>) -> bool {
        let Some(site) = input.entry.fingerprint.site else { return false };
        let link = input.event.text.links.iter().find(|link| link.form >= Form::Domain);
        let Some(link) = link else { return false };
        self.familiar_sites.peek(&site).is_none()
            && !input.filter.allows(&link.host)
            && !SHARING_SITES.iter().any(|name| link.host.contains(name))
    }

    /// Adds the waiting pairs to `found` during a wave. Three pairs at once are a wave too.
    fn add_rotated(&mut self, at: Moment, pair: Option<WaveHits>, found: &mut Vec<WaveHits>) {
        self.pairs.retain(|(when, _)| when.is_within(ROTATION, at));
        if found.is_empty() {
            let Some(pair) = pair else { return };
            // Two people who keep quoting each other are one pair.
            let first_entry = |pair: &WaveHits| pair.hits.first()?.entries.first().copied();
            self.pairs.retain(|(_, other)| first_entry(other) != first_entry(&pair));
            self.pairs.push_back((at, pair));
            let is_during_wave = self.last_found.is_some_and(|last| last.is_within(ROTATION, at));
            if self.pairs.len() < 3 && !is_during_wave {
                return;
            }
        }
        self.last_found = Some(at);
        found.extend(self.pairs.drain(..).map(|(_, pair)| pair));
    }

    /// Finds one more copy in a wave that began before a restart.
    fn continues_resumed(&mut self, input: &CheckInput<'_>) -> Option<WaveHits> {
        let new = &input.entry.fingerprint;
        let per = input.setting.limit.per;
        self.resumed.retain(|resumed| input.entry.at <= resumed.last_found.plus(per));
        for Resumed { wave, fingerprint, .. } in &self.resumed {
            let is_close = |view| {
                let overlap = Probe::new(new, view).compare(fingerprint);
                evidence::likeness(&overlap, view) == Some(Likeness::Close)
            };
            let copied = if fingerprint.shares_file(new) {
                Copied::File
            } else if is_close(View::Letters) || is_close(View::Words) {
                Copied::Text
            } else {
                continue;
            };
            let hits = vec![input.hit(copied.in_words(input.max() + 1, 1))];
            return Some(WaveHits { hits, wave: Some(*wave), shared_letters: new.size() as u16 });
        }
        None
    }
}

fn is_comparable(fingerprint: &Fingerprint) -> bool {
    fingerprint.size() >= SHORT || !fingerprint.files.is_empty() || fingerprint.site.is_some()
}

/// The hits on two strangers of the group who have just posted a clear copy each.
fn as_pair(input: &CheckInput<'_>, group: &Group<'_>, parts: &[Part]) -> Option<WaveHits> {
    let is_fresh = |number: &u64| {
        input.recent.get(*number).is_some_and(|it| it.at.is_within(ROTATION, input.entry.at))
    };
    let is_clear = |part: &&Part| {
        part.weight >= FULL && part.remarks <= 1 && part.entries.iter().all(is_fresh)
    };
    let clear = parts.iter().filter(is_clear).collect_vec();
    if !input.setting.has_default_limit || clear.len() < 2 {
        return None;
    }
    let mut pair = blame(input, group, parts);
    pair.hits.retain(|hit| clear.iter().any(|part| part.entries == hit.entries));
    Some(pair)
}
