//! The content of the events that the bot sends.

use ruma::EventId;
use serde_json::{Value, json};

use crate::{
    reply::{Outcome, Rendered},
    store::Origin,
};

/// A message that pings nobody, whatever names are in it.
pub(super) fn notice(text: &str, html: &str) -> Value {
    json!({
        "msgtype": "m.notice",
        "body": text,
        "format": "org.matrix.custom.html",
        "formatted_body": html,
        "m.mentions": {},
    })
}

pub(super) fn answer(
    content: &Rendered,
    origin: Option<&Origin>,
    outcome: Option<&Outcome>,
) -> Value {
    let mut message = notice(&content.text, &content.html);
    // Clients suppress a notice, even with a mention.
    if !content.mentions.is_empty() {
        message["msgtype"] = "m.text".into();
        message["m.mentions"] = json!({"user_ids": content.mentions});
    }
    with_outcome(in_reply(message, origin), outcome)
}

/// Replaces an answer that the server refused. It is sent outside any thread, since the thread may
/// have caused the refusal.
pub(super) fn stand_in(what: &str, origin: Option<&Origin>, outcome: Option<&Outcome>) -> Value {
    let mut text = format!("The homeserver refused my {what}; my log says why.");
    if let Some(outcome) = outcome {
        text.push_str(&format!(" The command's status is: {}.", outcome.status));
    }
    let origin = origin.map(|origin| Origin { thread: None, ..origin.clone() });
    with_outcome(in_reply(notice(&text, &text), origin.as_ref()), outcome)
}

pub(super) fn edit(of: &EventId, content: &Rendered, outcome: Option<&Outcome>) -> Value {
    // Only the first line is repeated: the whole would halve what fits into the event.
    let headline = content.text.lines().next().unwrap_or_default();
    let edit = json!({
        "msgtype": "m.notice",
        "body": format!("* {headline}"),
        "m.mentions": {},
        "m.new_content": answer(content, None, outcome),
        "m.relates_to": {"rel_type": "m.replace", "event_id": of},
    });
    with_outcome(edit, outcome)
}

pub(super) fn reaction(on: &EventId, key: &str) -> Value {
    json!({"m.relates_to": {"rel_type": "m.annotation", "event_id": on, "key": key}})
}

/// A file message, to which the caller adds `url` or `file` after the upload.
pub(super) fn file(name: &str, mime: &str, size: usize, origin: Option<&Origin>) -> Value {
    let file = json!({
        "msgtype": "m.file",
        "body": name,
        "filename": name,
        "info": {"mimetype": mime, "size": size},
        "m.mentions": {},
    });
    in_reply(file, origin)
}

fn in_reply(mut content: Value, origin: Option<&Origin>) -> Value {
    if let Some(Origin { event, thread, card }) = origin {
        let mut relation = match thread {
            Some(root) => {
                json!({"rel_type": "m.thread", "event_id": root, "is_falling_back": false})
            }
            None => json!({}),
        };
        relation["m.in_reply_to"] = json!({"event_id": card.as_ref().unwrap_or(event)});
        content["m.relates_to"] = relation;
    }
    content
}

fn with_outcome(mut content: Value, outcome: Option<&Outcome>) -> Value {
    if let Some(outcome) = outcome {
        content[Outcome::KEY] = json!(outcome);
    }
    content
}
