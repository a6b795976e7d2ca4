//! Words and phrases, matched as whole words, also when they are spelled to slip through.

use std::ops::Range;

use aho_corasick::AhoCorasick;

use super::term::BadTerm;
use crate::protections::judge::text::{
    MAX_PHRASE_WORDS, Phrases, Text, Word, fold, hash, split, stands_alone, unmask,
};

/// In `b u y p i l l s` no word has an end, so only a term this long is looked for inside it.
const LONG_TERM: usize = 5;

pub(super) fn check(term: &str) -> Result<(), BadTerm> {
    let folded = fold(term);
    match folded.trim() {
        folded if folded.is_ascii() && folded.len() <= 1 => Err(BadTerm::MatchesEverything),
        folded if split(folded).len() > MAX_PHRASE_WORDS => Err(BadTerm::TooLong),
        _ => Ok(()),
    }
}

/// Each of the three searches leads to the number of a term.
pub(super) struct Vocabulary {
    phrases: Phrases<usize>,
    /// Terms such as `c++` or an emoji, in which a sign matters.
    signs: Strings,
    /// Long terms without their spaces.
    squeezed: Strings,
}

struct Strings {
    searcher: Option<AhoCorasick>,
    terms: Vec<usize>,
}

impl Strings {
    fn new(strings: Vec<(usize, String)>) -> Self {
        let (terms, strings): (Vec<_>, Vec<_>) = strings.into_iter().unzip();
        let searcher = if terms.is_empty() { None } else { AhoCorasick::new(strings).ok() };
        Self { searcher, terms }
    }

    fn find(
        &self,
        text: &str,
        fits: impl Fn(Range<usize>) -> bool,
    ) -> Option<(usize, Range<usize>)> {
        let found =
            self.searcher.as_ref()?.find_overlapping_iter(text).find(|it| fits(it.range()))?;
        Some((self.terms[found.pattern().as_usize()], found.range()))
    }
}

impl Vocabulary {
    pub(super) fn new(terms: &[(usize, &str)]) -> Self {
        let mut phrases = Phrases::new(usize::MAX);
        let mut signs = Vec::new();
        let mut squeezed = Vec::new();
        for &(number, term) in terms {
            for spelling in spellings(term) {
                let folded = spelling.trim();
                if has_sign(folded) {
                    signs.push((number, folded.to_owned()));
                    continue;
                }
                let words = split(folded);
                phrases.insert(&words, number);
                let letters: String = words.iter().map(|word| &folded[word.span.clone()]).collect();
                if letters.chars().count() >= LONG_TERM {
                    squeezed.push((number, letters));
                }
            }
        }
        Self { phrases, signs: Strings::new(signs), squeezed: Strings::new(squeezed) }
    }

    /// A term's number, and the part of the folded text that it matches.
    pub(super) fn find(&self, text: &Text) -> Option<(usize, Range<usize>)> {
        let folded = text.folded.as_str();
        let is_letter = |c: char| c.is_alphanumeric() && !stands_alone(c);
        let splits_word =
            |at: usize| folded[..at].ends_with(is_letter) && folded[at..].starts_with(is_letter);
        (self.among(&text.words))
            .or_else(|| {
                self.signs.find(folded, |span| !splits_word(span.start) && !splits_word(span.end))
            })
            .or_else(|| self.spaced(text))
            .or_else(|| self.among(&unmasked(text)?))
    }

    fn among(&self, words: &[Word]) -> Option<(usize, Range<usize>)> {
        (0..words.len()).find_map(|place| {
            let (length, term) = self.phrases.at_start(&words[place..])?;
            Some((term, words[place].span.start..words[place + length - 1].span.end))
        })
    }

    /// Finds `s p a m` and `s.p.a.m`.
    fn spaced(&self, text: &Text) -> Option<(usize, Range<usize>)> {
        let letter = |word: &Word| &text.folded[word.span.clone()];
        // Only ASCII and letters of two bytes count, since the longer ones may be whole words.
        let is_single = |word: &Word| match word.span.len() {
            2 => !text.folded.is_char_boundary(word.span.start + 1),
            bytes => bytes == 1,
        };
        text.words.split(|word| !is_single(word)).filter(|run| run.len() >= 3).find_map(|run| {
            let span = run.first()?.span.start..run.last()?.span.end;
            let joined: String = run.iter().map(letter).collect();
            let whole = self.among(&[Word { span: span.clone(), hash: hash(&joined) }]);
            whole.or_else(|| Some((self.squeezed.find(&joined, |_| true)?.0, span)))
        })
    }
}

/// The ways in which a term may come out of folding. A Greek letter passes for one Latin letter as
/// a capital, and for another when it is small.
fn spellings(term: &str) -> Vec<String> {
    let mut spellings = vec![fold(term)];
    if !term.is_ascii() {
        let lower = term.to_lowercase();
        let (first, rest) = lower.split_at(lower.ceil_char_boundary(1));
        let capitalised = first.to_uppercase() + rest;
        spellings.extend([fold(&lower), fold(&term.to_uppercase()), fold(&capitalised)]);
        spellings.sort();
        spellings.dedup();
    }
    spellings
}

/// Whether a term has a sign that would be lost if it were split into words.
fn has_sign(folded: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || " -'.,".contains(c) || !c.is_ascii();
    !folded.starts_with(char::is_alphanumeric)
        || !folded.ends_with(char::is_alphanumeric)
        || !folded.chars().all(is_plain)
}

/// The words with digits read as letters, if any is like `fr33`. In `a55` they are a number.
fn unmasked(text: &Text) -> Option<Vec<Word>> {
    let spelling = |word: &Word| &text.folded[word.span.clone()];
    let is_masked = |word: &Word| {
        let digits = spelling(word).bytes().filter(u8::is_ascii_digit).count();
        digits > 0 && 2 * digits <= word.span.len()
    };
    let read = |word: &Word| {
        let mut word = word.clone();
        if is_masked(&word) {
            word.hash = hash(&spelling(&word).chars().map(unmask).collect::<String>());
        }
        word
    };
    // Without an early exit, the compiler can test many bytes at once.
    let has_digit = text.folded.bytes().fold(false, |found, byte| found | byte.is_ascii_digit());
    (has_digit && text.words.iter().any(is_masked)).then(|| text.words.iter().map(read).collect())
}
