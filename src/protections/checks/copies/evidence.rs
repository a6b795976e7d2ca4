//! Which earlier messages a new one repeats, and how much that tells.
//!
//! Honest people also repeat each other: a command, an error message, a link. So a copy counts in
//! full only if it is long, nearly exact, and from someone who has said little else.

use std::time::Duration;

use crate::{
    protections::judge::{
        likeness::{Fingerprint, Overlap, Probe, View},
        model::{CheckInput, Entry, Kind, UserKey, minutes},
        text::Form,
    },
    reply::Line,
};

/// What one clear copy weighs.
pub(super) const FULL: usize = 12;
/// A text with fewer letters than this is never a copy.
pub(super) const SHORT: usize = 17;
/// A text with fewer letters than this is a copy only within `RUSH`.
const LONG: usize = 23;
const RUSH: Duration = minutes(10);
/// Up to this many letters, strangers may write the same line by chance.
const ONE_LINE: usize = 60;
const PHONE_DIGITS: usize = 7;
/// With more remarks than this besides the copies, someone is taking part in the conversation.
const FEW_REMARKS: usize = 3;

/// The weight from which copies are over the limit.
pub(super) fn needed(input: &CheckInput<'_>) -> usize {
    FULL * (input.max() + 1)
}

#[derive(Clone, Copy)]
pub(super) enum Copied {
    Text,
    File,
    /// Different texts, with links to one site.
    Site,
}

impl Copied {
    pub(super) fn in_words(self, senders: usize, rooms: usize) -> Line {
        let what = match self {
            Self::Text => "nearly the same text",
            Self::File => "the same file",
            Self::Site => "links to one site",
        };
        match (senders, rooms) {
            (1, 1) => format!("{what}, over and over").into(),
            (1, _) => format!("{what} in several rooms").into(),
            _ => format!("{what} from several senders").into(),
        }
    }
}

/// How alike two messages are, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// Both messages link to one site.
    Site,
    /// The messages are nearly the same, but short.
    Brief,
    /// A passage, a link or much of the wording is the same.
    Partial,
    Close,
}

/// The new message and those that it repeats.
pub(super) struct Group<'a> {
    pub(super) copied: Copied,
    /// The messages, oldest first.
    pub(super) members: Vec<GroupMember<'a>>,
    pub(super) shared_letters: usize,
}

#[derive(Clone, Copy)]
pub(super) struct GroupMember<'a> {
    pub(super) number: u64,
    pub(super) entry: &'a Entry,
    likeness: Likeness,
}

/// One sender's part in a group.
pub(super) struct Part {
    pub(super) sender: UserKey,
    pub(super) entries: Vec<u64>,
    pub(super) weight: usize,
    pub(super) is_established: bool,
    /// How many messages the sender has posted outside the group.
    pub(super) messages: usize,
    /// How many of those messages were more than a greeting.
    pub(super) remarks: usize,
}

pub(super) fn likeness(overlap: &Overlap, view: View) -> Option<Likeness> {
    let percent = 100 * overlap.shared / overlap.larger.max(1);
    // Sentences on one subject have more words in common than runs of letters.
    let (close_percent, partial_percent, long) = match view {
        View::Words => (80, 45, LONG + 3),
        View::Letters => (70, 33, LONG),
    };
    if percent >= close_percent && overlap.shared >= long {
        Some(Likeness::Close)
    } else if (percent >= partial_percent && overlap.shared >= long) || overlap.passage >= LONG {
        Some(Likeness::Partial)
    } else if percent >= 40 && overlap.shared >= SHORT && view == View::Letters {
        Some(Likeness::Brief)
    } else {
        None
    }
}

impl<'a> Group<'a> {
    pub(super) fn by_text(
        input: &CheckInput<'a>,
        earlier: &[(u64, &'a Entry)],
        view: View,
    ) -> Option<Self> {
        if input.entry.fingerprint.size() < SHORT {
            return None;
        }
        let probe = Probe::new(&input.entry.fingerprint, view);
        let mut alike = Vec::new();
        for &(number, entry) in earlier {
            let overlap = probe.compare(&entry.fingerprint);
            // Sharing one phrase with a wave of long messages makes nobody part of it.
            let has_enough =
                entry.wave.is_none_or(|wave| 2 * overlap.shared >= wave.shared_letters.into());
            if has_enough && let Some(likeness) = likeness(&overlap, view) {
                alike.push((GroupMember { number, entry, likeness }, overlap));
            }
        }
        if alike.is_empty() {
            return None;
        }
        let core = probe.core(alike.iter().map(|(_, overlap)| overlap));
        if core.size < SHORT {
            return None;
        }
        let covering = alike.iter().filter(|(_, overlap)| overlap.covers(&core));
        Self::new(input, Copied::Text, covering.map(|(member, _)| *member), core.size)
    }

    pub(super) fn by_file(input: &CheckInput<'a>, earlier: &[(u64, &'a Entry)]) -> Option<Self> {
        let new = &input.entry.fingerprint;
        let likeness = if new.is_common { Likeness::Brief } else { Likeness::Close };
        let same = earlier.iter().filter(|(_, entry)| entry.fingerprint.shares_file(new));
        let members = same.map(|&(number, entry)| GroupMember { number, entry, likeness });
        Self::new(input, Copied::File, members, 0)
    }

    pub(super) fn by_site(input: &CheckInput<'a>, earlier: &[(u64, &'a Entry)]) -> Option<Self> {
        let site = input.entry.fingerprint.site?;
        let same = earlier.iter().filter(|(_, entry)| entry.fingerprint.site == Some(site));
        // A wave of one text must not take along someone who only names its site.
        let same = same.filter(|(_, entry)| entry.wave.is_none_or(|it| it.shared_letters == 0));
        let likeness = Likeness::Site;
        let members = same.map(|&(number, entry)| GroupMember { number, entry, likeness });
        Self::new(input, Copied::Site, members, 0)
    }

    fn new(
        input: &CheckInput<'a>,
        copied: Copied,
        earlier: impl Iterator<Item = GroupMember<'a>>,
        shared_letters: usize,
    ) -> Option<Self> {
        let is_in_time = |member: &GroupMember<'_>| {
            member.likeness > Likeness::Brief || member.entry.at.is_within(RUSH, input.entry.at)
        };
        let mut members: Vec<_> = earlier.filter(is_in_time).collect();
        let likeness = members.iter().map(|member| member.likeness).max()?;
        members.push(GroupMember { number: input.number, entry: input.entry, likeness });
        Some(Self { copied, members, shared_letters })
    }

    /// Each sender's part, in the order in which they first posted.
    pub(super) fn parts(&self, input: &CheckInput<'_>) -> Vec<Part> {
        // Newcomers who pass on a regular's link or command, in their own words, are helping.
        let is_vouched = self.members.first().is_some_and(|first| {
            first.entry.is_established && !first.entry.counts_for(input.setting)
        });
        let is_plain = is_plain_line(input);
        let may_be_chance = |entry: &Entry| {
            is_plain
                && entry.sender_key != input.entry.sender_key
                && entry.kind == Kind::Message
                && entry.wave.is_none()
                && !entry.at.is_within(RUSH, input.entry.at)
        };
        let mut parts: Vec<Part> = Vec::new();
        for (place, first) in self.members.iter().enumerate() {
            let sender = first.entry.sender_key;
            if parts.iter().any(|part| part.sender == sender) {
                continue;
            }
            let own = || self.members[place..].iter().filter(|it| it.entry.sender_key == sender);
            let posted = own().filter(|member| member.entry.kind == Kind::Message).count();
            let others = |all: u16| usize::from(all).saturating_sub(posted);
            let person = input.people.get(sender);
            let mut part = Part {
                sender,
                entries: Vec::new(),
                weight: 0,
                is_established: first.entry.is_established,
                messages: person.map_or(0, |person| others(person.messages)),
                remarks: person.map_or(0, |person| others(person.remarks)),
            };
            for (nth, &GroupMember { number, entry, likeness }) in own().enumerate() {
                let weight = weight(&entry.fingerprint, likeness, part.remarks <= FEW_REMARKS);
                let is_helping = is_vouched && likeness < Likeness::Close;
                if weight == 0 || is_helping || !entry.counts_for(input.setting) {
                    continue;
                }
                // A name shows in every room, and an edit only corrects.
                let is_echo = nth > 0 && !matches!(entry.kind, Kind::Message | Kind::Reaction);
                // People ask again when nobody answers.
                let is_repeat = own().take(nth).any(|other| other.entry.room == entry.room);
                part.weight += match weight {
                    _ if is_echo => 0,
                    FULL if is_repeat => FULL / 4,
                    _ if is_repeat => 0,
                    FULL if may_be_chance(entry) => FULL / 2,
                    _ => weight,
                };
                part.entries.push(number);
            }
            parts.push(part);
        }
        parts
    }
}

/// Whether the text is short and leads nowhere: no link, file, name, handle or phone number.
fn is_plain_line(input: &CheckInput<'_>) -> bool {
    let text = &input.event.text;
    input.entry.fingerprint.size() <= ONE_LINE
        && input.entry.fingerprint.files.is_empty()
        && input.entry.named.is_empty()
        // A link that has no place in the text was disguised.
        && text.links.iter().all(|link| link.form < Form::Domain && !link.span.is_empty())
        && !text.shown.contains(['@', '#'])
        && text.shown.chars().filter(|c| c.is_numeric()).count() < PHONE_DIGITS
}

fn weight(fingerprint: &Fingerprint, likeness: Likeness, is_stranger: bool) -> usize {
    match likeness {
        Likeness::Close if is_stranger && !fingerprint.is_common => FULL,
        Likeness::Close if !fingerprint.is_common => 8,
        _ if !is_stranger => 0,
        Likeness::Close => 6,
        Likeness::Partial if !fingerprint.is_common => 8,
        Likeness::Partial => 6,
        Likeness::Brief | Likeness::Site => 5,
    }
}
