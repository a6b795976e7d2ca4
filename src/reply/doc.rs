//! A reply: the result in one line, then a few labelled lines and lists.

use itertools::Itertools;
use ruma::OwnedUserId;
use serde::{Deserialize, Serialize};

use super::{Line, code, human, span::Span, strong, words};

/// A passage is shown in the message if it fits into this many lines of `PASSAGE_WIDTH` characters.
const PASSAGE_LINES: usize = 12;
const PASSAGE_WIDTH: usize = 900;
/// Escaped in both forms, this many bytes still leave room for the rest of a reply.
const PASSAGE_BYTES: usize = 4_000;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Doc {
    pub(super) headline: Line,
    pub(super) blocks: Vec<Block>,
    /// The footer is kept when a long body is cut, since it says how to confirm, undo or see more.
    pub(super) footer: Vec<Line>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) shows_ids: bool,
    #[serde(skip)]
    pub(super) mentions: Vec<OwnedUserId>,
    #[serde(skip)]
    pub(super) attachments: Vec<Attachment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Block {
    Line(Line),
    Bullet(Line),
}

/// A file that is posted with a reply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Attachment {
    pub name: String,
    pub mime: &'static str,
    pub bytes: Vec<u8>,
}

impl Doc {
    pub(crate) fn new(headline: impl Into<Line>) -> Self {
        Self { headline: headline.into(), ..Self::default() }
    }

    pub(crate) fn headline(&self) -> &Line {
        &self.headline
    }

    /// Joins the headline and the body into one line, for use as an item of a list.
    pub(crate) fn in_one_line(&self) -> Line {
        let body = self.blocks.iter().map(|(Block::Line(line) | Block::Bullet(line))| line);
        Line::join([&self.headline].into_iter().chain(body), " · ")
    }

    /// Makes one bullet of the headline and the lines, followed by the document's own bullets.
    pub(crate) fn into_bullets(self) -> Self {
        let mut lines = vec![self.headline];
        let mut items = Vec::new();
        for block in self.blocks {
            match block {
                Block::Line(line) => lines.push(line),
                Block::Bullet(item) => items.push(item),
            }
        }
        Self::default().bullets([Line::join(lines, " · ")]).bullets(items)
    }

    /// Ends the headline with more words.
    pub(crate) fn and(mut self, part: impl Into<Line>) -> Self {
        self.headline = self.headline.and(part);
        self
    }

    /// Puts something before the headline, such as an icon.
    pub(crate) fn lead(mut self, lead: impl Into<Line>) -> Self {
        self.headline = words![lead, " ", self.headline];
        self
    }

    /// Adds a line, unless it is empty or `None`.
    pub(crate) fn line(mut self, line: impl Into<Line>) -> Self {
        self.blocks.extend(filled(line).map(Block::Line));
        self
    }

    pub(crate) fn lines(self, lines: impl IntoIterator<Item: Into<Line>>) -> Self {
        lines.into_iter().fold(self, Self::line)
    }

    /// Adds "**Label:** value", unless the value is empty or `None`.
    pub(crate) fn field(self, label: &str, value: impl Into<Line>) -> Self {
        self.line(filled(value).map(|value| words![strong(format!("{label}:")), " ", value]))
    }

    /// Adds someone's words uncut: in lines where they fit, and otherwise as a file.
    pub(crate) fn passage(self, label: &str, text: &str) -> Self {
        let mut lines = Vec::new();
        for line in text.lines().filter(|line| !line.trim().is_empty()) {
            for piece in &line.chars().chunks(PASSAGE_WIDTH) {
                lines.push(Line(vec![Span::Quoted(piece.collect())]));
            }
        }
        let escapes = text.matches(['&', '<', '>', '"', '\\']).count();
        if lines.len() <= PASSAGE_LINES && text.len() + 3 * escapes <= PASSAGE_BYTES {
            return self.line(strong(format!("{label}:"))).lines(lines);
        }
        let name = format!("{}.txt", label.to_lowercase().replace(' ', "-"));
        let doc = self.field(label, format!("in the file {name} above"));
        doc.attach(Attachment { name, mime: "text/plain", bytes: text.into() })
    }

    pub(crate) fn bullets(mut self, items: impl IntoIterator<Item: Into<Line>>) -> Self {
        self.blocks.extend(items.into_iter().filter_map(filled).map(Block::Bullet));
        self
    }

    /// Adds a label and up to `limit` bullets, and counts the rest. A single item becomes a field.
    pub(crate) fn list(
        self,
        label: &str,
        items: impl IntoIterator<Item: Into<Line>>,
        limit: usize,
    ) -> Self {
        let mut items = items.into_iter();
        let first: Vec<Line> = items.by_ref().take(limit).map(Into::into).collect();
        // On a phone, a list takes two blank lines and an indent, which one item isn't worth.
        if first.len() <= 1 && limit > 1 {
            return self.field(label, first.first());
        }
        let doc = self.line(strong(format!("{label}:"))).bullets(first);
        match items.count() {
            0 => doc,
            rest => doc.bullets([format!("and {} more", human::number(rest))]),
        }
    }

    pub(crate) fn footer(mut self, line: impl Into<Line>) -> Self {
        self.footer.extend(filled(line));
        self
    }

    /// Shows each room's ID beside its name, since anyone can choose a name.
    pub(crate) fn with_ids(self) -> Self {
        Self { shows_ids: true, ..self }
    }

    /// Makes the reply notify these people.
    pub(crate) fn notifying(self, mentions: Vec<OwnedUserId>) -> Self {
        Self { mentions, ..self }
    }

    pub(crate) fn attach(mut self, attachment: Attachment) -> Self {
        self.attachments.push(attachment);
        self
    }

    /// Attaches a file that was asked for, and says so.
    pub(crate) fn export(self, file: Attachment) -> Self {
        self.field("Exported", words!["the file ", code(&file.name), " above"]).attach(file)
    }

    pub(crate) fn attachments(&self) -> &[Attachment] {
        &self.attachments
    }

    /// Adds all of another document below this one.
    pub(crate) fn append(self, other: Self) -> Self {
        let mut doc = self.line(other.headline);
        doc.blocks.extend(other.blocks);
        doc.footer.extend(other.footer);
        doc.attachments.extend(other.attachments);
        doc
    }
}

impl<T: Into<Line>> From<T> for Doc {
    fn from(headline: T) -> Self {
        Self::new(headline)
    }
}

fn filled(line: impl Into<Line>) -> Option<Line> {
    line.into().filled()
}
