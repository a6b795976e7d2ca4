//! Starting up: from the settings to a bot that is in its management room.

use std::{sync::Arc, time::Duration};

use matrix_sdk::{Client, Room};
use reqwest::StatusCode;
use ruma::{OwnedRoomId, OwnedRoomOrAliasId, OwnedServerName, RoomId, RoomOrAliasId};
use serde::{Deserialize, Serialize};
use tokio::sync::{Mutex, Notify, watch};

use super::{
    Error, Matrix, Result, Settings, Shared,
    feed::Feed,
    reader::CURSOR,
    room_state::RoomState,
    session::Session,
    sync::{self, Scope},
    trust,
};
use crate::{
    store::{Reader, Span, Store},
    trouble::Troubles,
};

const PINNED_ROOM: &str = "matrix.room";

/// The room that the config's value meant when it was first used. Whoever can move an alias
/// must not be able to hand the bot to a room of their own.
#[derive(Serialize, Deserialize)]
struct PinnedRoom {
    configured: OwnedRoomOrAliasId,
    id: OwnedRoomId,
}

impl Matrix {
    /// Nothing is retried here. [`Error::is_transient`] tells the caller whether to try again.
    pub(crate) async fn connect(
        settings: Settings,
        store: Store,
        troubles: Troubles,
    ) -> Result<Self> {
        let mut session = Session::open(&settings).await?;
        let mut entered = enter(&mut session, &settings, &store).await;
        if let Err(Error::TokenRevoked { is_soft }) = entered
            && let Some(password) = settings.login.password()
        {
            tracing::warn!("The bot's session has ended, so it logs in again");
            session = if is_soft {
                session.renew(&settings, password).await?
            } else {
                Session::start(&settings, session.saved.recovery_key).await?
            };
            entered = enter(&mut session, &settings, &store).await;
        }
        let (room, state) = entered?;
        if !settings.require_cross_signed {
            trust::forget_identities(&store)?;
        }
        Ok(Self(Arc::new(Box::new(Shared {
            settings,
            store,
            access_token: session.saved.access_token(),
            client: session.client,
            keys: session.keys,
            keys_changed: Notify::new(),
            feed: Feed::default(),
            troubles,
            logged_out: Notify::new(),
            room,
            state: watch::Sender::new(state),
            last_privacy: Default::default(),
            last_sync: watch::Sender::new(None),
            has_synced: watch::Sender::new(false),
            urgent_job: Default::default(),
            sent: Notify::new(),
            direct_rooms: Mutex::new(()),
        }))))
    }
}

async fn enter(
    session: &mut Session,
    settings: &Settings,
    store: &Store,
) -> Result<(Room, RoomState)> {
    let client = session.client.clone();
    let user = &settings.login.user;
    let pinned = store.read(|db| db.setting::<PinnedRoom>(PINNED_ROOM))?;
    let (id, via) = locate(&client, Some(store), &settings.room).await?;
    let is_new_room = pinned.is_none_or(|pinned| pinned.id != id);

    // Fetch the keys and the cursor before joining, so that a command sent right afterwards runs.
    let cursor = store.read(|db| db.setting::<String>(CURSOR))?;
    let mut now = None;
    if cursor.is_none() || is_new_room {
        let news = sync::news(&client, Scope::NoRooms, None, Duration::ZERO).await?;
        session.keys.store(news.keys).await?;
        now = Some(news.until);
    }
    session.ensure_cross_signed(settings).await?;
    // The state is read after the cursor, so that the next sync reports any later change.
    let mut state = match RoomState::fetch_joined(&client, &id, user).await? {
        Some(state) => state,
        None => {
            join(&client, settings, &id, via).await?;
            RoomState::fetch_joined(&client, &id, user).await?.ok_or(Error::Removed)?
        }
    };
    state.remember_encryption(store, &id)?;
    session.keys.set_room(&id, &state).await?;
    let room = joined_room(&client, &id).ok_or(Error::Removed)?;
    store.write(|tx| {
        if let Some(now) = now {
            tx.set_setting(CURSOR, &now)?;
            // Only the new management room's history is skipped, not the followed rooms'.
            if let Some(span) = cursor.map(|since| Span { since, until: now }) {
                for room in tx.followed_rooms()? {
                    tx.add_unread(&room, &span)?;
                }
            }
        }
        tx.set_setting(PINNED_ROOM, &PinnedRoom { configured: settings.room.clone(), id })
    })?;
    Ok((room, state))
}

pub(super) fn joined_room(client: &Client, id: &RoomId) -> Option<Room> {
    client.get_room(id).filter(|room| room.state() == matrix_sdk::RoomState::Joined)
}

/// The room that the config means: the pinned one, or else whichever its alias names now.
pub(super) async fn locate(
    client: &Client,
    store: Option<&Reader>,
    configured: &RoomOrAliasId,
) -> Result<(OwnedRoomId, Vec<OwnedServerName>)> {
    let pinned = store.map(|store| store.read(|db| db.setting::<PinnedRoom>(PINNED_ROOM)));
    match pinned.transpose()?.flatten() {
        Some(pinned) if pinned.configured == configured => Ok((pinned.id, Vec::new())),
        _ => resolve(client, configured).await,
    }
}

/// Returns the room's ID, and servers that are in it if the alias names any.
async fn resolve(
    client: &Client,
    room: &RoomOrAliasId,
) -> Result<(OwnedRoomId, Vec<OwnedServerName>)> {
    let alias = match OwnedRoomId::try_from(room.to_owned()) {
        Ok(id) => return Ok((id, Vec::new())),
        Err(alias) => alias,
    };
    match client.resolve_room_alias(&alias).await.map_err(Error::from) {
        Ok(found) => Ok((found.room_id, found.servers)),
        Err(error) if error.is_rejection(StatusCode::NOT_FOUND) => {
            Err(Error::NoSuchRoom(room.to_owned()))
        }
        Err(error) => Err(error),
    }
}

async fn join(
    client: &Client,
    settings: &Settings,
    id: &RoomId,
    mut via: Vec<OwnedServerName>,
) -> Result<Room> {
    via.extend(settings.via.iter().cloned());
    via.extend(settings.room.server_name().map(ToOwned::to_owned));
    let joined = client.join_room_by_id_or_alias(id.into(), &via).await;
    joined.map_err(|error| match Error::from(error) {
        error if error.is_rejection(StatusCode::FORBIDDEN) => {
            Error::NotInvited { user: settings.login.user.clone(), room: settings.room.clone() }
        }
        error if error.is_rejection(StatusCode::NOT_FOUND) => {
            Error::NoSuchRoom(settings.room.clone())
        }
        error => error,
    })
}
