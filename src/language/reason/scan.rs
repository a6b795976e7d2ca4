//! Finds the phrases whose position in a reason suggests that they were meant as flags or targets.

use super::{
    english::{BINDS_NEXT, LEADS, NEGATIONS, TAILS},
    phrase::{Meaning, Phrase, PhraseReader, Place},
    words::{Word, count_leading},
};

/// A phrase still ends its clause if nothing but this many other phrases follow it.
const LOOK_AHEAD: usize = 3;

/// How many words before a phrase are searched for a word such as "not".
const LOOK_BACK: usize = 5;

#[derive(Default)]
pub(super) struct Scan {
    pub found: Vec<(Vec<Word>, Meaning)>,
    /// The words of the reason that belong to no phrase.
    pub rest: Vec<Word>,
}

pub(super) fn scan(reader: &PhraseReader<'_>, words: &[Word]) -> Scan {
    let mut scan = Scan::default();
    let mut is_start = true;
    for mut clause in words.chunk_by(|_, next| !next.starts_clause) {
        let mut prose_from = scan.rest.len();
        while let Some((word, later)) = clause.split_first() {
            let before = &scan.rest[prose_from.max(scan.rest.len().saturating_sub(LOOK_BACK))..];
            let counts = |phrase: &Phrase| {
                let ends = || ends_clause(reader, &clause[phrase.length..]);
                match phrase.place {
                    Place::Alone => is_start && ends(),
                    Place::Start => is_start,
                    Place::Edge => is_start || (!is_sentence(before) && ends()),
                    Place::Anywhere => true,
                }
            };
            let found = longest(phrases(reader, clause).filter(counts));
            match found.and_then(|phrase| heed_negation(phrase, before)) {
                Some(Phrase { length, meaning, .. }) => {
                    scan.found.push((clause[..length].to_vec(), meaning));
                    clause = &clause[length..];
                    is_start = true;
                    prose_from = scan.rest.len();
                }
                None => {
                    scan.rest.push(word.clone());
                    clause = later;
                    is_start = false;
                }
            }
        }
    }
    scan
}

/// Yields the phrases that `words` start with. Their lengths include the filler words around them.
fn phrases<'a>(reader: &'a PhraseReader<'_>, words: &'a [Word]) -> impl Iterator<Item = Phrase> {
    let leads: &[&str] = if reader.is_message { &[] } else { LEADS };
    let tails: &[&str] = if reader.is_message { &[] } else { TAILS };
    (0..=count_leading(words, leads)).flat_map(move |lead| {
        reader.phrases(&words[lead..]).into_iter().map(move |phrase| {
            let end = lead + phrase.length;
            Phrase { length: end + count_leading(&words[end..], tails), ..phrase }
        })
    })
}

/// Returns the first of the longest phrases.
fn longest(phrases: impl Iterator<Item = Phrase>) -> Option<Phrase> {
    phrases.min_by_key(|phrase| std::cmp::Reverse(phrase.length))
}

/// Whether `words`, the rest of a clause, hold only further phrases and no prose.
fn ends_clause(reader: &PhraseReader<'_>, mut words: &[Word]) -> bool {
    for _ in 0..LOOK_AHEAD {
        let Some(next) = longest(phrases(reader, words)) else { break };
        words = &words[next.length..];
    }
    words.is_empty()
}

/// Whether the next words continue the sentence in `before`, as after "has been spamming".
fn is_sentence(before: &[Word]) -> bool {
    before.last().is_some_and(|word| word.is_in(BINDS_NEXT))
        || before.iter().any(|word| word.key == "been")
}

/// "Don't erase" asks for nothing. "Not in #lobby" asks for something that no flag can say.
fn heed_negation(phrase: Phrase, before: &[Word]) -> Option<Phrase> {
    let is_negation = |word: &Word| word.is_in(NEGATIONS);
    let is_adjacent = before.iter().rfind(|word| word.key != "a").is_some_and(is_negation);
    let Meaning::Flag { text, .. } = &phrase.meaning else { return Some(phrase) };
    let has_value = text.contains(' ');
    match phrase.place {
        _ if has_value && is_adjacent => {
            let complaint = "follows a negation, and no flag says the opposite.";
            Some(Phrase::unclear(phrase.length, phrase.place, complaint))
        }
        Place::Anywhere if !has_value && is_adjacent => None,
        Place::Edge if !has_value && before.iter().any(is_negation) => None,
        _ => Some(phrase),
    }
}
