//! Parts of cards and lists that several subjects share.

use jiff::Timestamp;
use ruma::{EventId, RoomId};

use crate::{
    plan::{Result, Services},
    reply::{Line, code, human, quoted, words},
    synapse::{self, Event, EventContext},
};

/// A part of a card. One that has failed to load says so, and doesn't sink the rest.
pub(crate) fn part<T, L: Into<Line>>(
    loaded: synapse::Result<T>,
    show: impl FnOnce(T) -> L,
) -> Line {
    match loaded {
        Ok(value) => show(value).into(),
        Err(error) if error.is_unsupported() => Line::default(),
        Err(_) => "⚠️ could not be loaded".into(),
    }
}

/// "@spam:example.org, 5 minutes ago: “Buy now”"
pub(crate) fn event_line(event: &Event, now: Timestamp) -> Line {
    let age = event.sent.map(|sent| format!(", {}", human::ago(sent, now)));
    let file = event.content["url"].as_str().map(|url| words![" ", code(url)]);
    words![&event.sender, age, ": ", excerpt(event), file]
}

impl Services {
    /// An event, marked, with up to `others` around it; nothing if the server doesn't have it.
    pub(crate) async fn conversation(
        &self,
        room: &RoomId,
        event: &EventId,
        others: usize,
    ) -> Result<Vec<Line>> {
        let context = self.synapse.event_context(room, event, others).await?;
        Ok(context.map(|context| around_lines(&context, self.clock.now())).unwrap_or_default())
    }
}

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

/// The names in a table of a flag's values, for [`arg::choice`](crate::language::arg::choice).
pub(crate) fn choices<T>(table: &[(&'static str, T)]) -> Vec<&'static str> {
    table.iter().map(|(name, _)| *name).collect()
}

pub(crate) fn chosen<T: Copy>(table: &[(&'static str, T)], name: Option<&str>) -> Option<T> {
    table.iter().find(|(known, _)| Some(*known) == name).map(|(_, value)| *value)
}
