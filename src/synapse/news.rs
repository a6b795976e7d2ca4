//! What has happened in the bot's other rooms, from a sync of its own that the SDK never sees.

use std::{collections::BTreeMap, time::Duration};

use reqwest::Method;
use ruma::{OwnedRoomId, RoomId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Error, Event, Result, Synapse, lenient};

/// Past this many events in a room, Synapse sends how the state has changed instead.
const TIMELINE_LIMIT: usize = 50;

/// A place in the stream of room events: the first part of a sync token.
#[derive(Clone, Debug)]
pub(crate) struct RoomPosition(String);

impl RoomPosition {
    pub(crate) fn of(token: &str) -> Result<Self> {
        let (rooms, _) = token.split_once('_').ok_or(Error::Malformed)?;
        Ok(Self(rooms.to_owned()))
    }
}

#[derive(Debug)]
pub(crate) struct RoomNews {
    pub(crate) room: OwnedRoomId,
    /// Oldest first.
    pub(crate) events: Vec<Event>,
    /// Some events were left out. What they did to the state is among `events`.
    pub(crate) has_gap: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Section {
    #[serde(deserialize_with = "lenient::rows")]
    events: Vec<Event>,
    limited: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct WireRoom {
    state: Section,
    timeline: Section,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct WireRooms {
    join: BTreeMap<OwnedRoomId, WireRoom>,
    leave: BTreeMap<OwnedRoomId, WireRoom>,
}

#[derive(Deserialize)]
struct WireSync {
    next_batch: String,
    #[serde(default)]
    rooms: WireRooms,
}

impl Synapse {
    /// Waits for events after `position` in any room but `except`, and moves `position` on.
    ///
    /// A sync deletes the device's to-device messages up to its token, and those carry room keys.
    /// So all of the token but the rooms' part comes from `settled`, the intake's cursor, which
    /// acknowledges only what the SDK has already stored.
    pub(crate) async fn room_news(
        &self,
        position: &mut RoomPosition,
        settled: &str,
        except: &RoomId,
        wait: Duration,
    ) -> Result<Vec<RoomNews>> {
        let (_, other_streams) = settled.split_once('_').ok_or(Error::Malformed)?;
        let sync: WireSync = self
            .http
            .client(Method::GET, "v3/sync", &[])
            .query("since", format!("{}_{other_streams}", position.0))
            .query("filter", filter(except))
            .query("set_presence", "offline")
            // Synapse answers a request that it has seen before from its cache.
            .query("timeout", wait.as_millis() + rand::random_range(1..500))
            .slow()
            .json()
            .await?;
        *position = RoomPosition::of(&sync.next_batch)?;
        let rooms = sync.rooms.join.into_iter().chain(sync.rooms.leave);
        let news = rooms.map(|(room, WireRoom { state, timeline })| RoomNews {
            room,
            has_gap: timeline.limited,
            events: state.events.into_iter().chain(timeline.events).collect(),
        });
        Ok(news.collect())
    }
}

/// Event types are not filtered: Synapse would leave out a room whose latest events are all
/// messages, and with it a join before them.
fn filter(except: &RoomId) -> Value {
    let nothing = json!({ "not_types": ["*"] });
    json!({
        "presence": nothing,
        "account_data": nothing,
        "room": {
            "not_rooms": [except],
            "ephemeral": nothing,
            "account_data": nothing,
            "timeline": { "limit": TIMELINE_LIMIT },
        },
    })
}
