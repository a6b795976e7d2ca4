//! A flag as people may name it in words, and what the bot offers in their place.

use super::{Meaning, Phrase, Place};
use crate::language::{
    Param, names,
    reason::{english::NEGATIONS, time::Said, words::Word},
    syntax::{Count, Kind},
};

pub(super) struct Flag {
    pub name: &'static str,
    pub param: Param,
    pub state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Available,
    Given,
    /// The command lacks this flag, but people expect it of any command, like `--for`.
    Unsupported,
}

impl Flag {
    pub(super) fn is_switch(&self) -> bool {
        matches!(self.param.kind, Kind::Switch)
    }

    /// Whether the name has several words. Such a name doesn't turn up in a sentence by chance.
    pub(super) fn is_compound(&self) -> bool {
        self.name.contains('-')
    }

    /// If `words` start with the flag's name, returns how many words the name takes.
    pub(super) fn name_length(&self, words: &[Word]) -> Option<usize> {
        let name = names::squash(self.name);
        let most = self.name.split('-').count().min(words.len());
        (1..=most).rev().find(|&count| {
            // "Don't purge" is --no-purge.
            let keys = words[..count]
                .iter()
                .map(|it| if it.is_in(NEGATIONS) { "no" } else { it.key.as_str() });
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

    pub(super) fn phrase(&self, said: Said, place: Place) -> Phrase {
        let name = self.name;
        let unclear = |why: String| Meaning::Unclear(format!("reads like --{name}, {why}"));
        let meaning = match (self.state, said.value) {
            (State::Unsupported, _) => unclear("which this command doesn't have.".to_owned()),
            (State::Given, _) => unclear("which is given already.".to_owned()),
            (State::Available, None) => unclear(format!("which takes {}.", self.wants())),
            (State::Available, Some(value)) => Meaning::Flag {
                once: (self.param.count != Count::Many).then_some(name),
                text: format!("--{name} {value}").trim_end().to_owned(),
            },
        };
        let place = if self.state == State::Available { place } else { place.min(Place::Start) };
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
