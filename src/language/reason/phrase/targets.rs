//! Reads words that name a user, a room or another of the command's arguments.

use itertools::Itertools;

use super::{Meaning, Phrase, PhraseReader, Place, flag::State};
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

impl PhraseReader<'_> {
    /// Reads an argument that a stray word has pushed into the reason: `and @b`, `action 12`.
    pub(super) fn argument(&self, slot: &Slot, words: &[Word]) -> Option<Phrase> {
        let (first, rest) = words.split_first()?;
        let param = &slot.param;
        let is_empty = slot.values.is_empty() && !param.required;
        // In `!suspend for 2h @spam`, the targets are yet to come.
        if slot.values.is_empty()
            && param.count == Count::Many
            && !first.ids(self.cx).is_empty()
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
        let is_and = first.is_in(ANDS);
        let adds_to_list = is_and && param.count == Count::Many && !slot.values.is_empty();
        let names_param = is_empty && first.key.trim_end_matches('s') == param.name;
        let said = match &param.kind {
            Kind::Id { .. } if is_and || (is_empty && first.is_in(&["to", "for"])) => {
                self.ids(param, rest)?
            }
            Kind::Word { accepts } if names_param || adds_to_list => {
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

    /// Catches `!undo @spam`: it names no action, and the sender's last may be about someone else.
    pub(super) fn missed_target(&self, words: &[Word]) -> Option<Phrase> {
        let slot = self.positional.first().filter(|slot| slot.values.is_empty())?;
        let at = words.iter().take(2).position(|word| !word.ids(self.cx).is_empty())?;
        let complaint = format!("reads like a target, but {} is a number.", slot.param.spelling());
        let is_number = matches!(slot.param.kind, Kind::Number);
        is_number.then(|| Phrase::unclear(at + 1, Place::Start, &complaint))
    }

    /// Reads the IDs that `words` start with. The value is vague if `param` can't take them all.
    pub(super) fn ids(&self, param: &Param, words: &[Word]) -> Option<Said> {
        let local = self.cx.server();
        let mut length = 0;
        let mut found = Vec::new();
        let mut is_clear = true;
        loop {
            let lead = if length == 0 { &["for", "the", "room", "user", "in"] } else { ANDS };
            let at = length + count_leading(&words[length..], lead);
            // A room's name may itself start with one of those filler words.
            let named = (length..=at).find_map(|at| Some((at, self.room(param, &words[at..])?)));
            if let Some((at, room)) = named {
                is_clear &= room.value.is_some();
                found.extend(room.value);
                length = at + room.length;
                continue;
            }
            let Some(word) = words.get(at).filter(|word| word.token.resembles_id(local)) else {
                break;
            };
            let read = value::read(param, &mut Tokens::from([word.token.clone()]), self.cx);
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

    /// Reads a room's bare name. The value is vague if several rooms have that name.
    fn room(&self, param: &Param, words: &[Word]) -> Option<Said<Ref>> {
        if !param.id_kinds().contains(&RefKind::Room) {
            return None;
        }
        let (length, rooms) = words::room_name(words, self.cx)?;
        let only = rooms.into_iter().exactly_one().ok();
        Some(Said { length, value: only.map(|room| Ref::Room(room.address.clone())) })
    }

    /// Reads the room in `!disable words lobby`. After a target, such a word is left to the reason.
    pub(super) fn bare_room(&self, words: &[Word]) -> Option<Phrase> {
        let flag = self.flag("in").filter(|flag| flag.state == State::Available)?;
        if self.positional.iter().any(|slot| !slot.param.id_kinds().is_empty()) {
            return None;
        }
        Some(flag.phrase(self.ids(&flag.param, words)?, Place::Alone))
    }
}
