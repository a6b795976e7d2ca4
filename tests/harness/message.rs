//! What the bot said, and assertions on it. Each returns a copy, so they chain either way.

use std::{
    fmt::{self, Display},
    ops::Deref,
};

use ruma::{EventId, OwnedEventId};
use serde::Deserialize;
use serde_json::Value;

use super::http::field;

const OUTCOME: &str = "bot.synmod.outcome";

/// The contract's status words, spelled out again so that a change to the bot's fails tests.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Awaiting,
    Running,
    Done,
    DryRun,
    Partial,
    Failed,
    Unknown,
    Refused,
    Cancelled,
}

impl Status {
    pub(crate) fn is_final(self) -> bool {
        !matches!(self, Self::Awaiting | Self::Running)
    }
}

/// Any message. For an edit, this is the new content under the edited message's ID.
#[derive(Debug, Clone)]
pub(crate) struct Message {
    pub(crate) text: String,
    pub(crate) html: String,
    pub(crate) event_id: OwnedEventId,
    pub(crate) content: Value,
    /// The whole event, with `"encrypted": true` if it was.
    pub(crate) event: Value,
}

/// A message about a command.
#[derive(Debug, Clone)]
pub(crate) struct Reply {
    pub(crate) status: Status,
    pub(crate) action: Option<u64>,
    pub(crate) command: OwnedEventId,
    message: Message,
}

#[derive(Debug, Clone)]
pub(crate) struct Attachment {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
}

impl Message {
    pub(super) fn from_event(event: &Value) -> Self {
        let content = current_content(event);
        let text = |name: &str| content[name].as_str().unwrap_or_default().to_owned();
        let id = if is_edit(event) { &event["content"]["m.relates_to"] } else { event };
        Self {
            text: text("body"),
            html: text("formatted_body"),
            event_id: field(id, "event_id"),
            content: content.clone(),
            event: event.clone(),
        }
    }

    pub(crate) fn is_edit(&self) -> bool {
        is_edit(&self.event)
    }

    /// Whether a client would notify `user` of it.
    pub(crate) fn notifies(&self, user: impl Display) -> bool {
        let content = &self.event["content"];
        let mut mentioned = content["m.mentions"]["user_ids"].as_array().into_iter().flatten();
        content["msgtype"] == "m.text" && mentioned.any(|id| *id == user.to_string())
    }

    #[track_caller]
    pub(crate) fn has(&self, part: impl Display) -> Self {
        assert_has(&self.text, &part.to_string(), true);
        self.clone()
    }

    #[track_caller]
    pub(crate) fn lacks(&self, part: impl Display) -> Self {
        assert_has(&self.text, &part.to_string(), false);
        self.clone()
    }
}

impl Reply {
    /// The reply in `event`, if it is about `command`.
    pub(super) fn about(command: &EventId, event: &Value) -> Option<Self> {
        let outcome = outcome(event);
        (outcome["command"] == command.as_str()).then(|| Self {
            status: field(outcome, "status"),
            action: field(outcome, "action"),
            command: command.to_owned(),
            message: Message::from_event(event),
        })
    }

    #[track_caller]
    pub(crate) fn is(&self, status: Status) -> Self {
        assert!(
            self.status == status,
            "expected {status:?}, but the reply is {:?}:\n{self}",
            self.status
        );
        self.clone()
    }

    /// The plain text contains `part`.
    #[track_caller]
    pub(crate) fn has(&self, part: impl Display) -> Self {
        assert_has(&self.text, &part.to_string(), true);
        self.clone()
    }

    /// The plain text doesn't contain `part`.
    #[track_caller]
    pub(crate) fn lacks(&self, part: impl Display) -> Self {
        assert_has(&self.text, &part.to_string(), false);
        self.clone()
    }

    /// The journal number, which this reply must have.
    #[track_caller]
    pub(crate) fn number(&self) -> u64 {
        let Some(number) = self.action else { panic!("no action number in:\n{self}") };
        number
    }
}

impl Deref for Reply {
    type Target = Message;

    fn deref(&self) -> &Message {
        &self.message
    }
}

impl Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Attachment {
    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.bytes).expect("a UTF-8 attachment")
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).expect("a JSON attachment")
    }
}

/// The outcome that an event carries, or null.
pub(super) fn outcome(event: &Value) -> &Value {
    &current_content(event)[OUTCOME]
}

pub(super) fn current_content(event: &Value) -> &Value {
    if is_edit(event) { &event["content"]["m.new_content"] } else { &event["content"] }
}

fn is_edit(event: &Value) -> bool {
    event["content"]["m.relates_to"]["rel_type"] == "m.replace"
}

#[track_caller]
fn assert_has(text: &str, part: &str, wanted: bool) {
    let verb = if wanted { "expected" } else { "did not expect" };
    assert!(text.contains(part) == wanted, "{verb} {part:?} in:\n{text}");
}
