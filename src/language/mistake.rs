//! What is wrong with a command, in words for the person who typed it.

const MAX_QUOTED_CHARS: usize = 60;

/// A longer corrected command is not offered: cut short in an answer, it could do something else.
const MAX_COMMAND_CHARS: usize = 400;

pub(super) type Result<T> = std::result::Result<T, Mistake>;

#[derive(Clone, Debug, Default, PartialEq, Eq, thiserror::Error)]
#[error("{problem}")]
pub(crate) struct Mistake {
    /// What is wrong, in whole sentences of plain text.
    pub problem: String,
    /// Something to type in place of the offending word.
    pub suggestion: Option<String>,
    /// The whole command as it was probably meant.
    pub correction: Option<String>,
    /// The message may hold a password or a token, which the mistake leaves out.
    pub has_secret: bool,
}

impl Mistake {
    pub(super) fn new(problem: impl Into<String>) -> Self {
        Self { problem: problem.into(), ..Self::default() }
    }

    /// Makes a mistake whose sentence starts with the offending word.
    pub(super) fn about(word: &str, complaint: impl AsRef<str>) -> Self {
        Self::new(format!("{} {}", quote(word), complaint.as_ref()))
    }

    /// Adds a suggestion, unless it is too long for a short answer.
    pub(super) fn suggest(mut self, suggestion: impl Into<Option<String>>) -> Self {
        self.suggestion = suggestion.into().filter(|text| text.chars().count() <= MAX_QUOTED_CHARS);
        self
    }

    /// Adds the corrected command, unless it is too long to show whole.
    pub(super) fn correct(mut self, command: String) -> Self {
        self.correction = Some(command).filter(|text| text.chars().count() <= MAX_COMMAND_CHARS);
        self
    }
}

/// Makes someone's word fit into a sentence: short, on one line and in quotes.
pub(super) fn quote(word: &str) -> String {
    format!("“{}”", shorten(word))
}

pub(super) fn shorten(text: &str) -> String {
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut short: String = chars.by_ref().take(MAX_QUOTED_CHARS).collect();
    if chars.next().is_some() {
        short.pop();
        short.push('…');
    }
    short
}
