//! Regular expressions. All of them are searched for at once, in time linear in the text.

use regex_automata::{
    Input, PatternSet,
    meta::{Config, Regex},
    nfa::thompson::{self, WhichCaptures},
};
use regex_syntax::{
    ParserBuilder,
    hir::{Hir, HirKind, Look, Repetition},
};

use super::term::BadTerm;

/// The size of the compiled form is limited, because a search's worst case grows with it.
const MAX_BYTES_EACH: usize = 256 << 10;
pub(super) const MAX_BYTES_TOGETHER: usize = 8 << 20;
/// An expression that matches most of these would match most of any room.
const EVERYDAY: [&str; 6] = [
    "ok",
    "Thanks, that works now!",
    "Does anyone know when the next meeting is?",
    "good morning",
    "I tried it twice, and got the same result.",
    "yes, see you at 10",
];

/// Returns the expression, and the size of its compiled form.
pub(super) fn parse(pattern: &str) -> Result<(Hir, usize), BadTerm> {
    let mut parser =
        ParserBuilder::new().case_insensitive(true).multi_line(true).nest_limit(50).build();
    let hir = parser.parse(pattern).map_err(|error| {
        BadTerm::Syntax(match error {
            regex_syntax::Error::Parse(error) => error.kind().to_string(),
            regex_syntax::Error::Translate(error) => error.kind().to_string(),
            _ => "it can't be read".to_owned(),
        })
    })?;
    let is_foreign = pattern.chars().any(|c| c.is_alphabetic() && !c.is_ascii());
    if is_foreign && hir.properties().look_set().contains_word_unicode() {
        return Err(BadTerm::ForeignBoundary);
    }
    let hir = with_ascii_boundaries(hir);
    let config = thompson::Config::new().nfa_size_limit(Some(MAX_BYTES_EACH));
    let nfa = thompson::Compiler::new()
        .configure(config)
        .build_from_hir(&hir)
        .map_err(|_| BadTerm::TooLarge)?;
    let size = nfa.memory_usage();
    let machine = thompson::pikevm::PikeVM::new_from_nfa(nfa).map_err(|_| BadTerm::TooLarge)?;
    let mut cache = machine.create_cache();
    let matches = EVERYDAY.iter().filter(|text| machine.is_match(&mut cache, **text)).count();
    if machine.is_match(&mut cache, "") || 2 * matches > EVERYDAY.len() {
        return Err(BadTerm::MatchesEverything);
    }
    Ok((hir, size))
}

/// Searches for several expressions, each of which stands for a term.
pub(super) struct Patterns {
    regex: Regex,
    patterns: Vec<(usize, Hir)>,
}

impl Patterns {
    pub(super) fn new(patterns: Vec<(usize, Hir)>) -> Option<Self> {
        // Captures are off, because their table grows with the square of the number of expressions.
        let config = Config::new()
            .nfa_size_limit(None)
            .hybrid_cache_capacity(MAX_BYTES_TOGETHER)
            .which_captures(WhichCaptures::None)
            .onepass(false)
            .dfa(false);
        let hirs: Vec<_> = patterns.iter().map(|(_, hir)| hir).collect();
        Some(Self {
            regex: Regex::builder().configure(config).build_many_from_hir(&hirs).ok()?,
            patterns,
        })
    }

    /// The number of a term that matches, and what it matches.
    pub(super) fn find<'a>(&self, text: &'a str) -> Option<(usize, &'a str)> {
        let input = Input::new(text);
        if !self.regex.is_match(input.clone()) {
            return None;
        }
        let mut matching = PatternSet::new(self.patterns.len());
        self.regex.which_overlapping_matches(&input, &mut matching);
        let (term, pattern) = self.patterns.get(matching.iter().next()?.as_usize())?;
        Some((*term, found(pattern, text).unwrap_or(text)))
    }
}

/// What one expression matches in a text.
fn found<'a>(pattern: &Hir, text: &'a str) -> Option<&'a str> {
    let machine = thompson::Compiler::new().build_from_hir(pattern).ok()?;
    let machine = thompson::pikevm::PikeVM::new_from_nfa(machine).ok()?;
    text.get(machine.find(&mut machine.create_cache(), text)?.range())
}

/// A Unicode word boundary would let one accent force the search onto a far slower engine.
fn with_ascii_boundaries(hir: Hir) -> Hir {
    let all = |parts: Vec<Hir>| parts.into_iter().map(with_ascii_boundaries).collect();
    match hir.into_kind() {
        HirKind::Look(look) => Hir::look(match look {
            Look::WordUnicode => Look::WordAscii,
            Look::WordUnicodeNegate => Look::WordAsciiNegate,
            Look::WordStartUnicode => Look::WordStartAscii,
            Look::WordEndUnicode => Look::WordEndAscii,
            Look::WordStartHalfUnicode => Look::WordStartHalfAscii,
            Look::WordEndHalfUnicode => Look::WordEndHalfAscii,
            other => other,
        }),
        HirKind::Repetition(Repetition { min, max, greedy, sub }) => Hir::repetition(Repetition {
            min,
            max,
            greedy,
            sub: Box::new(with_ascii_boundaries(*sub)),
        }),
        HirKind::Capture(group) => with_ascii_boundaries(*group.sub),
        HirKind::Concat(parts) => Hir::concat(all(parts)),
        HirKind::Alternation(parts) => Hir::alternation(all(parts)),
        HirKind::Class(class) => Hir::class(class),
        HirKind::Literal(literal) => Hir::literal(literal.0),
        HirKind::Empty => Hir::empty(),
    }
}
