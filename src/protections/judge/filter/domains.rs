//! Domains, each with all below it.

use std::{collections::HashMap, iter, net::Ipv4Addr};

use super::term::BadTerm;
use crate::protections::judge::text::host;

/// The domain in `example.org`, `*.example.org` or a whole link.
pub(super) fn parse(text: &str) -> Result<String, BadTerm> {
    let text = text.trim();
    let name = text.split_once("://").map_or(text, |(_, rest)| rest);
    let name = name.split(['/', '?', '#']).next().unwrap_or(name).trim_start_matches(['*', '.']);
    if name.is_empty() {
        return Err(BadTerm::MatchesEverything);
    }
    let is_label = |label: &str| {
        !label.is_empty() && label.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    let domain = host(name).filter(|host| !name.contains('@') && host.split('.').all(is_label));
    let domain = domain.ok_or(BadTerm::NotADomain)?;
    let suffix =
        psl::suffix(domain.as_bytes()).filter(|suffix| suffix.as_bytes() == domain.as_bytes());
    match suffix.map(|suffix| suffix.typ()) {
        _ if domain.parse::<Ipv4Addr>().is_ok() => Ok(domain),
        Some(Some(psl::Type::Icann)) => Err(BadTerm::PublicSuffix),
        Some(None) => Err(BadTerm::NotADomain),
        _ => Ok(domain),
    }
}

/// Maps each domain to the number of its term.
#[derive(Default)]
pub(super) struct Domains(pub(super) HashMap<String, usize>);

impl Domains {
    /// The term of the longest domain that covers the host.
    pub(super) fn find(&self, host: &str) -> Option<usize> {
        let mut parents = iter::successors(Some(host), |host| Some(host.split_once('.')?.1));
        parents.find_map(|domain| self.0.get(domain)).copied()
    }
}
