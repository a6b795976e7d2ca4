//! Words that name a user, a room or another of the command's arguments.

use itertools::Itertools;

use super::{Meaning, Phrase, Place, Reader, flag::State};
use crate::language::{
    Param, Ref, RefKind, ids,
    reason::{
        english::ANDS,
        time::Said,
        words::{self, Word, count_leading},
    },
    syntax::{Count, Kind},
    token::Tokens,
    value,
    values::Slot,
};

impl Reader<'_> {
    /// A word that has cut the arguments short: `and @b`, `device ABCD`, `action 12`.
    pub(super) fn argument(&self, slot: &Slot, words: &[Word]) -> Option<Phrase> {
        let (first, rest) = words.split_first()?;
        let param = &slot.param;
        let is_empty = slot.values.is_empty() && !param.required;
        // In `!suspend for 2h @spam`, the targets are yet to come.
        if slot.values.is_empty()
            && param.count == Count::Many
            && !first.ids(self.speaker).is_empty()
            && let Some(Said { length, value: Some(value) }) = self.ids(param, words)
        {
            return Some(Phrase { length, place: Place::Start, meaning: Meaning::Argument(value) });
        }
        // `!lockdown lobby` must not close every room.
        if slot.values.is_empty()
            && param.id_kinds().contains(&RefKind::Room)
            && let Some(Said { length, value }) = self.ids(param, words)
        {
            let unclear =
                || Meaning::Unclear("reads like a room. Give its alias or ID.".to_owned());
            let meaning = value.map_or_else(unclear, Meaning::Argument);
            return Some(Phrase { length, place: Place::Start, meaning });
        }
        let said = match &param.kind {
            Kind::Id { .. } if first.is_in(ANDS) || is_empty && first.is_in(&["to", "for"]) => {
                self.ids(param, rest)?
            }
            Kind::Word { accepts }
                if is_empty && first.key.trim_end_matches('s') == param.name
                    || !slot.values.is_empty()
                        && param.count == Count::Many
                        && first.is_in(ANDS) =>
            {
                let taken = rest.iter().map(Word::bare).take_while(|word| accepts(word));
                let taken: Vec<_> = taken.collect();
                (!taken.is_empty()).then(|| Said::clear(taken.len(), taken.join(" ")))?
            }
            Kind::Number if is_empty && first.is_in(&[param.name, "action", "number"]) => {
                self.typed(param, rest)?
            }
            _ => return None,
        };
        let meaning = match said.value {
            Some(value) if is_empty || param.count == Count::Many => Meaning::Argument(value),
            _ => Meaning::Unclear("reads like a target that this command can't add.".to_owned()),
        };
        Some(Phrase { length: 1 + said.length, place: Place::Start, meaning })
    }

    /// `!undo @spam` names no action, and the sender's last may be about someone else.
    pub(super) fn missed_target(&self, words: &[Word]) -> Option<Phrase> {
        let slot = self.positional.first().filter(|slot| slot.values.is_empty())?;
        let at = words.iter().take(2).position(|word| !word.ids(self.speaker).is_empty())?;
        let complaint = format!("reads like a target, but {} is a number.", slot.param.spelling());
        matches!(slot.param.kind, Kind::Number).then_some(Phrase {
            length: at + 1,
            place: Place::Start,
            meaning: Meaning::Unclear(complaint),
        })
    }

    /// The IDs that `words` start with. They are vague if `param` can't take them all.
    pub(super) fn ids(&self, param: &Param, words: &[Word]) -> Option<Said> {
        let local = self.speaker.bot.server_name();
        let (mut length, mut found) = (0, Vec::new());
        let mut is_clear = true;
        loop {
            let lead = if length == 0 { &["for", "the", "room", "user", "in"] } else { ANDS };
            let at = length + count_leading(&words[length..], lead);
            // A name may start with one of those words.
            let named = (length..=at).find_map(|at| Some((at, self.room(param, &words[at..])?)));
            if let Some((at, (named, room))) = named {
                is_clear &= room.is_some();
                found.extend(room);
                length = at + named;
                continue;
            }
            let Some(word) = words.get(at).filter(|word| word.token.resembles_id(local)) else {
                break;
            };
            let read = value::read(param, &mut Tokens::from([word.token.clone()]), self.speaker);
            is_clear &= read.is_ok();
            found.extend(read.into_iter().flatten().filter_map(|value| value.as_id().cloned()));
            length = at + 1;
        }
        // "From @alice" tells who reported it, and has nothing to do with rooms.
        let is_other_kind = found.is_empty()
            && param.count != Count::Many
            && words[..length].iter().any(|word| word.key.starts_with('@'));
        if length == 0 || is_other_kind {
            return None;
        }
        let is_clear = is_clear && (found.len() == 1 || param.count == Count::Many);
        let value = found.iter().map(|id| ids::spell(id, local)).join(", ");
        Some(Said { length, value: is_clear.then_some(value) })
    }

    /// How many words name a room without its `#`, and the room unless several are called so.
    fn room(&self, param: &Param, words: &[Word]) -> Option<(usize, Option<Ref>)> {
        if !param.id_kinds().contains(&RefKind::Room) {
            return None;
        }
        let (length, rooms) = words::room_name(words, self.speaker)?;
        let only = rooms.into_iter().exactly_one().ok();
        Some((length, only.map(|room| Ref::Room(room.address.clone()))))
    }

    /// `!disable words lobby`. After a user, a word such as "offtopic" is more likely the reason.
    pub(super) fn bare_room(&self, words: &[Word]) -> Option<Phrase> {
        let flag = self.flag("in").filter(|flag| flag.state == State::Open)?;
        if self.positional.iter().any(|slot| !slot.param.id_kinds().is_empty()) {
            return None;
        }
        Some(flag.phrase(self.ids(&flag.param, words)?, Place::Alone))
    }
}
