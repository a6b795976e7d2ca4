//! Reading a room event as something that a person said or did.

use std::time::Duration;

use jiff::Timestamp;
use ruma::{OwnedEventId, OwnedUserId};
use serde::{Deserialize, Serialize};
use serde_json::{Value, value::RawValue};

use crate::{
    language::Message,
    store::{Body, Incoming, Trust},
    synapse::read_loosely,
};

const FILE_TYPES: [&str; 4] = ["m.file", "m.image", "m.audio", "m.video"];

/// An event of the management room. It is read loosely, so that an odd field can't hide a command.
#[derive(Serialize, Deserialize)]
pub(super) struct Event {
    pub event_id: OwnedEventId,
    pub sender: OwnedUserId,
    #[serde(rename = "type")]
    pub kind: String,
    origin_server_ts: i64,
    #[serde(default)]
    pub content: Value,
    #[serde(default, skip_serializing)]
    unsigned: Value,
    #[serde(default, skip_serializing)]
    state_key: Option<String>,
    #[serde(default, skip_serializing)]
    redacts: Value,
}

impl Event {
    /// Returns `None` if the JSON lacks what every event has, such as a valid sender.
    pub(super) fn read(raw: &RawValue) -> Option<Self> {
        serde_json::from_value(read_loosely(raw)).ok()
    }

    pub(super) fn is_state(&self) -> bool {
        self.state_key.is_some()
    }

    pub(super) fn is_encrypted(&self) -> bool {
        self.kind == "m.room.encrypted"
    }

    pub(super) fn is_file(&self) -> bool {
        FILE_TYPES.iter().any(|kind| self.content["msgtype"] == *kind)
    }

    /// The event's age, by the server's clock where possible, since the bot's may be wrong.
    pub(super) fn age(&self, now: Timestamp) -> Duration {
        let by_our_clock = || now.as_millisecond().saturating_sub(self.origin_server_ts);
        let millis = self.unsigned["age"].as_i64().unwrap_or_else(by_our_clock);
        Duration::from_millis(millis.try_into().unwrap_or(0))
    }

    /// Converts the event for the inbox. Returns `None` for what the bot ignores, such as a notice.
    pub(super) fn incoming(&self, age: Duration, trust: Trust) -> Option<Incoming> {
        let relation = &self.content["m.relates_to"];
        let in_thread = relation["rel_type"] == "m.thread";
        Some(Incoming {
            event_id: self.event_id.clone(),
            sender: self.sender.clone(),
            thread: if in_thread { event_id(&relation["event_id"]) } else { None },
            age,
            trust,
            body: self.body(relation)?,
        })
    }

    fn body(&self, relation: &Value) -> Option<Body> {
        match self.kind.as_str() {
            "m.room.message" if relation["rel_type"] == "m.replace" => Some(Body::Edit {
                of: event_id(&relation["event_id"])?,
                message: message(&self.content["m.new_content"], false)?,
            }),
            "m.room.message" if !self.was_rewritten() => {
                let reply_to = event_id(&relation["m.in_reply_to"]["event_id"]);
                let is_fallback =
                    relation["rel_type"] == "m.thread" && relation["is_falling_back"] == true;
                let mentions = self.content["m.mentions"]["user_ids"].clone();
                Some(Body::Message {
                    message: message(&self.content, reply_to.is_some())?,
                    reply_to: if is_fallback { None } else { reply_to },
                    is_caption: self.is_file(),
                    mentions: serde_json::from_value(mentions).unwrap_or_default(),
                })
            }
            "m.reaction" if relation["rel_type"] == "m.annotation" => Some(Body::Reaction {
                to: event_id(&relation["event_id"])?,
                key: relation["key"].as_str()?.to_owned(),
            }),
            "m.room.redaction" => Some(Body::Redaction {
                of: event_id(&self.redacts).or_else(|| event_id(&self.content["redacts"]))?,
            }),
            // A redacted event has no ciphertext, so there is nothing that failed to decrypt.
            "m.room.encrypted" => self.content.get("ciphertext").map(|_| Body::Undecryptable),
            _ => None,
        }
    }

    /// Old servers put an edit's text into the original event. The edit itself follows.
    fn was_rewritten(&self) -> bool {
        let edit = &self.unsigned["m.relations"]["m.replace"];
        edit.is_object() && edit.get("content").is_none()
    }
}

fn message(content: &Value, is_reply: bool) -> Option<Message> {
    let body = content["body"].as_str()?;
    let kind = content["msgtype"].as_str()?;
    // A file's body is a caption only if `filename` gives a different name.
    let is_caption =
        FILE_TYPES.contains(&kind) && content["filename"].as_str().is_some_and(|name| name != body);
    if kind != "m.text" && !is_caption {
        return None;
    }
    let is_html = content["format"] == "org.matrix.custom.html";
    let html = if is_html { content["formatted_body"].as_str() } else { None };
    let message = Message { body: body.to_owned(), html: html.map(str::to_owned), is_reply };
    Some(message.without_secrets())
}

fn event_id(value: &Value) -> Option<OwnedEventId> {
    value.as_str()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn read(content: Value, unsigned: Value) -> Option<Incoming> {
        let event = json!({
            "event_id": "$event", "sender": "@moderator:example.org", "type": "m.room.message",
            "origin_server_ts": 1, "content": content, "unsigned": unsigned,
        });
        let event: Event = serde_json::from_value(event).unwrap();
        event.incoming(event.age(Timestamp::UNIX_EPOCH), Trust::Trusted)
    }

    #[test]
    fn a_threads_fallback_is_not_a_reply() {
        for (is_falling_back, expected) in [(true, None), (false, Some("$latest"))] {
            let relation = json!({
                "rel_type": "m.thread", "event_id": "$root",
                "is_falling_back": is_falling_back, "m.in_reply_to": {"event_id": "$latest"},
            });
            let content =
                json!({"msgtype": "m.text", "body": "!confirm", "m.relates_to": relation});
            let incoming = read(content, json!({})).unwrap();
            assert_eq!(incoming.thread.unwrap(), "$root");
            let Body::Message { reply_to, .. } = incoming.body else { panic!("not a message") };
            assert_eq!(reply_to.as_ref().map(|id| id.as_str()), expected);
        }
    }

    #[test]
    fn a_caption_is_read_but_a_file_name_or_a_notice_is_not() {
        let file = |name| json!({"msgtype": "m.file", "body": "!lock", "filename": name});
        let caption = read(file("users.csv"), json!({})).unwrap();
        assert!(matches!(caption.body, Body::Message { is_caption: true, .. }));
        assert!(read(file("!lock"), json!({})).is_none());
        assert!(read(json!({"msgtype": "m.notice", "body": "!lock"}), json!({})).is_none());
    }

    #[test]
    fn text_that_an_old_server_took_from_an_edit_is_not_run() {
        let content = json!({"msgtype": "m.text", "body": "!lock"});
        let edited = |edit| json!({"m.relations": {"m.replace": edit}});
        assert!(read(content.clone(), edited(json!({"event_id": "$edit"}))).is_none());
        assert!(read(content, edited(json!({"event_id": "$edit", "content": {}}))).is_some());
    }

    #[test]
    fn age_is_the_servers_and_never_negative() {
        let content = json!({"msgtype": "m.text", "body": "!status"});
        let age = |millis: i64| read(content.clone(), json!({"age": millis})).unwrap().age;
        assert_eq!(age(1500), Duration::from_millis(1500));
        assert_eq!(age(-1500), Duration::ZERO);
    }
}
