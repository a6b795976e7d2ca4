//! The bot as a Matrix client: session, encryption, reading, trust and sending.

mod attachment;
mod connect;
mod content;
mod cross_signing;
mod entry;
mod error;
mod event;
mod expiry;
mod feed;
mod http;
mod intake;
mod keys;
mod login;
mod outbox;
mod private;
mod probe;
mod reader;
mod room_state;
mod sealing;
mod session;
mod sync;
mod trust;
mod wire;

use std::{ops::Deref, path::PathBuf, sync::Arc};

use jiff::Timestamp;
use matrix_sdk::{Client, Room};
use ruma::{OwnedRoomId, OwnedRoomOrAliasId, OwnedServerName, RoomId, UserId};
use secrecy::SecretString;
use tokio::{
    sync::{Mutex, Notify, watch},
    task::JoinHandle,
};

pub(crate) use self::{
    attachment::Attachment,
    cross_signing::EncryptionStatus,
    error::{Error, Result},
    feed::{Batch, Course, RoomReader},
    login::{Credential, Login},
    probe::Probe,
    room_state::ManagementRoom,
};
use self::{entry::LastPrivacy, feed::Feed, keys::Keys, room_state::RoomState};
use crate::{store::Store, trouble::Troubles};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub login: Login,
    pub room: OwnedRoomOrAliasId,
    /// Servers through which to join the room.
    pub via: Vec<OwnedServerName>,
    pub data_dir: PathBuf,
    pub require_cross_signed: bool,
}

/// A logged-in bot that has joined its management room.
///
/// The SDK's types are hidden behind a trait object, and its futures behind boxes. Otherwise the
/// compiler walks through all of them to prove each handler and step `Send`, which takes minutes.
#[derive(Clone)]
pub(crate) struct Matrix(Arc<dyn Deref<Target = Shared> + Send + Sync>);

struct Shared {
    settings: Settings,
    store: Store,
    client: Client,
    keys: Keys,
    /// Signals that the SDK may have key requests to make.
    keys_changed: Notify,
    feed: Feed,
    troubles: Troubles,
    /// Signals that a request outside the reader has found that the session has ended.
    logged_out: Notify,
    access_token: SecretString,
    room: Room,
    /// The management room's state. After a change, it is reread before any later event is stored.
    state: watch::Sender<RoomState>,
    last_privacy: LastPrivacy,
    last_sync: watch::Sender<Option<Timestamp>>,
    has_synced: watch::Sender<bool>,
    urgent_job: std::sync::Mutex<Option<JoinHandle<()>>>,
    /// Signals that something from the outbox has been sent.
    sent: Notify,
    /// Two commands must not each create a direct room for one user, nor send into one at
    /// once: the SDK can panic when sends to an encrypted room overlap.
    direct_rooms: Mutex<()>,
}

impl Matrix {
    pub(crate) fn user_id(&self) -> &UserId {
        &self.0.settings.login.user
    }

    pub(crate) fn room_id(&self) -> &RoomId {
        self.0.room.room_id()
    }

    pub(crate) fn access_token(&self) -> SecretString {
        self.0.access_token.clone()
    }

    /// The bot's name in the management room.
    pub(crate) fn display_name(&self) -> Option<String> {
        self.0.state.borrow().display_name(self.user_id())
    }

    /// When the bot last caught up with the server; `None` while sync fails.
    pub(crate) fn last_sync(&self) -> Option<Timestamp> {
        *self.0.last_sync.borrow()
    }

    /// Completes once a sync has been dealt with.
    pub(crate) async fn has_synced(&self) {
        // The sender lives as long as `self` does.
        let _never_closed = self.0.has_synced.subscribe().wait_for(|it| *it).await.is_ok();
    }

    /// The management room from memory, at least as new as the last stored event.
    pub(crate) fn management_room(&self) -> ManagementRoom {
        let exposure = self.privacy().exposure;
        self.0.state.borrow().as_management_room(self.user_id(), exposure)
    }

    /// Completes with the room that replaces the management room, if one ever does.
    pub(crate) async fn upgraded(&self) -> OwnedRoomId {
        let mut state = self.0.state.subscribe();
        loop {
            if let Some(successor) = state.borrow_and_update().upgraded_to.clone() {
                return successor;
            }
            // The sender lives as long as `self` does.
            let _never_closed = state.changed().await;
        }
    }

    fn now(&self) -> Timestamp {
        self.0.store.clock().now()
    }

    fn is_encrypted(&self) -> bool {
        self.0.state.borrow().encrypted
    }
}
