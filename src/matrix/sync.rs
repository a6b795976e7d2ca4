//! One sync request, narrowed to the management room.

use std::time::Duration;

use matrix_sdk::{
    Client,
    config::{SyncSettings, SyncToken},
    store::StateStoreDataKey,
    sync::SyncResponse,
};
use ruma::{
    RoomId,
    api::client::filter::{Filter, FilterDefinition, RoomEventFilter},
    presence::PresenceState,
    uint,
};

use super::{Error, Result};

/// Where the SDK's next sync starts. It moves on before we have stored the events.
pub(super) async fn position(client: &Client) -> Result<Option<String>> {
    let saved = client.state_store().get_kv_data(StateStoreDataKey::SyncToken).await;
    Ok(saved.map_err(Error::client)?.and_then(|value| value.into_sync_token()))
}

/// Waits up to `timeout` for news. The SDK's own loop would sleep a second after each reply.
pub(super) async fn next(
    client: &Client,
    room: &RoomId,
    timeout: Duration,
) -> Result<SyncResponse> {
    Ok(client.sync_once(settings(room).timeout(timeout)).await?)
}

/// Publishes the device's keys, and gives the SDK the room's whole state. With `since`, it also
/// learns whose devices have changed meanwhile. Returns the token for "now".
pub(super) async fn first(client: &Client, room: &RoomId, since: Option<String>) -> Result<String> {
    // Synapse answers at once whatever the timeout, but repeats a cached answer if it is the same.
    let timeout = Duration::from_millis(rand::random_range(60_000..120_000));
    let token = since.map_or(SyncToken::NoToken, SyncToken::Specific);
    let settings = settings(room).token(token).full_state(true).timeout(timeout);
    Ok(client.sync_once(settings).await?.next_batch)
}

/// Direct rooms need no sync: their state is read from the server each time that they are used.
fn settings(room: &RoomId) -> SyncSettings {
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
    SyncSettings::new().filter(filter.into()).set_presence(PresenceState::Offline)
}
