//! Decides who answers for a group of copies. Whoever posted first may be the group's victim.

use itertools::Itertools;

use super::evidence::{Group, Part, needed};
use crate::protections::judge::model::{CheckInput, Consequence, Hit, WaveHits};

enum Blame {
    None,
    /// The sender loses the messages, but is not sanctioned.
    Messages,
    Full,
}

pub(super) fn blame(input: &CheckInput<'_>, group: &Group<'_>, parts: &[Part]) -> WaveHits {
    let counted = parts.iter().filter(|part| !part.entries.is_empty());
    let rooms = group.members.iter().map(|member| &member.entry.room).sorted().dedup();
    let matched = group.copied.in_words(counted.count(), rooms.count());
    let mut hits = Vec::new();
    for (place, part) in parts.iter().enumerate().filter(|(_, part)| !part.entries.is_empty()) {
        let person = input.people.get(part.sender);
        let is_sanctioned = person.is_some_and(|person| person.reputation.sanction.is_some());
        let blame = if is_sanctioned || part.weight >= needed(input) {
            Blame::Full
        } else if place == 0 {
            blame_first(part, &parts[1..])
        } else {
            blame_copier(part, parts)
        };
        let at_most = match blame {
            Blame::None => continue,
            Blame::Messages => Some(Consequence::Redact),
            Blame::Full => None,
        };
        hits.push(Hit { matched: matched.clone(), entries: part.entries.clone(), at_most });
    }
    let wave = group.members.iter().rev().find_map(|member| Some(member.entry.wave?.key));
    WaveHits { hits, wave, shared_letters: group.shared_letters as u16 }
}

fn blame_first(first: &Part, copiers: &[Part]) -> Blame {
    let as_talkative = copiers.iter().filter(|other| other.remarks >= first.remarks).count();
    if first.is_established && !copiers.iter().all(|other| other.is_established) {
        Blame::None
    } else if first.messages == 0 {
        Blame::Full
    } else if first.remarks == 0 || 2 * as_talkative > copiers.len() {
        // The first sender may be a sleeper like the rest, but that is too little for a sanction.
        Blame::Messages
    } else {
        Blame::None
    }
}

/// Someone in the conversation who repeats strangers is likely asking about them.
fn blame_copier(copier: &Part, parts: &[Part]) -> Blame {
    let is_quieter =
        |other: &&Part| !other.entries.is_empty() && other.remarks + 2 <= copier.remarks;
    let quieter = parts.iter().filter(is_quieter).count();
    if 2 * quieter > parts.len() { Blame::Messages } else { Blame::Full }
}
