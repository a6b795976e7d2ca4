//! One line of a reply. It holds text and never markup, so nothing in it needs to be trusted.

use std::fmt::{self, Display};

use ruma::{
    EventId, MxcUri, OwnedEventId, OwnedMxcUri, OwnedRoomAliasId, OwnedRoomId, OwnedServerName,
    OwnedUserId, RoomAliasId, RoomId, ServerName, UserId,
};
use serde::{Deserialize, Serialize};

use super::{
    row::{MAX_LINE_CHARS, Page},
    span::{Span, defang, shorten},
};

/// The most characters of someone's name, topic or message that [`quoted`] shows.
const QUOTE_LIMIT: usize = 200;
const SNIPPET_LIMIT: usize = 60;
const SAMPLE_LIMIT: usize = 80;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Line(pub(super) Vec<Span>);

/// Joins parts into a [`Line`]. IDs become [`code`] by themselves.
///
/// `words!["Suspended ", &user, " for ", quoted(&reason)]`
macro_rules! words {
    ($($part:expr),* $(,)?) => {
        $crate::reply::Line::default()$(.and($part))*
    };
}
pub(crate) use words;

pub(crate) fn strong(text: impl Display) -> Line {
    Line(vec![Span::Strong(text.to_string())])
}

/// Shows something that people copy, such as an ID or a command.
pub(crate) fn code(text: impl Display) -> Line {
    Line(vec![Span::Code(text.to_string())])
}

/// Shows other people's words: shortened, in quotation marks, and never turned into a link.
pub(crate) fn quoted(text: impl AsRef<str>) -> Line {
    Line(vec![Span::Quoted(shorten(text.as_ref().trim(), QUOTE_LIMIT))])
}

/// Like [`quoted`], but for places with room for only a few words.
pub(crate) fn snippet(text: impl AsRef<str>) -> Line {
    Line(vec![Span::Quoted(shorten(text.as_ref().trim(), SNIPPET_LIMIT))])
}

/// Quotes enough of a suspect message to recognise it, with its links broken.
pub(crate) fn sample(text: &str) -> Line {
    Line(vec![Span::Quoted(shorten(text.trim(), SAMPLE_LIMIT))]).defanged()
}

/// Links to a room by its name. The plain text also gives the room's ID, the first time.
pub(crate) fn room_link(room: &RoomId, name: &str) -> Line {
    Line(vec![Span::Room { id: room.to_string(), name: shorten(name.trim(), SNIPPET_LIMIT) }])
}

/// Links to a message in a way that commands take as a target. The plain text is the event ID.
pub(crate) fn event_link(room: &RoomId, event: &EventId) -> Line {
    Line(vec![Span::Event { room: room.to_string(), id: event.to_string() }])
}

/// Whether [`quoted`] shows all of `text`.
pub(crate) fn fits_quote(text: &str) -> bool {
    text.trim().chars().count() <= QUOTE_LIMIT
}

impl Line {
    pub(crate) fn and(mut self, part: impl Into<Self>) -> Self {
        self.0.extend(part.into().0);
        self
    }

    /// Joins the parts that are not empty.
    pub(crate) fn join(parts: impl IntoIterator<Item: Into<Self>>, separator: &str) -> Self {
        let parts = parts.into_iter().filter_map(|part| part.into().filled());
        parts.reduce(|joined, part| joined.and(separator).and(part)).unwrap_or_default()
    }

    /// Breaks the web addresses in its quotations. Some clients make links of them even in code.
    pub(crate) fn defanged(mut self) -> Self {
        for span in &mut self.0 {
            if let Span::Quoted(text) = span {
                *text = defang(text);
            }
        }
        self
    }

    /// Returns the line, unless it is empty.
    pub(crate) fn filled(self) -> Option<Self> {
        (!self.0.is_empty()).then_some(self)
    }
}

/// Writes the plain text, as in a reply's `body`.
impl Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Page::default().row(&self.0, MAX_LINE_CHARS, false).text)
    }
}

impl From<String> for Line {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::default() } else { Self(vec![Span::Text(text)]) }
    }
}

impl From<&str> for Line {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&Line> for Line {
    fn from(line: &Line) -> Self {
        line.clone()
    }
}

impl<T: Into<Line>> From<Option<T>> for Line {
    fn from(part: Option<T>) -> Self {
        part.map(Into::into).unwrap_or_default()
    }
}

macro_rules! ids_are_code {
    ($($id:ty),*) => {$(
        impl From<&$id> for Line {
            fn from(id: &$id) -> Self {
                code(id)
            }
        }
    )*};
}
ids_are_code!(UserId, RoomId, RoomAliasId, EventId, MxcUri, ServerName);
ids_are_code!(OwnedUserId, OwnedRoomId, OwnedRoomAliasId, OwnedEventId, OwnedMxcUri);
ids_are_code!(OwnedServerName);
