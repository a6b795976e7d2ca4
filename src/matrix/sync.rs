//! The two requests that read events: the sync, and the pages that fill its gaps.

use std::time::Duration;

use matrix_sdk::Client;
use ruma::{OwnedEventId, RoomId, UserId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Error, Result, http,
    wire::{News, RawEvent},
};
use crate::{store::Span, synapse::Event};

/// If a room has more new events than this, they are fetched by the page.
const TIMELINE_LIMIT: usize = 50;
const PAGE: usize = 200;

/// Which rooms a sync asks about.
#[derive(Clone, Copy)]
pub(super) enum Scope<'a> {
    /// Every room that the bot is in, since a list of 200 rooms would outgrow a URL. Only
    /// `with_state_of` also gets the state changes that its events don't show, because in a large
    /// room those run to megabytes.
    AllRooms {
        with_state_of: &'a RoomId,
    },
    NoRooms,
}

/// Waits up to `timeout` for news. The server deletes the keys that came before `since`.
pub(super) async fn news(
    client: &Client,
    scope: Scope<'_>,
    since: Option<&str>,
    timeout: Duration,
) -> Result<News> {
    // Synapse caches the answer to an identical request, so the time-out varies at random.
    let millis = match (timeout.as_millis(), since) {
        (0, Some(_)) => 0,
        (millis, _) => millis + rand::random_range(1..500),
    };
    let request = http::get(client, &["_matrix", "client", "v3", "sync"])?
        .query(&[("filter", Some(filter(scope).to_string().as_str())), ("since", since)])
        .query(&[("set_presence", "offline"), ("timeout", &millis.to_string())])
        .timeout(http::TIMEOUT + timeout);
    News::read(&http::body(request).await?).ok_or(Error::NotAHomeserver)
}

/// Event types are not filtered: Synapse would leave out a room whose latest events are all
/// messages, and with it a join before them.
fn filter(scope: Scope<'_>) -> Value {
    let nothing = json!({ "not_types": ["*"] });
    let mut room = json!({
        "ephemeral": nothing,
        "account_data": nothing,
        "timeline": { "limit": TIMELINE_LIMIT },
    });
    match scope {
        Scope::AllRooms { with_state_of } => room["state"] = json!({ "rooms": [with_state_of] }),
        Scope::NoRooms => room["rooms"] = json!([]),
    }
    json!({ "presence": nothing, "account_data": nothing, "room": room })
}

#[derive(Deserialize)]
pub(super) struct Page {
    #[serde(rename = "chunk")]
    pub events: Vec<RawEvent>,
    /// Where the next page starts. A short page need not be the last, because the server hides some
    /// events after counting them.
    #[serde(rename = "end")]
    pub next: Option<String>,
}

/// Fetches the first events of `span`, oldest first, leaving out those sent by `except`.
pub(super) async fn page(
    client: &Client,
    room: &RoomId,
    span: &Span,
    except: Option<&UserId>,
) -> Result<Page> {
    let mut page = messages(client, room, except, ("f", &span.since, &span.until), PAGE).await?;
    // Old releases mark the end by handing back the same token.
    page.next.take_if(|next| *next == span.since || *next == span.until);
    // Synapse pages by depth in the room's graph, so after a late event from far back the next page
    // would repeat older events. Stop here if this page ends with the span's last event.
    if page.next.is_some() && (1..PAGE).contains(&page.events.len()) {
        let last = messages(client, room, except, ("b", &span.until, &span.since), 1).await;
        let last = last.ok().and_then(|last| id_of(last.events.first()?));
        if last.is_some() && last == page.events.last().and_then(id_of) {
            page.next = None;
        }
    }
    Ok(page)
}

async fn messages(
    client: &Client,
    room: &RoomId,
    except: Option<&UserId>,
    (direction, from, to): (&str, &str, &str),
    limit: usize,
) -> Result<Page> {
    let filter = except.map(|sender| json!({ "not_senders": [sender] }).to_string());
    let path = ["_matrix", "client", "v3", "rooms", room.as_str(), "messages"];
    let request = http::get(client, &path)?
        .query(&[("dir", direction), ("from", from), ("to", to)])
        .query(&[("limit", Some(limit.to_string())), ("filter", filter)]);
    let body = http::body(request).await?;
    serde_json::from_str(&String::from_utf8_lossy(&body)).map_err(|_| Error::NotAHomeserver)
}

fn id_of(event: &RawEvent) -> Option<OwnedEventId> {
    Event::read(event).map(|event| event.event_id)
}
