//! Which earlier messages a new one repeats, and how much that tells.
//!
//! Honest people also repeat each other: a command, an error message, a link. So a copy counts in
//! full only if it is long, nearly exact, and from someone who has said little else.

use std::time::Duration;

use crate::protections::{
    kit::{Case, Entry, Kind, People, Who, minutes},
    likeness::{Overlap, Print, Probe, View},
    text::Form,
};

/// What one clear copy weighs.
pub(super) const FULL: usize = 12;
/// Sizes in letters. Under `SHORT` a text is never a copy, and under `LONG` only in a rush.
pub(super) const SHORT: usize = 17;
const LONG: usize = 23;
const RUSH: Duration = minutes(10);
/// Up to this many letters, strangers may write the same line by chance.
const ONE_LINE: usize = 60;
const PHONE_DIGITS: usize = 7;
/// With more remarks than this besides the copies, someone is taking part in the conversation.
const FEW_REMARKS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// Both link to one site.
    Site,
    /// Nearly the same, but short.
    Brief,
    /// A passage, a link or much of the wording is the same.
    Partial,
    Close,
}

/// The new message and those that it repeats, oldest first.
pub(super) struct Group<'a> {
    pub(super) members: Vec<(u64, &'a Entry, Likeness)>,
    /// The size of the text that they share.
    pub(super) core: usize,
}

/// One sender's part in a group.
pub(super) struct Part {
    pub(super) who: Who,
    pub(super) entries: Vec<u64>,
    pub(super) weight: usize,
    pub(super) is_established: bool,
    /// Besides these entries.
    pub(super) messages: usize,
    pub(super) remarks: usize,
}

impl Part {
    fn is_stranger(&self) -> bool {
        self.remarks <= FEW_REMARKS
    }
}

pub(super) fn likeness(overlap: &Overlap, view: View) -> Option<Likeness> {
    let percent = 100 * overlap.shared / overlap.larger.max(1);
    // Sentences on one subject have more words in common than runs of letters.
    let (close, partial, long) =
        if view == View::Words { (80, 45, LONG + 3) } else { (70, 33, LONG) };
    match () {
        () if percent >= close && overlap.shared >= long => Some(Likeness::Close),
        () if (percent >= partial && overlap.shared >= long) || overlap.passage >= LONG => {
            Some(Likeness::Partial)
        }
        () if percent >= 40 && overlap.shared >= SHORT && view == View::Letters => {
            Some(Likeness::Brief)
        }
        () => None,
    }
}

impl<'a> Group<'a> {
    pub(super) fn by_text(
        case: &'a Case<'_>,
        earlier: &[(u64, &'a Entry)],
        view: View,
    ) -> Option<Self> {
        if case.entry.print.size() < SHORT {
            return None;
        }
        let probe = Probe::new(&case.entry.print, view);
        let compare = |&(number, entry): &(u64, &'a Entry)| {
            let overlap = probe.compare(&entry.print);
            // Sharing one phrase with a wave of long messages makes nobody part of it.
            let has_enough = entry.wave.is_none_or(|(_, core)| 2 * overlap.shared >= core.into());
            let likeness = likeness(&overlap, view).filter(|_| has_enough)?;
            Some((number, entry, likeness, overlap))
        };
        let alike: Vec<_> = earlier.iter().filter_map(compare).collect();
        if alike.is_empty() {
            return None;
        }
        let core = probe.core(alike.iter().map(|(.., overlap)| overlap));
        let alike =
            alike.iter().filter(|(.., overlap)| core.size >= SHORT && overlap.covers(&core));
        Self::new(
            case,
            alike.map(|(number, entry, likeness, _)| (*number, *entry, *likeness)),
            core.size,
        )
    }

    pub(super) fn by_file(case: &'a Case<'_>, earlier: &[(u64, &'a Entry)]) -> Option<Self> {
        let print = &case.entry.print;
        let likeness = if print.is_common { Likeness::Brief } else { Likeness::Close };
        let same = earlier.iter().filter(|(_, entry)| entry.print.shares_file(print));
        Self::new(case, same.map(|(number, entry)| (*number, *entry, likeness)), 0)
    }

    pub(super) fn by_site(case: &'a Case<'_>, earlier: &[(u64, &'a Entry)]) -> Option<Self> {
        let site = case.entry.print.site?;
        // A wave of one text must not take along someone who only names its site.
        let same = earlier.iter().filter(|(_, entry)| {
            entry.print.site == Some(site) && entry.wave.is_none_or(|(_, core)| core == 0)
        });
        Self::new(case, same.map(|(number, entry)| (*number, *entry, Likeness::Site)), 0)
    }

    fn new(
        case: &'a Case<'_>,
        earlier: impl Iterator<Item = (u64, &'a Entry, Likeness)>,
        core: usize,
    ) -> Option<Self> {
        let in_time = |(_, entry, likeness): &(u64, &Entry, Likeness)| {
            *likeness > Likeness::Brief || entry.at.is_within(RUSH, case.entry.at)
        };
        let mut members: Vec<_> = earlier.filter(in_time).collect();
        let closest = members.iter().map(|(.., likeness)| *likeness).max()?;
        members.push((case.number, case.entry, closest));
        Some(Self { members, core })
    }

    /// Each sender's part, in the order in which they first posted.
    pub(super) fn parts(&self, case: &Case<'_>, people: &People) -> Vec<Part> {
        // Newcomers who pass on a regular's link or command, in their own words, are helping.
        let is_vouched = self
            .members
            .first()
            .is_some_and(|(_, first, _)| first.is_established && !first.counts_for(case.rule));
        let is_plain = is_plain_line(case);
        let may_be_chance = |entry: &Entry| {
            is_plain
                && entry.who != case.entry.who
                && entry.kind == Kind::Message
                && entry.wave.is_none()
                && !entry.at.is_within(RUSH, case.entry.at)
        };
        let mut parts: Vec<Part> = Vec::new();
        for (place, (_, first, _)) in self.members.iter().enumerate() {
            if parts.iter().any(|part| part.who == first.who) {
                continue;
            }
            let own =
                || self.members[place..].iter().filter(|(_, entry, _)| entry.who == first.who);
            let posted = own().filter(|(_, entry, _)| entry.kind == Kind::Message).count();
            let (messages, remarks) =
                people.get(first.who).map_or((0, 0), |it| (it.messages, it.remarks));
            let mut part = Part {
                who: first.who,
                entries: Vec::new(),
                weight: 0,
                is_established: first.is_established,
                messages: usize::from(messages).saturating_sub(posted),
                remarks: usize::from(remarks).saturating_sub(posted),
            };
            for (nth, (number, entry, likeness)) in own().enumerate() {
                let is_repeat = own().take(nth).any(|(_, other, _)| other.room == entry.room);
                let weight = match weight(&entry.print, *likeness, part.is_stranger()) {
                    weight if !entry.counts_for(case.rule) || weight == 0 => continue,
                    _ if is_vouched && *likeness < Likeness::Close => continue,
                    // A name shows in every room, and an edit only corrects.
                    _ if nth > 0 && entry.kind != Kind::Message && entry.kind != Kind::Reaction => {
                        0
                    }
                    // People ask again when nobody answers.
                    FULL if is_repeat => FULL / 4,
                    _ if is_repeat => 0,
                    FULL if may_be_chance(entry) => FULL / 2,
                    weight => weight,
                };
                part.weight += weight;
                part.entries.push(*number);
            }
            parts.push(part);
        }
        parts
    }
}

/// Whether the text is short and leads nowhere: no link, file, name, handle or phone number.
fn is_plain_line(case: &Case<'_>) -> bool {
    let (text, entry) = (&case.event.text, case.entry);
    entry.print.size() <= ONE_LINE
        && entry.print.files.is_empty()
        && entry.named.is_empty()
        // A link that has no place in the text was disguised.
        && text.links.iter().all(|link| link.form < Form::Domain && !link.span.is_empty())
        && !text.shown.contains(['@', '#'])
        && text.shown.chars().filter(|c| c.is_numeric()).count() < PHONE_DIGITS
}

fn weight(print: &Print, likeness: Likeness, is_stranger: bool) -> usize {
    match likeness {
        Likeness::Close if is_stranger && !print.is_common => FULL,
        Likeness::Close if !print.is_common => 8,
        _ if !is_stranger => 0,
        Likeness::Close => 6,
        Likeness::Partial if !print.is_common => 8,
        Likeness::Partial => 6,
        Likeness::Brief | Likeness::Site => 5,
    }
}
