//! One entry of the filter, and why one is refused.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(tag = "kind", content = "text")]
pub(crate) enum Term {
    /// A word or a phrase.
    #[serde(rename = "word")]
    Word(String),
    /// A domain, with all below it.
    #[serde(rename = "domain")]
    Domain(String),
    #[serde(rename = "regex")]
    Regex(String),
    /// A domain that `links` lets pass, with all below it.
    #[serde(rename = "allowed")]
    Allowed(String),
}

impl Term {
    pub(crate) fn text(&self) -> &str {
        let (Self::Word(text) | Self::Domain(text) | Self::Regex(text) | Self::Allowed(text)) =
            self;
        text
    }
}

/// Why a term is refused. The message never quotes the term, so that the caller can do that safely.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadTerm {
    #[error("It would match nearly every message. Make it more specific.")]
    MatchesEverything,
    #[error("It is too long. Give at most 32 words and 1,000 characters.")]
    TooLong,
    #[error("It is not a domain. Give one like example.org.")]
    NotADomain,
    #[error(
        "Anyone can register a name under it, so it would match unrelated sites. \
         Give one site's domain."
    )]
    PublicSuffix,
    #[error("It is not a valid regular expression: {0}.")]
    Syntax(String),
    #[error(
        "The regular expression is too large. Use smaller counts in {{…}}, \
         or [a-z] in place of \\w."
    )]
    TooLarge,
    #[error(
        "\\b only knows the letters a to z. Give the word as a plain term, \
         which matches whole words in any script."
    )]
    ForeignBoundary,
    #[error(
        "The filter's regular expressions are too large together. \
         Remove some, or give words as plain terms."
    )]
    TooMany,
}
