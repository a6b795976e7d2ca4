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

impl Row {
    /// An upper bound on the bytes that the row adds to an event.
    pub(super) fn bytes(&self) -> usize {
        const SEPARATORS: usize = 32;
        let json = |form: &str| form.len() + form.matches(['"', '\\']).count();
        json(&self.text) + json(&self.html) + SEPARATORS
    }
}

/// Lays out the rows of one message.
#[derive(Default)]
pub(super) struct Page {
    /// Whether the HTML shows a room's ID beside its name, as the plain text always does.
    pub shows_ids: bool,
    /// The rooms whose ID has been shown already. Each is shown once in a message.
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
        let clean = match span {
            Span::Text(raw) | Span::Strong(raw) | Span::Code(raw) => visible(raw),
            Span::Quoted(raw) => quotable(raw),
            Span::Room { id, name } => return self.write_room(row, id, name),
            Span::Event { room, id } => {
                row.text.push_str(&visible(id));
                row.html.push_str(&link(&[room, id], "open message"));
                return room.chars().count() + id.chars().count();
            }
        };
        let shown = shorten(&clean, limit);
        let without_links = || shown.split(' ').map(inert).join(" ");
        row.html.push_str(&match span {
            Span::Text(_) => without_links(),
            Span::Strong(_) => format!("<b>{}</b>", without_links()),
            Span::Quoted(raw) if is_prose(raw) => format!("“{}”", escape(&shown)),
            // Clients turn addresses into links and `@room` into a pill, except in code.
            Span::Quoted(_) => format!("“{}”", as_code(&shown)),
            _ => as_code(&shown),
        });
        let text = if matches!(span, Span::Quoted(_)) { format!("“{shown}”") } else { shown };
        row.text.push_str(&text);
        clean.chars().count()
    }

    fn write_room(&mut self, row: &mut Row, id: &str, name: &str) -> usize {
        let name = quotable(name);
        let is_first = self.introduced.insert(id.to_owned());
        let length = name.chars().count() + id.chars().count();
        row.text.extend(["“", &name, "”"]);
        row.html.push_str(&link(&[id], &as_code(&name)));
        if is_first {
            let id = visible(id);
            row.text.extend([" ", &id]);
            // A name that looks like a room ID is always followed by the real one.
            if self.shows_ids || name.starts_with('!') {
                row.html.extend([" ", &as_code(&id)]);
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

/// Replaces curly quotes, so that a quotation can't close itself and go on as the bot's words.
fn quotable(text: &str) -> String {
    visible(text).replace(['“', '”'], "\"")
}

/// Whether text holds nothing that a client would take for an address or a mention.
fn is_prose(text: &str) -> bool {
    text.split(' ').all(|word| {
        !word.trim_end_matches(['.', ':', '!']).contains(['.', '。', ':', '@', '#', '!', '/'])
    })
}

/// Escapes a word of the bot's own text, as code if a client would make a link or mention of it.
/// Other people's words can get in through an error, or a line that was stored as plain text.
fn inert(word: &str) -> String {
    let is_domain = word.split(['.', '。']).tuple_windows().any(|(name, ending): (&str, &str)| {
        let starts_with_letters = ending.chars().take_while(|c| c.is_alphabetic()).count() >= 2;
        name.ends_with(char::is_alphanumeric) && starts_with_letters
    });
    let is_id = word.contains(['#', '!', '+']) && word.trim_end_matches(':').contains(':');
    let is_link = is_domain || word.contains("://") || word.contains("matrix:");
    if is_link || is_id || word.contains('@') { as_code(word) } else { escape(word) }
}

fn as_code(text: &str) -> String {
    format!("<code>{}</code>", escape(text))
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
