//! Finds the phrases that stand where they were probably meant as orders.

use super::{
    english::{BINDS_NEXT, LEADS, NEGATIONS, TAILS},
    phrase::{Meaning, Phrase, Place, Reader},
    words::{Word, count_leading},
};

/// How many more phrases may stand between one and the end of its clause.
const LOOK_AHEAD: usize = 3;

/// How far back a word such as "not" bears on a phrase.
const LOOK_BACK: usize = 5;

#[derive(Default)]
pub(super) struct Scan {
    pub found: Vec<(Vec<Word>, Meaning)>,
    /// The reason without them.
    pub rest: Vec<Word>,
}

pub(super) fn scan(reader: &Reader<'_>, words: &[Word]) -> Scan {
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
                    Place::Edge => is_start || !is_sentence(before) && ends(),
                    Place::Anywhere => true,
                }
            };
            let found = longest(phrases(reader, clause).filter(counts));
            match found.and_then(|phrase| heed_negation(phrase, before)) {
                Some(Phrase { length, meaning, .. }) => {
                    scan.found.push((clause[..length].to_vec(), meaning));
                    (clause, is_start, prose_from) = (&clause[length..], true, scan.rest.len());
                }
                None => {
                    scan.rest.push(word.clone());
                    (clause, is_start) = (later, false);
                }
            }
        }
    }
    scan
}

/// The phrases that `words` start with, together with the fillers around them.
fn phrases<'a>(reader: &'a Reader<'_>, words: &'a [Word]) -> impl Iterator<Item = Phrase> {
    let (leads, tails) = if reader.is_message { Default::default() } else { (LEADS, TAILS) };
    (0..=count_leading(words, leads)).flat_map(move |lead| {
        reader.phrases(&words[lead..]).into_iter().map(move |phrase| {
            let end = lead + phrase.length;
            Phrase { length: end + count_leading(&words[end..], tails), ..phrase }
        })
    })
}

/// Of equals, the first.
fn longest(phrases: impl Iterator<Item = Phrase>) -> Option<Phrase> {
    phrases.min_by_key(|phrase| std::cmp::Reverse(phrase.length))
}

/// Whether no prose is left in the clause.
fn ends_clause(reader: &Reader<'_>, mut words: &[Word]) -> bool {
    for _ in 0..LOOK_AHEAD {
        let Some(next) = longest(phrases(reader, words)) else { break };
        words = &words[next.length..];
    }
    words.is_empty()
}

/// Whether the next words go on with what `before` says: "has been spamming" for two hours.
fn is_sentence(before: &[Word]) -> bool {
    before.last().is_some_and(|word| word.is_in(BINDS_NEXT))
        || before.iter().any(|word| word.key == "been")
}

/// "Don't erase" asks for nothing. "Not in #lobby" asks for something that no flag can say.
fn heed_negation(phrase: Phrase, before: &[Word]) -> Option<Phrase> {
    let is_negation = |word: &Word| word.is_in(NEGATIONS);
    let is_adjacent = before.iter().rfind(|word| word.key != "a").is_some_and(is_negation);
    let Meaning::Flag { text, .. } = &phrase.meaning else { return Some(phrase) };
    match (text.contains(' '), phrase.place) {
        (true, _) if is_adjacent => {
            let complaint = "follows a negation, and no flag says the opposite.".to_owned();
            Some(Phrase { meaning: Meaning::Unclear(complaint), ..phrase })
        }
        (false, Place::Anywhere) if is_adjacent => None,
        (false, Place::Edge) if before.iter().any(is_negation) => None,
        _ => Some(phrase),
    }
}
