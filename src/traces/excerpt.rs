//! An event in one line, as cards and lists show it.

use jiff::Timestamp;

use crate::{
    reply::{Line, code, human, quoted, words},
    synapse::{Event, EventContext},
};

/// Describes an event, as in "@spam:example.org, 5 minutes ago: “Buy now”".
pub(crate) fn event_line(event: &Event, now: Timestamp) -> Line {
    let age = event.sent.map(|sent| format!(", {}", human::ago(sent, now)));
    let file = event.content["url"].as_str().map(|url| words![" ", code(url)]);
    words![&event.sender, age, ": ", excerpt(event), file]
}

/// An event, marked, among those before and after it.
pub(crate) fn around_lines(context: &EventContext, now: Timestamp) -> Vec<Line> {
    let marked = words!["👉 ", event_line(&context.event, now)];
    let before = context.before.iter().map(|event| event_line(event, now));
    let after = context.after.iter().map(|event| event_line(event, now));
    before.chain([marked]).chain(after).collect()
}

/// What an event says, as text. A file is named, never shown.
pub(crate) fn excerpt(event: &Event) -> Line {
    let text = |key: &str| event.content.get(key).and_then(|value| value.as_str());
    let is_file = text("url").is_some() || event.content.get("file").is_some();
    let name_or_caption =
        |it: &str| if it.contains([' ', '/']) { quoted(it).defanged() } else { quoted(it) };
    match event.kind.as_str() {
        _ if event.is_redacted => "(redacted)".into(),
        "m.room.encrypted" => "(encrypted)".into(),
        "m.room.member" => words!["(membership: ", text("membership").map(quoted), ")"],
        "m.sticker" => words!["(sticker) ", text("body").map(name_or_caption)],
        "m.room.message" if is_file => {
            let noun = match text("msgtype") {
                Some("m.image") => "(image) ",
                Some("m.video") => "(video) ",
                Some("m.audio") => "(sound) ",
                _ => "(file) ",
            };
            words![noun, text("body").map(name_or_caption)]
        }
        "m.room.message" => {
            text("body").map_or_else(|| "(empty)".into(), |it| quoted(it).defanged())
        }
        kind => words!["(", code(kind), ")"],
    }
}
