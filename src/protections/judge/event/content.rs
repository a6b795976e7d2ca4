//! Collects what an event's content shows, wherever a client might take it from.

use ruma::{MxcUri, OwnedMxcUri};

use super::{
    html,
    json::{Json, Object},
    media_kind::MediaKind,
};
use crate::protections::judge::text::{hash, spell_target};

/// An answer of an edited poll is nested this deep, and no client looks deeper.
const MAX_DEPTH: u8 = 7;
/// Matrix allows no larger event, so only what no server would deliver is cut.
const MAX_BYTES: usize = 65_536;
/// The most files, and the most mentions, that are taken from one event.
const MAX_ITEMS: usize = 256;
const MAX_ID_BYTES: usize = 255;
/// Smaller files are often of equal size by chance.
const TELLING_SIZE: i64 = 4_096;

#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    pub(crate) files: Vec<OwnedMxcUri>,
    /// Hashes that two events share if they show the same file, even if it was uploaded twice.
    pub(crate) file_marks: Vec<u64>,
    pub(crate) media: Vec<MediaKind>,
    /// The user IDs in `m.mentions` and in pills.
    pub(crate) mentioned: Vec<String>,
    pub(crate) has_code: bool,
}

#[derive(Default)]
pub(super) struct Reader {
    pub(super) content: Content,
    /// The text that the sender wrote.
    pub(super) composed: String,
    /// Text that strangers have in common by chance, such as a screenshot's name.
    pub(super) stock: String,
    pub(super) is_reply: bool,
}

impl Reader {
    pub(super) fn object(&mut self, object: &Object<'_>, depth: u8) {
        let kind = object.text("msgtype").or_else(|| object.text("itemtype"));
        if let Some(kind) = kind.and_then(|kind| MediaKind::of_message(&kind)) {
            self.media(kind);
        }
        let has_file = object.get("url").or(object.get("file")).is_some();
        if has_file {
            self.upload(object);
        }
        for (key, value) in &object.0 {
            match (&**key, value.text()) {
                ("body", Some(body)) if has_file && is_stock_name(&body) => self.add_stock(&body),
                ("body", Some(body)) if self.is_reply && depth == 0 => self.add(unquoted(&body)),
                (
                    "body"
                    | "description"
                    | "displayname"
                    | "name"
                    | "topic"
                    | "m.text"
                    | "org.matrix.msc1767.text",
                    Some(text),
                ) => self.add(&text),
                ("filename" | "reason", Some(text)) => self.add_stock(&text),
                ("formatted_body" | "org.matrix.msc1767.html", Some(source)) => self.html(&source),
                ("url" | "thumbnail_url" | "avatar_url", Some(address)) => self.file(&address),
                ("m.mentions", None) => self.mentions(*value),
                ("m.relates_to", _) | (_, Some(_)) => {}
                (_, None) => self.nested(*value, depth + 1),
            }
        }
    }

    fn nested(&mut self, value: Json<'_>, depth: u8) {
        if depth <= MAX_DEPTH {
            if let Some(object) = value.object() {
                self.object(&object, depth);
            }
            for item in value.items() {
                self.nested(item, depth + 1);
            }
        }
    }

    pub(super) fn add(&mut self, text: &str) {
        self.content.has_code |=
            memchr::memchr(b'`', text.as_bytes()).is_some() && text.contains("```");
        append(&mut self.composed, text);
    }

    pub(super) fn add_stock(&mut self, text: &str) {
        append(&mut self.stock, text);
    }

    pub(super) fn media(&mut self, kind: MediaKind) {
        if !self.content.media.contains(&kind) {
            self.content.media.push(kind);
        }
    }

    pub(super) fn file(&mut self, address: &str) {
        let files = &mut self.content.files;
        let uri = <&MxcUri>::from(address);
        let fits = address.len() <= MAX_ID_BYTES && files.len() < MAX_ITEMS;
        if fits && uri.is_valid() && files.iter().all(|known| known != uri) {
            files.push(uri.to_owned());
        }
    }

    fn upload(&mut self, object: &Object<'_>) {
        let file = object.object("file");
        let info = object.object("info");
        let address = object.text("url").or_else(|| file.text("url"));
        let measures = info.integer("size").filter(|size| *size >= TELLING_SIZE).map(|size| {
            let sides = (info.integer("w"), info.integer("h"));
            format!("{size} {sides:?} {:?}", info.text("mimetype"))
        });
        let marks = address.as_deref().into_iter().chain(measures.as_deref());
        if self.content.file_marks.len() < 8 {
            self.content.file_marks.extend(marks.map(hash));
        }
    }

    fn mentions(&mut self, mentions: Json<'_>) {
        let users = mentions.object().and_then(|mentions| mentions.get("user_ids"));
        for user in users.into_iter().flat_map(Json::items).filter_map(Json::text) {
            self.mention(&user);
        }
    }

    fn mention(&mut self, user: &str) {
        let known = &mut self.content.mentioned;
        let fits = user.len() <= MAX_ID_BYTES && known.len() < MAX_ITEMS;
        if fits && known.iter().all(|known| known != user) {
            known.push(user.to_owned());
        }
    }

    fn html(&mut self, source: &str) {
        let html = html::read(&source[..source.floor_char_boundary(MAX_BYTES)], self.is_reply);
        self.content.has_code |= html.has_code;
        self.add(&html.text);
        for target in &html.targets {
            match pill(target) {
                Some(user) => self.mention(&user),
                None => self.add(&spell_target(target)),
            }
        }
        for image in &html.images {
            self.file(image);
            self.media(MediaKind::Image);
        }
    }
}

fn append(all: &mut String, text: &str) {
    let space = (3 * MAX_BYTES).saturating_sub(all.len()).min(MAX_BYTES);
    let text = text[..text.floor_char_boundary(space)].trim();
    // The body, its HTML and an edit's fallback mostly say the same.
    if all.is_empty() {
        text.clone_into(all);
    } else if !all.ends_with(text) {
        all.extend(["\n", text]);
    }
}

/// The user whom a link leads to.
fn pill(target: &str) -> Option<String> {
    let id = target.strip_prefix("https://matrix.to/#/");
    let id = id.and_then(|id| id.strip_prefix('@').or_else(|| id.strip_prefix("%40")));
    let id = id.or_else(|| target.strip_prefix("matrix:u/"))?.split('?').next()?;
    Some(format!("@{}", id.replace("%3A", ":").replace("%3a", ":")))
}

/// A reply's body without the lines that quote the other message.
fn unquoted(body: &str) -> &str {
    let quotes = body.split_inclusive('\n').take_while(|line| line.starts_with('>'));
    let rest = &body[quotes.map(str::len).sum()..];
    if body.starts_with("> <") || body.starts_with("> * <") { rest } else { body }
}

/// Whether a camera or a screenshot tool may have chosen this name, which is mostly a date.
fn is_stock_name(name: &str) -> bool {
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    let is_ending = (2..=4).contains(&ending.len()) && ending.chars().all(char::is_alphanumeric);
    is_ending && name.len() < 64 && name.bytes().filter(u8::is_ascii_digit).count() >= 6
}
