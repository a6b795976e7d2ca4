//! Sync requests, narrowed to the management room.
//!
//! The bot polls by itself, from its own cursor. The SDK takes milliseconds over each sync and drops
//! the ciphertexts, so it is given only the spans in which keys, devices or state have changed.

use std::time::Duration;

use matrix_sdk::{
    Client,
    config::{SyncSettings, SyncToken},
};
use ruma::{
    RoomId,
    api::client::{
        filter::{Filter, FilterDefinition, RoomEventFilter},
        sync::sync_events::v3::{Request, Response, State},
    },
    presence::PresenceState,
    uint,
};

use super::{Result, event::Event, http};

/// What has happened between two sync tokens.
pub(super) struct News {
    pub until: String,
    /// As the server holds them. `None` if it has left some out.
    pub events: Option<Vec<Event>>,
    pub state_changed: bool,
    keys_changed: bool,
}

impl News {
    fn read(response: Response, room: &RoomId) -> Self {
        let mut news = Self {
            until: response.next_batch,
            events: None,
            state_changed: true,
            keys_changed: !response.to_device.is_empty() || !response.device_lists.is_empty(),
        };
        match response.rooms.join.get(room) {
            Some(joined) if !joined.timeline.limited => {
                let events = joined.timeline.events.iter();
                let events: Vec<Event> =
                    events.filter_map(|event| event.deserialize_as_unchecked().ok()).collect();
                let is_same = matches!(&joined.state, State::Before(state) if state.is_empty());
                news.state_changed = !is_same || events.iter().any(Event::is_state);
                news.events = Some(events);
            }
            None if !response.rooms.leave.contains_key(room) => {
                (news.events, news.state_changed) = (Some(Vec::new()), false);
            }
            _ => {}
        }
        news
    }
}

/// Waits up to `timeout` for news. The SDK has stored their keys when this returns, which matters
/// because the next sync makes the server delete them.
pub(super) async fn next(
    client: &Client,
    room: &RoomId,
    since: &str,
    timeout: Duration,
) -> Result<News> {
    let mut request = Request::new();
    request.filter = Some(filter(room).into());
    request.since = Some(since.to_owned());
    request.set_presence = PresenceState::Offline;
    request.timeout = Some(timeout);
    let config = client.request_config().timeout(http::TIMEOUT + timeout);
    let news = News::read(client.send(request).with_request_config(config).await?, room);

    let settings = settings(room).token(since);
    if news.keys_changed || news.state_changed {
        client.sync_once(settings.timeout(uncached())).await?;
    } else if news.events.as_ref().is_some_and(Vec::is_empty) && !timeout.is_zero() {
        // A quiet moment, in which the SDK tops up its one-time keys.
        client.sync_once(settings.timeout(Duration::ZERO)).await?;
    }
    Ok(news)
}

/// Publishes the device's keys, and gives the SDK the room's whole state. With `since`, it also
/// learns whose devices have changed meanwhile. Returns the token for "now".
pub(super) async fn first(client: &Client, room: &RoomId, since: Option<String>) -> Result<String> {
    let token = since.map_or(SyncToken::NoToken, SyncToken::Specific);
    let settings = settings(room).token(token).full_state(true).timeout(uncached());
    Ok(client.sync_once(settings).await?.next_batch)
}

/// A timeout for a sync that will be answered at once. Synapse repeats an earlier answer to a
/// request that is the same in every way.
fn uncached() -> Duration {
    Duration::from_millis(rand::random_range(1..5_000))
}

fn settings(room: &RoomId) -> SyncSettings {
    SyncSettings::new().filter(filter(room).into()).set_presence(PresenceState::Offline)
}

/// Direct rooms need no sync: their state is read from the server each time that they are used.
fn filter(room: &RoomId) -> FilterDefinition {
    let nothing = || vec!["*".to_owned()];
    let mut no_events = Filter::default();
    no_events.not_types = nothing();
    let mut no_room_events = RoomEventFilter::default();
    no_room_events.not_types = nothing();

    let mut filter = FilterDefinition::default();
    filter.presence = no_events.clone();
    filter.account_data = no_events;
    filter.room.ephemeral = no_room_events.clone();
    filter.room.account_data = no_room_events;
    filter.room.rooms = Some(vec![room.to_owned()]);
    filter.room.timeline.limit = Some(uint!(50));
    filter
}
