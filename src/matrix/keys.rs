//! Gives matrix-sdk what its own sync would, and makes the requests that it would make after one.
//!
//! The SDK never syncs. A second sync could get another answer than the reader's, and the server
//! deletes a key as soon as any sync has moved past it.

use std::sync::Mutex;

use matrix_sdk::Client;
use matrix_sdk_base::{BaseClient, RoomInfoNotableUpdateReasons, RoomMemberships};
use matrix_sdk_crypto::{
    OlmMachine,
    types::{
        events::room::encrypted::EncryptedEvent,
        requests::{AnyOutgoingRequest, OutgoingRequest},
    },
};
use ruma::{
    RoomId, TransactionId,
    api::client::{
        keys::get_keys,
        sync::sync_events::v3::{JoinedRoom, Response, State},
        to_device::send_event_to_device,
    },
    serde::Raw,
};
use serde::Serialize;
use tokio::sync::watch;

use super::{
    Error, Result,
    room_state::RoomState,
    wire::{KeyNews, KeyStock},
};
use crate::{locks::lock, synapse::Event};

pub(super) struct Keys {
    /// The `BaseClient` inside the session's `Client`.
    base: BaseClient,
    stock: Mutex<KeyStock>,
    arrivals: watch::Sender<()>,
}

impl Keys {
    pub(super) fn new(base: BaseClient) -> Self {
        Self { base, stock: Mutex::default(), arrivals: watch::Sender::new(()) }
    }

    /// Signals each time that new keys may have been stored.
    pub(super) fn arrivals(&self) -> watch::Receiver<()> {
        self.arrivals.subscribe()
    }

    /// Writes a sync's keys to disk, and returns whether anything was new.
    pub(super) async fn store(&self, mut news: KeyNews) -> Result<bool> {
        if !news.changed.is_empty() {
            // The sync names everyone who joins a protected room, but only tracked users matter.
            let tracked = self.machine().await?.tracked_users().await?;
            news.changed.retain(|user| tracked.contains(user));
        }
        let stock = || lock(&self.stock);
        if news.to_device.is_empty() && news.changed.is_empty() && news.stock == *stock() {
            return Ok(false);
        }
        let mut response = empty_response();
        response.to_device.events = news.to_device.into_iter().map(Raw::from_json).collect();
        response.device_lists.changed = news.changed;
        response.device_one_time_keys_count = news.stock.one_time.clone();
        response.device_unused_fallback_key_types = news.stock.fallback.clone();
        self.base.receive_sync_response(response).await.map_err(Error::client)?;
        *stock() = news.stock;
        self.arrivals.send_replace(());
        Ok(true)
    }

    /// Tells the SDK who is in a room that the bot writes to, and so who gets its keys.
    pub(super) async fn set_room(&self, id: &RoomId, state: &RoomState) -> Result<()> {
        let bot =
            &self.base.session_meta().ok_or_else(|| Error::client("it has no session"))?.user_id;
        let known = self.base.state_store().get_user_ids(id, RoomMemberships::ACTIVE).await;
        let events = state.for_sdk(bot, &known.map_err(Error::client)?)?;
        let mut joined = JoinedRoom::new();
        let mut response = empty_response();
        joined.state =
            State::Before(events.into_iter().map(Raw::from_json).collect::<Vec<_>>().into());
        response.rooms.join.insert(id.to_owned(), joined);
        self.base.receive_sync_response(response).await.map_err(Error::client)?;

        // Without this mark the SDK would fetch the members itself, and a slow answer could bring
        // back someone who has left since.
        let room = self.base.get_room(id).ok_or(Error::Removed)?;
        let complete = room.update_and_save_room_info(|mut info| {
            info.mark_members_synced();
            (info, RoomInfoNotableUpdateReasons::empty())
        });
        complete.await.map_err(Error::client)
    }

    /// Publishes the device's keys, asks for other people's, and mends broken sessions.
    pub(super) async fn exchange(&self, client: &Client) -> Result<()> {
        let machine = self.machine().await?;
        let mut outcome = Ok(());
        // One failed request must not hold back the others.
        for request in machine.outgoing_requests().await? {
            outcome = outcome.and(send(client, &machine, &request).await);
        }
        if let Some((id, claim)) = machine.get_missing_sessions(std::iter::empty()).await? {
            let claimed = client.send(claim).await?;
            machine.mark_request_as_sent(&id, &claimed).await.map_err(Error::client)?;
        }
        outcome
    }

    /// Decrypts an event without judging its sender. Returns `None` while its key is missing.
    pub(super) async fn open(&self, room: &RoomId, sealed: &impl Serialize) -> Option<Event> {
        let raw: Raw<EncryptedEvent> = Raw::new(sealed).ok()?.cast_unchecked();
        let machine = self.machine().await.ok()?;
        let clear = machine.decrypt_room_event(&raw, room, &self.base.decryption_settings).await;
        Event::read(clear.ok()?.event.json())
    }

    async fn machine(&self) -> Result<OlmMachine> {
        self.base.olm_machine().await.clone().ok_or_else(|| Error::client("it has no keys"))
    }
}

/// An empty sync answer with a random token, since the SDK skips an answer whose token repeats.
fn empty_response() -> Response {
    Response::new(TransactionId::new().to_string())
}

async fn send(client: &Client, machine: &OlmMachine, outgoing: &OutgoingRequest) -> Result<()> {
    let id = outgoing.request_id();
    let marked = match outgoing.request() {
        AnyOutgoingRequest::KeysUpload(upload) => {
            machine.mark_request_as_sent(id, &client.send(upload.clone()).await?).await
        }
        AnyOutgoingRequest::KeysQuery(query) => {
            let mut request = get_keys::v3::Request::new();
            request.device_keys = query.device_keys.clone();
            machine.mark_request_as_sent(id, &client.send(request).await?).await
        }
        AnyOutgoingRequest::KeysClaim(claim) => {
            machine.mark_request_as_sent(id, &client.send(claim.clone()).await?).await
        }
        AnyOutgoingRequest::SignatureUpload(upload) => {
            machine.mark_request_as_sent(id, &client.send(upload.clone()).await?).await
        }
        AnyOutgoingRequest::ToDeviceRequest(it) => {
            let request = send_event_to_device::v3::Request::new_raw(
                it.event_type.clone(),
                it.txn_id.clone(),
                it.messages.clone(),
            );
            machine.mark_request_as_sent(id, &client.send(request).await?).await
        }
        // Only in-room verification sends these, and the SDK never sees a room's messages.
        AnyOutgoingRequest::RoomMessage(_) => Ok(()),
    };
    marked.map_err(Error::client)
}
