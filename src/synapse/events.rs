//! A room's state and messages, read without being a member.

use jiff::Timestamp;
use ruma::{EventId, OwnedEventId, OwnedUserId, RoomId, UserId};
use serde::Deserialize;
use serde_json::{Value, json, value::RawValue};

use super::{Error, Feature, Result, Synapse, error::found, lenient};

/// Any event, however malformed its content.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "WireEvent")]
pub(crate) struct Event {
    pub(crate) event_id: OwnedEventId,
    pub(crate) sender: OwnedUserId,
    /// The event's `type`.
    pub(crate) kind: String,
    pub(crate) state_key: Option<String>,
    /// When the event was sent, according to the sender's server.
    pub(crate) sent: Option<Timestamp>,
    pub(crate) content: Value,
    pub(crate) is_redacted: bool,
    /// The event that this one removes, if it is a redaction.
    pub(crate) redacts: Option<OwnedEventId>,
    pub(crate) circumstances: Circumstances,
}

/// What is known of an event besides what its sender said.
#[derive(Clone, Debug, Default)]
pub(crate) struct Circumstances {
    /// When the event reached the bot, if the bot follows its room.
    pub(crate) heard: Option<Timestamp>,
    /// The event's age in milliseconds when the server handed it out, by the server's clock.
    age: Option<i64>,
    /// The content that a member event has replaced.
    replaces: Option<Box<Value>>,
}

impl Event {
    /// Returns `None` if the JSON lacks what every event has, such as a valid sender.
    pub(crate) fn read(raw: &RawValue) -> Option<Self> {
        serde_json::from_value(lenient::read_loosely(raw)).ok()
    }

    /// Writes the event in the format of the client API.
    pub(crate) fn to_json(&self) -> Value {
        let Circumstances { age, replaces, .. } = &self.circumstances;
        let mut event = json!({
            "event_id": self.event_id, "sender": self.sender, "type": self.kind,
            "origin_server_ts": self.sent.map_or(0, Timestamp::as_millisecond),
            "content": self.content, "unsigned": {"age": age},
        });
        if let Some(key) = &self.state_key {
            event["state_key"] = key.as_str().into();
        }
        if let Some(content) = replaces {
            event["unsigned"]["prev_content"] = Value::clone(content);
        }
        event
    }

    /// Whether this is a state event of the type `kind` with an empty state key.
    pub(crate) fn is_setting(&self, kind: &str) -> bool {
        self.kind == kind && self.state_key.as_deref() == Some("")
    }

    /// The ID of the event that this one relates to, if the relation's type is `relation`.
    pub(crate) fn relates_to(&self, relation: &str) -> Option<&str> {
        let relates = &self.content["m.relates_to"];
        if relates["rel_type"] == relation { relates["event_id"].as_str() } else { None }
    }

    /// The content that a member event has replaced, if the server has sent it along.
    pub(crate) fn replaced_content(&self) -> Option<&Value> {
        self.circumstances.replaces.as_deref()
    }

    /// Whom a member event is about.
    pub(crate) fn member(&self) -> Option<OwnedUserId> {
        if self.kind == "m.room.member" { self.state_key.as_ref()?.parse().ok() } else { None }
    }
}

/// A room's whole state as JSON. Its events are parsed one at a time, since there can be very many.
pub(crate) struct State(pub(super) Vec<u8>);

impl State {
    pub(crate) fn events(&self) -> Result<impl Iterator<Item = Event>> {
        #[derive(Deserialize)]
        struct AdminAnswer<'a> {
            #[serde(borrow)]
            state: Vec<&'a RawValue>,
        }
        let events = match self.0.trim_ascii_start().first() {
            Some(b'[') => serde_json::from_slice(&self.0),
            _ => serde_json::from_slice(&self.0).map(|answer: AdminAnswer<'_>| answer.state),
        };
        Ok(events.map_err(|_| Error::Malformed)?.into_iter().filter_map(Event::read))
    }
}

#[derive(Deserialize)]
struct WireEvent {
    event_id: OwnedEventId,
    sender: OwnedUserId,
    #[serde(rename = "type")]
    kind: String,
    #[serde(default, deserialize_with = "lenient::or_default")]
    state_key: Option<String>,
    #[serde(default, deserialize_with = "lenient::time")]
    origin_server_ts: Option<Timestamp>,
    #[serde(default)]
    content: Value,
    #[serde(default)]
    unsigned: Value,
    #[serde(default)]
    redacts: Value,
}

impl From<WireEvent> for Event {
    fn from(event: WireEvent) -> Self {
        // Room version 11 moved `redacts` from the top level into the content.
        let redacts = event.redacts.as_str().or(event.content["redacts"].as_str());
        let redacts = if event.kind == "m.room.redaction" { redacts } else { None };
        let is_member_event = event.kind == "m.room.member";
        let replaces = if is_member_event { event.unsigned.get("prev_content") } else { None };
        let has_unsigned = |name: &str| !event.unsigned[name].is_null();
        Self {
            is_redacted: has_unsigned("redacted_because") || has_unsigned("redacted_by"),
            circumstances: Circumstances {
                heard: None,
                age: event.unsigned["age"].as_i64(),
                replaces: replaces.cloned().map(Box::new),
            },
            redacts: redacts.and_then(|id| id.parse().ok()),
            event_id: event.event_id,
            sender: event.sender,
            kind: event.kind,
            state_key: event.state_key,
            sent: event.origin_server_ts,
            content: event.content,
        }
    }
}

/// An event and its neighbours, each side oldest first.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct EventContext {
    #[serde(rename = "events_before", default, deserialize_with = "lenient::rows")]
    pub(crate) before: Vec<Event>,
    pub(crate) event: Event,
    #[serde(rename = "events_after", default, deserialize_with = "lenient::rows")]
    pub(crate) after: Vec<Event>,
}

/// Which events to read; an empty list doesn't restrict.
#[derive(Clone, Debug, Default)]
pub(crate) struct MessageFilter {
    pub(crate) senders: Vec<OwnedUserId>,
    pub(crate) kinds: Vec<String>,
}

impl From<&UserId> for MessageFilter {
    fn from(sender: &UserId) -> Self {
        Self { senders: vec![sender.to_owned()], kinds: Vec::new() }
    }
}

impl MessageFilter {
    pub(super) fn to_json(&self) -> Value {
        let mut filter = json!({});
        if !self.senders.is_empty() {
            filter["senders"] = json!(self.senders);
        }
        if !self.kinds.is_empty() {
            filter["types"] = json!(self.kinds);
        }
        filter
    }
}

impl Synapse {
    /// The current state, optionally of one event type. A room without local members has none.
    pub(crate) async fn room_state(&self, room: &RoomId, kind: Option<&str>) -> Result<Vec<Event>> {
        let request = self.http.get("v1/rooms/{}/state", &[room.as_str()]);
        let mut state: Vec<Event> = request.query_if("type", kind).rows("state").await?;
        // Old releases ignore `type`.
        state.retain(|event| kind.is_none_or(|kind| event.kind == kind));
        Ok(state)
    }

    /// Reads the whole current state of a room, which may be very large.
    pub(crate) async fn whole_state(&self, room: &RoomId) -> Result<State> {
        let request = self.http.get("v1/rooms/{}/state", &[room.as_str()]);
        request.slow().bytes().await.map(State)
    }

    /// Reads up to `most` events, newest first. Synapse may wait for other servers to supply some.
    pub(crate) async fn latest_room_messages(
        &self,
        room: &RoomId,
        filter: &MessageFilter,
        most: usize,
    ) -> Result<Vec<Event>> {
        const PAGE: usize = 1_000;
        self.require(Feature::RoomMessages).await?;
        let request = self.http.get("v1/rooms/{}/messages", &[room.as_str()]);
        let request = request.query("dir", "b").query("filter", filter.to_json());
        let mut events = Vec::new();
        let mut from = None;
        loop {
            let page = request.clone().page("chunk", from, PAGE.min(most - events.len())).await?;
            events.extend(page.rows);
            // An empty page need not be the last.
            if page.next.is_none() || events.len() >= most {
                return Ok(events);
            }
            from = page.next;
        }
    }

    /// The event with up to `limit` others around it.
    pub(crate) async fn event_context(
        &self,
        room: &RoomId,
        event: &EventId,
        limit: usize,
    ) -> Result<Option<EventContext>> {
        self.filtered_context(room, event, limit, &MessageFilter::default()).await
    }

    pub(super) async fn filtered_context(
        &self,
        room: &RoomId,
        event: &EventId,
        limit: usize,
        filter: &MessageFilter,
    ) -> Result<Option<EventContext>> {
        let mut filter = filter.to_json();
        // Without this flag, the answer includes the member event of everyone in the room.
        filter["lazy_load_members"] = true.into();
        let request = self.http.get("v1/rooms/{}/context/{}", &[room.as_str(), event.as_str()]);
        let request = request.query("limit", limit).query("filter", filter);
        let mut context: Option<EventContext> = found(request.json().await)?;
        if let Some(context) = &mut context {
            context.before.reverse();
        }
        Ok(context)
    }

    /// Reads one event as members see it. Unlike `fetch_event`, the context shows redactions.
    pub(crate) async fn event(&self, room: &RoomId, event: &EventId) -> Result<Option<Event>> {
        Ok(self.event_context(room, event, 0).await?.map(|context| context.event))
    }
}
