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
    /// The part that can hold anyone's words.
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
