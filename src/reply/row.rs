//! One line as plain text and as HTML: the one place where text is escaped.

use std::collections::HashSet;

use icu_properties::{CodePointMapData, props::GeneralCategory};
use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::span::{Span, shorten};

/// The most characters in one line. Escaping can grow each to 12 bytes across the two forms.
pub(super) const MAX_LINE_CHARS: usize = 1_000;
const MAX_LINE_SPANS: usize = 120;

pub(super) struct Row {
    pub text: String,
    pub html: String,
    pub is_bullet: bool,
}

/// Lays out the rows of one message.
#[derive(Default)]
pub(super) struct Page {
    /// Whether HTML gives a room's ID too, as the plain form does.
    pub shows_ids: bool,
    /// The rooms whose ID has been given.
    pub introduced: HashSet<String>,
}

impl Page {
    pub(super) fn row(&mut self, spans: &[Span], mut chars_left: usize, is_bullet: bool) -> Row {
        let mut row = Row { text: String::new(), html: String::new(), is_bullet };
        for (index, span) in spans.iter().enumerate() {
            let length = self.write(&mut row, span, chars_left);
            if length > chars_left {
                break;
            }
            if index >= MAX_LINE_SPANS {
                row.text.push('…');
                row.html.push('…');
                break;
            }
            chars_left -= length;
        }
        row
    }

    /// Writes up to `limit` characters of the span, and returns how many it would take whole.
    fn write(&mut self, row: &mut Row, span: &Span, limit: usize) -> usize {
        let (raw, text, html) = match span {
            Span::Text(raw) => (raw, ("", ""), ("", "")),
            Span::Strong(raw) => (raw, ("", ""), ("<b>", "</b>")),
            Span::Code(raw) => (raw, ("", ""), ("<code>", "</code>")),
            // Clients turn addresses into links and `@room` into a pill, except in code.
            Span::Quoted(raw) if is_prose(raw) => (raw, ("“", "”"), ("“", "”")),
            Span::Quoted(raw) => (raw, ("“", "”"), ("“<code>", "</code>”")),
            Span::Room { id, name } => return self.write_room(row, id, name),
            Span::Event { room, id } => {
                row.text.push_str(&visible(id));
                row.html.push_str(&link(&[room, id], "open message"));
                return room.chars().count() + id.chars().count();
            }
        };
        let clean = if matches!(span, Span::Quoted(_)) { quotable(raw) } else { visible(raw) };
        let length = clean.chars().count();
        let clean = shorten(&clean, limit);
        row.text.extend([text.0, &clean, text.1]);
        let escaped = match span {
            Span::Text(_) | Span::Strong(_) => clean.split(' ').map(inert).join(" "),
            _ => escape(&clean),
        };
        row.html.extend([html.0, &escaped, html.1]);
        length
    }

    fn write_room(&mut self, row: &mut Row, id: &str, name: &str) -> usize {
        let (name, is_first) = (quotable(name), self.introduced.insert(id.to_owned()));
        let length = name.chars().count() + id.chars().count();
        row.text.extend(["“", &name, "”"]);
        row.html.push_str(&link(&[id], &format!("<code>{}</code>", escape(&name))));
        if is_first {
            let id = visible(id);
            row.text.extend([" ", &id]);
            // A name that poses as an ID must not be the only one there.
            if self.shows_ids || name.starts_with('!') {
                row.html.extend([" <code>", &escape(&id), "</code>"]);
            }
        }
        length
    }
}

fn link(ids: &[&str], label: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'!')
        .remove(b'$')
        .remove(b':')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_');
    let path = ids.iter().map(|id| utf8_percent_encode(id, ESCAPED)).join("/");
    format!("<a href=\"https://matrix.to/#/{path}\">{label}</a>")
}

/// A quotation can't end itself and go on as the bot's words.
fn quotable(text: &str) -> String {
    visible(text).replace(['“', '”'], "\"")
}

impl Row {
    /// An upper bound on what the row adds to an event.
    pub(super) fn bytes(&self) -> usize {
        const SEPARATORS: usize = 32;
        let json = |form: &str| form.len() + form.matches(['"', '\\']).count();
        json(&self.text) + json(&self.html) + SEPARATORS
    }
}

/// Whether text holds nothing that a client would take for an address or a mention.
fn is_prose(text: &str) -> bool {
    text.split(' ').all(|word| {
        !word.trim_end_matches(['.', ':', '!']).contains(['.', '。', ':', '@', '#', '!', '/'])
    })
}

/// One of the bot's own words. Someone else's can be among them, in an error or in a line that was
/// stored as plain text, so none is left for a client to turn into a link or a mention.
fn inert(word: &str) -> String {
    let is_domain = word.split(['.', '。']).tuple_windows().any(|(name, ending): (&str, &str)| {
        let starts_with_letters = ending.chars().take_while(|c| c.is_alphabetic()).count() >= 2;
        name.ends_with(char::is_alphanumeric) && starts_with_letters
    });
    let is_id = word.contains(['#', '!', '+']) && word.trim_end_matches(':').contains(':');
    if is_domain || is_id || word.contains('@') || word.contains("://") || word.contains("matrix:")
    {
        format!("<code>{}</code>", escape(word))
    } else {
        escape(word)
    }
}

/// Keeps text on one line, and shows the characters that would hide or reorder it.
fn visible(text: &str) -> String {
    const JOINERS: [char; 2] = ['\u{200C}', '\u{200D}'];
    let categories = CodePointMapData::<GeneralCategory>::new();
    text.chars()
        .map(|c| match categories.get(c) {
            _ if c.is_whitespace() => ' ',
            // Emoji and several scripts are spelled with these.
            _ if JOINERS.contains(&c) => c,
            GeneralCategory::Control | GeneralCategory::Format => char::REPLACEMENT_CHARACTER,
            _ => c,
        })
        .collect()
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
