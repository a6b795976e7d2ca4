//! Reads what a few words would mean to a command, if they were not prose.

mod flag;
mod targets;

use itertools::Itertools;

use self::flag::{Flag, State};
use super::{
    english::{BINDS_PREVIOUS, COUNTED, IDIOMS, NEGATIONS, SYNONYMS},
    time::{self, Said},
    words::{self, Word, start_with},
};
use crate::language::{
    Param, ParseContext, Values, arg, quantity,
    syntax::{Count, Kind, Purpose},
    token::Tokens,
    value,
    values::Slot,
};

pub(super) struct Phrase {
    pub length: usize,
    pub place: Place,
    pub meaning: Meaning,
}

impl Phrase {
    pub(super) fn unclear(length: usize, place: Place, complaint: &str) -> Self {
        Self { length, place, meaning: Meaning::Unclear(complaint.to_owned()) }
    }
}

/// Where in a reason a phrase is taken for a mistake. The more it is like prose, the fewer places.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    /// The phrase counts only as the whole reason: `5`.
    Alone,
    /// The phrase counts at the start of the reason: `list coc`.
    Start,
    /// The phrase counts at the start, or at the end of a clause: `in #lobby:example.org`.
    Edge,
    /// The phrase counts wherever it is: `dry run`.
    Anywhere,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    /// `once` is the name of a flag that can't be repeated.
    Flag { once: Option<&'static str>, text: String },
    /// A value that goes by position, such as another target.
    Argument(String),
    /// No command can be offered for the phrase, and the text says why.
    Unclear(String),
}

pub(super) struct PhraseReader<'a> {
    flags: Vec<Flag>,
    positional: Vec<&'a Slot>,
    /// Whether the words are a message to someone. Only phrases like `dry run` count in one.
    pub is_message: bool,
    /// Whether that message is a list of terms, which one stray word would change.
    pub is_terms: bool,
    cx: &'a ParseContext<'a>,
}

impl<'a> PhraseReader<'a> {
    pub(super) fn new(values: &'a Values, cx: &'a ParseContext<'a>) -> Self {
        let declared = values.slots.iter().filter_map(|slot| {
            let is_open = slot.values.is_empty() || slot.param.count == Count::Many;
            let state = if is_open { State::Available } else { State::Given };
            Some(Flag { name: slot.param.flag?, param: slot.param.clone(), state })
        });
        let limits = [
            ("for", arg::duration("duration").into_param()),
            ("in", arg::room("room").into_param()),
            ("since", arg::moment("moment").into_param()),
            ("before", arg::moment("moment").into_param()),
            ("except", arg::user("user").many().into_param()),
        ];
        let absent = limits.map(|(name, param)| Flag { name, param, state: State::Unsupported });
        let mut flags = declared.chain(absent).unique_by(|flag| flag.name).collect_vec();

        let params = || values.slots.iter().map(|slot| &slot.param);
        let is_message = params().any(|param| matches!(param.kind, Kind::Text));
        let is_terms = is_message && params().any(|param| param.purpose == Purpose::Verbatim);
        if is_message {
            flags.retain(|flag| {
                let is_list = flag.param.count == Count::Many && flag.state == State::Available;
                flag.is_compound() || is_list || (is_terms && !flag.param.common)
            });
        }
        let is_positional = |slot: &&Slot| !slot.param.is_flag() && !slot.param.is_text();
        let positional = values.slots.iter().filter(is_positional).collect();
        Self { flags, positional, is_message, is_terms, cx }
    }

    /// Returns each phrase that `words`, the rest of a clause, could start with.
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
            // Terms are not sentences, so even a flag that the command lacks counts at their end.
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

    /// Reads a flag's value after the first `named` words, which stand for `flag` itself.
    fn with_value(&self, flag: &Flag, named: usize, words: &[Word], at: Place) -> Option<Phrase> {
        let rest = &words[named..];
        let is_prose = rest.first().is_some_and(|next| next.is_in(BINDS_PREVIOUS));
        let (said, place) = match &flag.param.kind {
            Kind::Switch => {
                let is_denied = matches!(rest, [last] if last.is_in(NEGATIONS));
                if flag.state == State::Given || is_denied || (is_prose && !flag.is_compound()) {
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
                let said = time::moment(rest, self.cx.now);
                (said.filter(|said| !time::is_prose(rest, said))?, Place::Edge)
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

    /// Reads words that stand for a flag and its value at once: "until tomorrow", "last 2h".
    fn implied(&self, words: &[Word]) -> Option<Phrase> {
        let lasts = self.flag("for")?;
        let since = self.flag("since")?;
        if let Some(said) = time::until(words, self.cx.now) {
            return Some(lasts.phrase(said, Place::Edge));
        }
        if let Some(said) = time::recent(words).filter(|said| !time::is_prose(words, said)) {
            return Some(since.phrase(said, Place::Edge));
        }
        if words[0].is_in(&["today", "yesterday"]) && since.state == State::Available {
            return Some(since.phrase(Said::vague(1), Place::Alone));
        }
        let complaint = "reads like a limit, and this command doesn't count messages.";
        let is_count = words[0].key.parse::<u32>().is_ok() && since.state == State::Available;
        let (length, place) = match words.get(1) {
            Some(noun) if is_count && noun.is_in(COUNTED) => (2, Place::Alone),
            _ => (time::last_few(words)?, Place::Start),
        };
        let place = if since.state == State::Available { place } else { Place::Alone };
        Some(Phrase::unclear(length, place, complaint))
    }

    /// Reads a value without its flag: `10m`, `10MB`, `5`.
    fn bare(&self, words: &[Word]) -> Option<Phrase> {
        let has_digits = words[0].key.starts_with(|c: char| c.is_ascii_digit());
        let own = |is_kind: fn(&Kind) -> bool| {
            let is_own = |flag: &&Flag| flag.state != State::Unsupported && !flag.param.common;
            self.flags.iter().filter(is_own).find(|flag| is_kind(&flag.param.kind))
        };
        if let Some(said) = time::duration(words) {
            let lasts = self.flag("for")?;
            let flag = match own(|kind| matches!(kind, Kind::Duration | Kind::Moment)) {
                Some(other) if lasts.state == State::Unsupported => other,
                _ => lasts,
            };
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
            && let Some(said) = time::moment(words, self.cx.now)
        {
            return Some(flag.phrase(said, Place::Alone));
        }
        if let Some(flag) = own(|kind| matches!(kind, Kind::Size))
            && let Some(said) = self.typed(&flag.param, words)
        {
            return Some(flag.phrase(said, Place::Alone));
        }
        let number = quantity::parse_number(&words[0].key).ok()?.to_string();
        let Some(flag) = own(|kind| matches!(kind, Kind::Number)) else {
            let complaint = "is a number, and this command has no place for it.";
            return Some(Phrase::unclear(1, Place::Alone, complaint));
        };
        Some(match flag.name_length(&words[1..]) {
            Some(named) => flag.phrase(Said::clear(1 + named, number), Place::Edge),
            None => flag.phrase(Said::clear(1, number), Place::Alone),
        })
    }

    /// Reads one of a flag's choices, without the flag: `!enable flood mute`.
    fn bare_choice(&self, words: &[Word]) -> Option<Phrase> {
        self.flags.iter().find_map(|flag| {
            let Kind::Choice(choices) = &flag.param.kind else { return None };
            let said = Said::clear(1, &words[0].key);
            (words[0].is_in(choices) && !time::is_prose(words, &said))
                .then(|| flag.phrase(said, Place::Start))
        })
    }

    /// Reads a delay, since `!unsuspend @spam in 2h` would lift the suspension at once.
    fn delay(&self, words: &[Word]) -> Option<Phrase> {
        let (length, place) = match time::delay(words) {
            Some(length) => (length, Place::Start),
            None => (time::later_day(words)?, Place::Alone),
        };
        let complaint = "reads like a delay, and a command runs at once. \
                         To time a sanction, give it with --for.";
        Some(Phrase::unclear(length, place, complaint))
    }

    /// Reads a value that is written exactly as the parser takes it.
    fn typed(&self, param: &Param, words: &[Word]) -> Option<Said> {
        let mut tokens: Tokens = words.iter().take(2).map(|word| word.token.clone()).collect();
        let offered = tokens.len();
        value::read(param, &mut tokens, self.cx).ok()?;
        let taken = &words[..offered - tokens.len()];
        let value = taken.iter().map(Word::bare).join("");
        let lacks_unit = matches!(param.kind, Kind::Size) && value.parse::<f64>().is_ok();
        let is_plain_word = matches!(param.kind, Kind::Server) && !value.contains(['.', ':']);
        (!lacks_unit && !is_plain_word).then(|| Said::clear(taken.len(), value))
    }
}

/// Reads a flag's text. A name or a message runs to the end of the clause; other text is one word.
fn free_text(param: &Param, words: &[Word]) -> Option<Said> {
    let quote = |value: &str| {
        let needs_quotes = value.is_empty() || value.contains(char::is_whitespace);
        if needs_quotes { words::in_quotes(value) } else { value.to_owned() }
    };
    let is_long_text = ["name", "text"].contains(&param.name) && words.len() > 1;
    Some(if param.count == Count::Pair {
        Said::clear(2, words.get(..2)?.iter().map(|word| quote(word.bare())).join(" "))
    } else if is_long_text && !words[0].key.is_empty() {
        Said::clear(words.len(), quote(&words::join(words)))
    } else {
        Said::clear(1, quote(words.first()?.bare()))
    })
}
