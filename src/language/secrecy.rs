//! Keeps a password or a token that was typed after a command from becoming its reason.

use super::{
    Mistake,
    chars::trim_punctuation,
    quantity::parse_duration,
    token::{Token, Tokens},
};

/// Which of the words left over after a command's arguments may be a secret.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Secrecy {
    #[default]
    None,
    /// A word that is not ordinary, or a last word that follows "password" or "token".
    OddWord,
    /// Any word, since the command handles passwords or tokens, and a passphrase reads like prose.
    AnyWord,
}

impl Secrecy {
    pub(super) fn suspects(self, spare: &Tokens) -> bool {
        let label = spare.iter().rev().nth(1).map(|it| trim_punctuation(&it.text).to_lowercase());
        match self {
            Self::None => false,
            Self::OddWord => {
                spare.iter().any(is_odd) || matches!(label.as_deref(), Some("password" | "token"))
            }
            Self::AnyWord => !spare.is_empty(),
        }
    }

    /// Leaves the offending word out of a mistake, since the answer is posted and journalled.
    pub(super) fn hide_word(self, mistake: Mistake) -> Mistake {
        let quoted = mistake.problem.strip_prefix('“').and_then(|rest| rest.split_once("” "));
        match quoted {
            Some((_, complaint)) if self == Self::AnyWord && mistake.correction.is_none() => {
                let flag = mistake.suggestion.clone().filter(|it| it.starts_with("--"));
                Mistake::new(format!("One of the words {complaint}")).suggest(flag)
            }
            _ => mistake,
        }
    }
}

pub(super) fn spare_word() -> Mistake {
    let problem = "Not run: this has a spare word, which may be a password or a token. \
                   If it is one, treat it as known. \
                   The bot makes them itself, and a reason goes after --reason.";
    Mistake { has_secret: true, ..Mistake::new(problem) }
}

/// Whether letters are mixed with digits, symbols or inner capitals, outside an ID or a link.
fn is_odd(token: &Token) -> bool {
    token.text.split_whitespace().any(|word| {
        let word = word.trim_matches(|c: char| !c.is_alphanumeric());
        let is_address = word.contains(':') || (word.contains('@') && word.contains('.'));
        let is_plain = |c: char| c.is_alphabetic() || "-'’./".contains(c);
        let has_inner_capital =
            word.chars().skip(1).any(char::is_uppercase) && word.contains(char::is_lowercase);
        let is_mixed = word.contains(char::is_alphabetic) && !word.chars().all(is_plain);
        (is_mixed || has_inner_capital) && !is_address && parse_duration(word).is_err()
    })
}
