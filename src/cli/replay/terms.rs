//! Reads the filter's terms from files.

use std::path::PathBuf;

use anyhow::{Context, bail};

use super::source::{Piece, Source, trim};
use crate::protections::{Filter, Term};

#[derive(clap::Args)]
pub(super) struct TermFiles {
    /// A file of words and phrases for `words`, one on each line
    #[arg(long, value_name = "FILE")]
    filter: Vec<PathBuf>,
    /// A file of domains for `words`
    #[arg(long, value_name = "FILE")]
    filter_domains: Vec<PathBuf>,
    /// A file of regular expressions for `words`
    #[arg(long, value_name = "FILE")]
    filter_regexes: Vec<PathBuf>,
    /// A file of domains that `links` lets pass
    #[arg(long, value_name = "FILE")]
    allow_domains: Vec<PathBuf>,
}

impl TermFiles {
    pub(super) fn read(&self) -> anyhow::Result<Filter> {
        let kinds = [Term::Word, Term::Domain, Term::Regex, Term::Allowed];
        let files = [&self.filter, &self.filter_domains, &self.filter_regexes, &self.allow_domains];
        let mut terms = Vec::new();
        for (paths, kind) in files.into_iter().zip(kinds) {
            for path in paths {
                let mut source = Source::open(path)?;
                let mut piece = Piece::default();
                let unreadable = || format!("Can't read {}", path.display());
                let is_regex = matches!(kind(String::new()), Term::Regex(_));
                while source.read_line(&mut piece).with_context(unreadable)? {
                    let text = piece.text();
                    // As in `!filter`, commas also separate terms, except in a regular expression.
                    let parts = trim(&text).split(|c| c == ',' && !is_regex);
                    let parts = parts.map(trim).filter(|part| !part.is_empty());
                    terms.extend(parts.map(|part| (kind(part.to_owned()), path, piece.line)));
                }
            }
        }
        let (filter, refused) = Filter::new(terms.iter().map(|(term, ..)| term.clone()));
        if let Some((bad, reason)) = refused.first()
            && let Some((_, path, line)) = terms.iter().find(|(term, ..)| term == bad)
        {
            bail!("{}, line {line}: the term is refused. {reason}", path.display());
        }
        Ok(filter)
    }
}
