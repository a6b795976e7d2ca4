//! What a few words would mean to this command, if they were not prose.

use itertools::Itertools;

use super::{
    english::{ANDS, BINDS_PREVIOUS, COUNTED, IDIOMS, NEGATIONS, SYNONYMS},
    time::{self, Said},
    words::{self, Word, count_leading, start_with},
};
use crate::language::{
    Param, Ref, RefKind, Speaker, Values, arg, ids, names, quantity,
    syntax::{Count, Kind, Purpose},
    token::{DOUBLE_QUOTES, Tokens},
    value,
    values::Slot,
};

pub(super) struct Phrase {
    pub length: usize,
    pub place: Place,
    pub meaning: Meaning,
}

/// Where in a reason a phrase is taken for a slip. The more it is like prose, the fewer places.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    /// As the whole reason: `5`.
    Alone,
    /// At its start: `list coc`.
    Start,
    /// At its start, or at the end of a clause: `in #lobby:example.org`.
    Edge,
    /// `dry run`.
    Anywhere,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    /// `once` is the name of a flag that can't be repeated.
    Flag { once: Option<&'static str>, text: String },
    /// A value that goes by position, such as another target.
    Argument(String),
    /// Why no command can be offered for it.
    Unclear(String),
}

struct Flag {
    name: &'static str,
    param: Param,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Open,
    Given,
    /// A limit that people expect of any command, and that this one can't keep to.
    Lacking,
}

pub(super) struct Reader<'a> {
    flags: Vec<Flag>,
    positional: Vec<&'a Slot>,
    /// Whether the words are a message to someone, in which only `dry run` and its like stand out.
    pub is_message: bool,
    /// Whether that message is a list of terms, which one stray word would change.
    pub is_terms: bool,
    speaker: &'a Speaker<'a>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(values: &'a Values, speaker: &'a Speaker<'a>) -> Self {
        let declared = values.slots.iter().filter_map(|slot| {
            let is_open = slot.values.is_empty() || slot.param.count == Count::Many;
            let state = if is_open { State::Open } else { State::Given };
            Some(Flag { name: slot.param.flag?, param: slot.param.clone(), state })
        });
        let limits = [
            ("for", arg::duration("duration").into_param()),
            ("in", arg::room("room").into_param()),
            ("since", arg::moment("moment").into_param()),
            ("before", arg::moment("moment").into_param()),
            ("except", arg::user("user").many().into_param()),
        ];
        let lacking = limits.map(|(name, param)| Flag { name, param, state: State::Lacking });
        let is_positional = |slot: &&Slot| !slot.param.is_flag() && !slot.param.is_text();
        Self {
            flags: declared.chain(lacking).unique_by(|flag| flag.name).collect(),
            positional: values.slots.iter().filter(is_positional).collect(),
            is_message: false,
            is_terms: false,
            speaker,
        }
    }

    pub(super) fn of_message(values: &'a Values, speaker: &'a Speaker<'a>) -> Self {
        let is_terms = values.slots.iter().any(|slot| slot.param.purpose == Purpose::Verbatim);
        let mut reader = Self { is_message: true, is_terms, ..Self::new(values, speaker) };
        let shapes_terms = |flag: &Flag| is_terms && !flag.param.common;
        let spares = |flag: &Flag| flag.param.count == Count::Many && flag.state == State::Open;
        reader.flags.retain(|flag| flag.is_compound() || spares(flag) || shapes_terms(flag));
        reader
    }

    /// Each phrase that `words`, the rest of a clause, could start with.
    pub(super) fn phrases(&self, words: &[Word]) -> Vec<Phrase> {
        if words.is_empty() || IDIOMS.iter().any(|idiom| start_with(words, idiom).is_some()) {
            return Vec::new();
        }
        let named = self.flags.iter().filter_map(|flag| {
            let place =
                if self.is_message && !flag.is_switch() { Place::Start } else { Place::Anywhere };
            self.with_value(flag, flag.name_length(words)?, words, place)
        });
        if self.is_terms {
            // Terms are no sentences, so even a limit that the command lacks counts at their end.
            return named.map(|it| Phrase { place: it.place.max(Place::Edge), ..it }).collect();
        } else if self.is_message {
            let lists = self.positional.iter().filter(|slot| slot.param.count == Count::Many);
            return named.chain(lists.filter_map(|slot| self.argument(slot, words))).collect();
        }
        let synonyms = SYNONYMS.iter().filter_map(|(saying, name)| {
            let flag = self.flag(name)?;
            let place = match (flag.is_switch(), saying.contains(' ')) {
                (true, true) => Place::Anywhere,
                (true, false) => Place::Alone,
                (false, _) => Place::Start,
            };
            self.with_value(flag, start_with(words, saying)?, words, place)
        });
        let arguments = self.positional.iter().filter_map(|slot| self.argument(slot, words));
        let unnamed = [
            self.implied(words),
            self.bare(words),
            self.bare_room(words),
            self.bare_choice(words),
            self.missed_target(words),
            self.delay(words),
        ];
        named.chain(synonyms).chain(arguments).chain(unnamed.into_iter().flatten()).collect()
    }

    fn flag(&self, name: &str) -> Option<&Flag> {
        self.flags.iter().find(|flag| flag.name == name)
    }

    /// The phrase in which the first `named` words stand for `flag`.
    fn with_value(&self, flag: &Flag, named: usize, words: &[Word], at: Place) -> Option<Phrase> {
        let rest = &words[named..];
        let is_prose = rest.first().is_some_and(|next| next.is_in(BINDS_PREVIOUS));
        let (said, place) = match &flag.param.kind {
            Kind::Switch => {
                let is_denied = matches!(rest, [last] if last.is_in(NEGATIONS));
                if flag.state == State::Given || is_denied || is_prose && !flag.is_compound() {
                    return None;
                }
                (Said::clear(0, ""), if flag.is_compound() { Place::Anywhere } else { Place::Edge })
            }
            Kind::Duration => {
                let said = time::lasting(rest).filter(|said| !time::is_prose(rest, said))?;
                // Nobody writes `2h` in a sentence.
                let is_typed = said.length == 1 && quantity::parse_duration(&rest[0].key).is_ok();
                if is_typed && flag.state != State::Given && at == Place::Anywhere {
                    return Some(Phrase { place: at, ..flag.phrase(said.after(named), at) });
                }
                (said, Place::Edge)
            }
            Kind::Moment => {
                let said = time::moment(rest, self.speaker.now)?;
                (Some(said).filter(|said| !time::is_prose(rest, said))?, Place::Edge)
            }
            Kind::Id { .. } if flag.param.count == Count::Many => {
                (self.ids(&flag.param, rest)?, Place::Anywhere)
            }
            Kind::Id { .. } => (self.ids(&flag.param, rest)?, Place::Edge),
            Kind::Word { .. } | Kind::Text if is_prose || flag.state == State::Given => {
                return None;
            }
            Kind::Word { .. } | Kind::Text => (free_text(&flag.param, rest)?, Place::Start),
            _ => (self.typed(&flag.param, rest)?, Place::Edge),
        };
        Some(flag.phrase(said.after(named), place.min(at)))
    }

    /// Words that stand for a flag and its value at once: "until tomorrow", "last 2h".
    fn implied(&self, words: &[Word]) -> Option<Phrase> {
        let (lasts, since) = (self.flag("for")?, self.flag("since")?);
        if let Some(said) = time::until(words, self.speaker.now) {
            return Some(lasts.phrase(said, Place::Edge));
        }
        if let Some(said) = time::recent(words).filter(|said| !time::is_prose(words, said)) {
            return Some(since.phrase(said, Place::Edge));
        }
        if words[0].is_in(&["today", "yesterday"]) && since.state == State::Open {
            return Some(since.phrase(Said::vague(1), Place::Alone));
        }
        let complaint = "reads like a limit, and this command doesn't count messages.";
        let is_count = words[0].key.parse::<u32>().is_ok() && since.state == State::Open;
        let (length, place) = match words.get(1) {
            Some(noun) if is_count && noun.is_in(COUNTED) => (2, Place::Alone),
            _ => (time::last_few(words)?, Place::Start),
        };
        let place = if since.state == State::Open { place } else { Place::Alone };
        Some(Phrase { length, place, meaning: Meaning::Unclear(complaint.to_owned()) })
    }

    /// A value without its flag: `10m`, `10MB`, `5`.
    fn bare(&self, words: &[Word]) -> Option<Phrase> {
        let has_digits = words[0].key.starts_with(|c: char| c.is_ascii_digit());
        let own = |is_kind: fn(&Kind) -> bool| {
            let is_own = |flag: &&Flag| flag.state != State::Lacking && !flag.param.common;
            self.flags.iter().filter(is_own).find(|flag| is_kind(&flag.param.kind))
        };
        if let Some(said) = time::duration(words) {
            let lasts = self.flag("for")?;
            let other = own(|kind| matches!(kind, Kind::Duration | Kind::Moment));
            let flag = other.filter(|_| lasts.state == State::Lacking).unwrap_or(lasts);
            // "Ten posts a day" ends in a duration too.
            let place = match words[0].key.as_str() {
                _ if has_digits => Place::Edge,
                "a" | "an" => Place::Alone,
                _ => Place::Start,
            };
            return (!time::is_prose(words, &said)).then(|| flag.phrase(said, place));
        }
        if !has_digits {
            return None;
        }
        if let Some(flag) = own(|kind| matches!(kind, Kind::Moment))
            && let Some(said) = time::moment(words, self.speaker.now)
        {
            return Some(flag.phrase(said, Place::Alone));
        }
        if let Some(flag) = own(|kind| matches!(kind, Kind::Size))
            && let Some(said) = self.typed(&flag.param, words)
        {
            return Some(flag.phrase(said, Place::Alone));
        }
        let number = quantity::parse_number(&words[0].key).ok()?.to_string();
        Some(match own(|kind| matches!(kind, Kind::Number)) {
            Some(flag) => match flag.name_length(&words[1..]) {
                Some(named) => flag.phrase(Said::clear(1 + named, number), Place::Edge),
                None => flag.phrase(Said::clear(1, number), Place::Alone),
            },
            None => {
                let complaint = "is a number, and this command has no place for it.".to_owned();
                Phrase { length: 1, place: Place::Alone, meaning: Meaning::Unclear(complaint) }
            }
        })
    }

    /// One of a flag's few values, without the flag: `!enable flood mute`.
    fn bare_choice(&self, words: &[Word]) -> Option<Phrase> {
        self.flags.iter().find_map(|flag| {
            let Kind::Choice(choices) = &flag.param.kind else { return None };
            let said = Said::clear(1, &words[0].key);
            (words[0].is_in(choices) && !time::is_prose(words, &said))
                .then(|| flag.phrase(said, Place::Start))
        })
    }

    /// `!unsuspend @spam in 2h` would lift it now.
    fn delay(&self, words: &[Word]) -> Option<Phrase> {
        let (length, place) = match time::delay(words) {
            Some(length) => (length, Place::Start),
            None => (time::later_day(words)?, Place::Alone),
        };
        let complaint = "reads like a delay, and a command runs at once. \
                         To time a sanction, give it with --for.";
        Some(Phrase { length, place, meaning: Meaning::Unclear(complaint.to_owned()) })
    }

    /// A word that has cut the arguments short: `and @b`, `device ABCD`, `action 12`.
    fn argument(&self, slot: &Slot, words: &[Word]) -> Option<Phrase> {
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
    fn missed_target(&self, words: &[Word]) -> Option<Phrase> {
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
    fn ids(&self, param: &Param, words: &[Word]) -> Option<Said> {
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
    fn bare_room(&self, words: &[Word]) -> Option<Phrase> {
        let flag = self.flag("in").filter(|flag| flag.state == State::Open)?;
        if self.positional.iter().any(|slot| !slot.param.id_kinds().is_empty()) {
            return None;
        }
        Some(flag.phrase(self.ids(&flag.param, words)?, Place::Alone))
    }

    /// A value in the form that the parser takes.
    fn typed(&self, param: &Param, words: &[Word]) -> Option<Said> {
        let mut tokens: Tokens = words.iter().take(2).map(|word| word.token.clone()).collect();
        let offered = tokens.len();
        value::read(param, &mut tokens, self.speaker).ok()?;
        let taken = &words[..offered - tokens.len()];
        let value = taken.iter().map(Word::bare).join("");
        let is_sizeless = matches!(param.kind, Kind::Size) && value.parse::<f64>().is_ok();
        let is_hostless = matches!(param.kind, Kind::Server) && !value.contains(['.', ':']);
        (!is_sizeless && !is_hostless).then(|| Said::clear(taken.len(), value))
    }
}

impl Flag {
    fn is_switch(&self) -> bool {
        matches!(self.param.kind, Kind::Switch)
    }

    /// A name of several words doesn't turn up in a sentence by chance.
    fn is_compound(&self) -> bool {
        self.name.contains('-')
    }

    /// How many of `words` spell its name.
    fn name_length(&self, words: &[Word]) -> Option<usize> {
        let name = names::squash(self.name);
        let most = self.name.split('-').count().min(words.len());
        (1..=most).rev().find(|&count| {
            // "Don't purge" is --no-purge.
            let keys = words[..count].iter().map(|word| match word.is_in(NEGATIONS) {
                true => "no",
                false => word.key.as_str(),
            });
            let typed = names::squash(&keys.collect::<String>());
            let is_typo = || {
                typed.len().abs_diff(name.len()) <= 1
                    && typed.chars().next() == name.chars().next()
                    && strsim::damerau_levenshtein(&typed, &name) == 1
            };
            let is_inflected = || typed.strip_suffix("ing") == Some(name.trim_end_matches('e'));
            let is_near = self.is_switch() && self.is_compound() && (is_typo() || is_inflected());
            (typed == name || is_near) && words[..count].iter().all(|word| !word.key.is_empty())
        })
    }

    fn phrase(&self, said: Said, place: Place) -> Phrase {
        let name = self.name;
        let unclear = |why: String| Meaning::Unclear(format!("reads like --{name}, {why}"));
        let meaning = match (self.state, said.value) {
            (State::Lacking, _) => unclear("which this command doesn't have.".to_owned()),
            (State::Given, _) => unclear("which is given already.".to_owned()),
            (State::Open, None) => unclear(format!("which takes {}.", self.wants())),
            (State::Open, Some(value)) => Meaning::Flag {
                once: (self.param.count != Count::Many).then_some(name),
                text: format!("--{name} {value}").trim_end().to_owned(),
            },
        };
        let place = if self.state == State::Open { place } else { place.min(Place::Start) };
        Phrase { length: said.length, place, meaning }
    }

    fn wants(&self) -> String {
        match self.param.kind {
            Kind::Duration => "a duration like 30m, 2h or 7d".to_owned(),
            Kind::Moment => "a moment like 2h, 7d or 2026-04-23T14:30".to_owned(),
            _ if self.param.count == Count::Many => format!("a {}", self.param.name),
            _ => format!("one {} at a time", self.param.name),
        }
    }
}

/// A code or an address is one word. A name or a message runs to the end of the clause.
fn free_text(param: &Param, words: &[Word]) -> Option<Said> {
    let (length, values) = match param.count {
        Count::Pair => (2, words.get(..2)?.iter().map(|word| word.bare().to_owned()).collect()),
        _ if words.len() > 1
            && ["name", "text"].contains(&param.name)
            && !words[0].key.is_empty() =>
        {
            (words.len(), vec![words::join(words)])
        }
        _ => (1, vec![words.first()?.bare().to_owned()]),
    };
    let quote = |value: &String| match value.contains(char::is_whitespace) || value.is_empty() {
        true => format!("\"{}\"", value.replace(|c| DOUBLE_QUOTES.contains(c), "'")),
        false => value.clone(),
    };
    Some(Said::clear(length, values.iter().map(quote).join(" ")))
}
