//! A stretch of text in one style.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Span {
    Text(String),
    Strong(String),
    Code(String),
    Quoted(String),
    /// A link to a room, by a name that someone else has chosen.
    Room {
        id: String,
        name: String,
    },
    /// A link to a message.
    Event {
        room: String,
        id: String,
    },
}

impl Span {
    /// The part of the span that can hold other people's words.
    pub(super) fn text_mut(&mut self) -> &mut String {
        match self {
            Self::Text(text) | Self::Strong(text) | Self::Code(text) | Self::Quoted(text) => text,
            Self::Room { name: text, .. } | Self::Event { id: text, .. } => text,
        }
    }
}

pub(super) fn shorten(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Breaks links, as in `https[://]spam[.]example`. `mxc://` is left whole, because that is how the
/// addresses of files are found and hidden from viewers.
pub(super) fn defang(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = rest.find(['.', ':']) {
        let (before, from) = rest.split_at(at);
        let mark = if from.starts_with("://") { "://" } else { &from[..1] };
        rest = &from[mark.len()..];
        let ending = rest.chars().take(2).take_while(|c| c.is_alphabetic()).count();
        let is_link = match mark {
            "://" => !before.to_ascii_lowercase().ends_with("mxc"),
            "." => before.ends_with(char::is_alphanumeric) && ending == 2,
            _ => false,
        };
        safe.extend(if is_link { [before, "[", mark, "]"] } else { [before, "", mark, ""] });
    }
    safe + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_broken_and_prose_is_not() {
        assert_eq!(defang("See https://a.spam.example/x."), "See https[://]a[.]spam[.]example/x.");
        assert_eq!(defang("http://192.0.2.1 mxc://s.org/a"), "http[://]192.0.2.1 mxc://s[.]org/a");
        assert_eq!(defang("So: é. 1.5, e.g. this..."), "So: é. 1.5, e.g. this...");
    }
}
