//! A room's state and messages, read without being a member.

use jiff::Timestamp;
use reqwest::Method;
use ruma::{EventId, OwnedEventId, OwnedUserId, RoomId, UserId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Feature, Result, Synapse, error::found, lenient};

/// Any event, however malformed its content.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "WireEvent")]
pub(crate) struct Event {
    pub(crate) event_id: OwnedEventId,
    pub(crate) sender: OwnedUserId,
    /// The event's `type`.
    pub(crate) kind: String,
    pub(crate) state_key: Option<String>,
    /// As claimed by the sender's server.
    pub(crate) sent: Option<Timestamp>,
    pub(crate) content: Value,
    pub(crate) is_redacted: bool,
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
}

impl From<WireEvent> for Event {
    fn from(event: WireEvent) -> Self {
        Self {
            event_id: event.event_id,
            sender: event.sender,
            kind: event.kind,
            state_key: event.state_key,
            sent: event.origin_server_ts,
            content: event.content,
            is_redacted: ["redacted_because", "redacted_by"]
                .iter()
                .any(|name| !event.unsigned[name].is_null()),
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
    fn to_json(&self) -> Value {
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
    /// The current state, or that of one event type. Empty once the last local member has left.
    pub(crate) async fn room_state(&self, room: &RoomId, kind: Option<&str>) -> Result<Vec<Event>> {
        let mut state: Vec<Event> = self
            .http
            .admin(Method::GET, "v1/rooms/{}/state", &[room.as_str()])
            .query_if("type", kind)
            .rows("state")
            .await?;
        // Old releases ignore `type`.
        state.retain(|event| kind.is_none_or(|kind| event.kind == kind));
        Ok(state)
    }

    /// Up to `most` events, newest first.
    pub(crate) async fn latest_room_messages(
        &self,
        room: &RoomId,
        filter: &MessageFilter,
        most: usize,
    ) -> Result<Vec<Event>> {
        const PAGE: usize = 1_000;
        self.require(Feature::RoomMessages).await?;
        let request = self
            .http
            .admin(Method::GET, "v1/rooms/{}/messages", &[room.as_str()])
            .query("dir", "b")
            .query("filter", filter.to_json());
        let (mut events, mut from) = (Vec::new(), None);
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

    /// Every matching event, newest first. Senders choose their timestamps, so `since` can't end
    /// the search early.
    pub(crate) async fn all_room_messages(
        &self,
        room: &RoomId,
        filter: &MessageFilter,
        since: Option<Timestamp>,
    ) -> Result<Vec<Event>> {
        let mut events = self.latest_room_messages(room, filter, usize::MAX).await?;
        events.retain(|event| event.sent >= since);
        Ok(events)
    }

    /// The event with up to `limit` others around it.
    pub(crate) async fn event_context(
        &self,
        room: &RoomId,
        event: &EventId,
        limit: usize,
    ) -> Result<Option<EventContext>> {
        let request = self
            .http
            .admin(Method::GET, "v1/rooms/{}/context/{}", &[room.as_str(), event.as_str()])
            .query("limit", limit)
            // Otherwise every member of the room comes along.
            .query("filter", json!({ "lazy_load_members": true }));
        let mut context: Option<EventContext> = found(request.json().await)?;
        if let Some(context) = &mut context {
            context.before.reverse();
        }
        Ok(context)
    }

    /// One event as members see it: unlike `fetch_event`, the context shows redactions.
    pub(crate) async fn event(&self, room: &RoomId, event: &EventId) -> Result<Option<Event>> {
        Ok(self.event_context(room, event, 0).await?.map(|context| context.event))
    }
}
