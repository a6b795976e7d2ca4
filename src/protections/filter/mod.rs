//! The terms of `!filter`, compiled so that a search costs little more for thousands than for one.

mod domains;
mod patterns;
mod term;
#[cfg(test)]
mod tests;
mod vocabulary;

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
    /// Checks it, and returns it as it should be stored, so that two spellings of a domain are one term.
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

impl Filter {
    /// Returns the filter of all good terms, and each other term with the reason.
    pub(crate) fn new(terms: impl IntoIterator<Item = Term>) -> (Self, Vec<(Term, BadTerm)>) {
        let terms: Vec<_> = terms.into_iter().collect();
        let (mut words, mut expressions, mut bytes) = (Vec::new(), Vec::new(), 0);
        let (mut domains, mut refused) = (Domains::default(), Vec::new());
        for (number, term) in terms.iter().enumerate() {
            let added = check_length(term).and_then(|()| match term {
                Term::Word(text) => {
                    vocabulary::check(text).map(|()| words.push((number, text.as_str())))
                }
                Term::Domain(text) | Term::Allowed(text) => domains::parse(text).map(|domain| {
                    domains.0.insert(domain, number);
                }),
                Term::Regex(text) => {
                    let (expression, size) = patterns::parse(text)?;
                    bytes += size;
                    patterns::fit_together(bytes)
                        .then(|| expressions.push((number, expression)))
                        .ok_or(BadTerm::TooMany)
                }
            });
            refused.extend(added.err().map(|reason| (term.clone(), reason)));
        }
        let numbers: Vec<_> = expressions.iter().map(|(number, _)| *number).collect();
        let patterns = (!numbers.is_empty()).then(|| Patterns::new(expressions)).flatten();
        if patterns.is_none() {
            refused.extend(
                numbers.into_iter().map(|number| (terms[number].clone(), BadTerm::TooMany)),
            );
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
        // Also as it was sent, because an expression may be after the very script that is folded away.
        let pattern = || {
            let patterns = self.patterns.as_ref().filter(|_| !text.shown.is_empty())?;
            let differs = !text.shown.is_ascii() || text.shown.len() != text.folded.len();
            patterns.find(&text.shown).or_else(|| differs.then(|| patterns.find(&text.folded))?)
        };
        let (term, found) = word().or_else(domain).or_else(pattern)?;
        Some((&self.terms[term], shorten(found)))
    }

    pub(super) fn allows(&self, host: &str) -> bool {
        self.domains.find(host).is_some_and(|term| matches!(self.terms[term], Term::Allowed(_)))
    }
}
