//! The terms of `!filter`, compiled so that a search costs little more for thousands than for one.

mod domains;
mod patterns;
mod term;
#[cfg(test)]
mod tests;
mod vocabulary;

use regex_syntax::hir::Hir;

use self::term::BadTerm;
pub(crate) use self::term::Term;
use self::{domains::Domains, patterns::Patterns, vocabulary::Vocabulary};
use super::{
    event::Event,
    text::{Text, shorten},
};

const MAX_TERM_CHARACTERS: usize = 1_000;

#[derive(Default)]
pub(crate) struct Filter {
    terms: Vec<Term>,
    vocabulary: Option<Vocabulary>,
    domains: Domains,
    patterns: Option<Patterns>,
}

impl Term {
    /// Checks the term, and returns it as it is stored, so that two spellings of it are one term.
    pub(crate) fn checked(&self) -> Result<Self, BadTerm> {
        check_length(self)?;
        Ok(match self {
            Self::Word(text) => {
                vocabulary::check(text)?;
                Self::Word(text.split_whitespace().collect::<Vec<_>>().join(" "))
            }
            Self::Domain(text) => Self::Domain(domains::parse(text)?),
            Self::Allowed(text) => Self::Allowed(domains::parse(text)?),
            Self::Regex(text) => patterns::parse(text).map(|_| self.clone())?,
        })
    }
}

fn check_length(term: &Term) -> Result<(), BadTerm> {
    if term.text().chars().count() > MAX_TERM_CHARACTERS { Err(BadTerm::TooLong) } else { Ok(()) }
}

/// The good terms by their kind, each with its number.
#[derive(Default)]
struct SortedTerms<'a> {
    words: Vec<(usize, &'a str)>,
    domains: Domains,
    expressions: Vec<(usize, Hir)>,
    expression_bytes: usize,
}

impl<'a> SortedTerms<'a> {
    fn add(&mut self, number: usize, term: &'a Term) -> Result<(), BadTerm> {
        check_length(term)?;
        match term {
            Term::Word(text) => {
                vocabulary::check(text)?;
                self.words.push((number, text));
            }
            Term::Domain(text) | Term::Allowed(text) => {
                self.domains.0.insert(domains::parse(text)?, number);
            }
            Term::Regex(text) => {
                let (expression, bytes) = patterns::parse(text)?;
                self.expression_bytes += bytes;
                if self.expression_bytes > patterns::MAX_BYTES_TOGETHER {
                    return Err(BadTerm::TooMany);
                }
                self.expressions.push((number, expression));
            }
        }
        Ok(())
    }
}

impl Filter {
    /// Returns the filter of all good terms, and each other term with the reason.
    pub(crate) fn new(terms: impl IntoIterator<Item = Term>) -> (Self, Vec<(Term, BadTerm)>) {
        let terms: Vec<_> = terms.into_iter().collect();
        let mut sorted = SortedTerms::default();
        let mut refused = Vec::new();
        for (number, term) in terms.iter().enumerate() {
            if let Err(reason) = sorted.add(number, term) {
                refused.push((term.clone(), reason));
            }
        }
        let SortedTerms { words, domains, expressions, .. } = sorted;
        let numbers: Vec<_> = expressions.iter().map(|(number, _)| *number).collect();
        let patterns = if numbers.is_empty() { None } else { Patterns::new(expressions) };
        if patterns.is_none() {
            for number in numbers {
                refused.push((terms[number].clone(), BadTerm::TooMany));
            }
        }
        let vocabulary = (!words.is_empty()).then(|| Vocabulary::new(&words));
        (Self { terms, vocabulary, domains, patterns }, refused)
    }

    /// A term that the event matches, and the start of what it matched.
    pub(crate) fn find_in_event(&self, event: &Event) -> Option<(&Term, String)> {
        self.find(&event.text)
    }

    #[cfg(test)]
    fn find_in_text(&self, text: &str) -> Option<(&Term, String)> {
        self.find(&Text::new(text.to_owned(), ""))
    }

    fn find(&self, text: &Text) -> Option<(&Term, String)> {
        let word = || {
            let (term, span) = self.vocabulary.as_ref()?.find(text)?;
            Some((term, &text.folded[span]))
        };
        let domain = || {
            let mut found = text
                .links
                .iter()
                .filter_map(|link| Some((self.domains.find(&link.host)?, &*link.host)));
            found.find(|(term, _)| matches!(self.terms[*term], Term::Domain(_)))
        };
        // The text is also searched as it was sent, since an expression may look for the very
        // script that is folded away.
        let pattern = || {
            let patterns = self.patterns.as_ref()?;
            if text.shown.is_empty() {
                return None;
            }
            let differs = !text.shown.is_ascii() || text.shown.len() != text.folded.len();
            match patterns.find(&text.shown) {
                None if differs => patterns.find(&text.folded),
                found => found,
            }
        };
        let (term, found) = word().or_else(domain).or_else(pattern)?;
        Some((&self.terms[term], shorten(found)))
    }

    pub(crate) fn allows(&self, host: &str) -> bool {
        self.domains.find(host).is_some_and(|term| matches!(self.terms[term], Term::Allowed(_)))
    }
}
