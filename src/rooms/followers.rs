//! Sees to it that each followed room has one follower, and that no other room has any.

use std::{collections::HashMap, convert::Infallible, sync::Arc, time::Duration};

use ruma::{OwnedRoomId, RoomId};
use tokio::{task::AbortHandle, time::timeout};

use super::{
    Followed,
    follower::{self, Shared},
};
use crate::{basics::Result, trouble::Part};

/// A purged room leaves no event behind, so the server is asked this often which rooms it has.
const ROLL_CALL: Duration = Duration::from_secs(10);

/// A room's follower, which stops when this is dropped.
struct Running {
    room: Followed,
    task: AbortHandle,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub(super) async fn run(shared: Arc<Shared>) -> Infallible {
    let mut changes = shared.rooms.reconfigured.listen();
    let mut followers = HashMap::new();
    loop {
        if let Err(fault) = assign(&shared, &mut followers).await {
            tracing::warn!("Can't follow the rooms: {}", fault.doc().in_one_line());
        }
        if timeout(ROLL_CALL, changes.next()).await.is_err() && !followers.is_empty() {
            call_roll(&shared, &followers).await;
        }
    }
}

async fn assign(shared: &Arc<Shared>, followers: &mut HashMap<OwnedRoomId, Running>) -> Result<()> {
    let store = &shared.background.store;
    let (protected, lists) = store.read(|db| Ok((db.protected_rooms()?, db.watched_lists()?)))?;
    let wanted = |id: &OwnedRoomId| Followed {
        id: id.clone(),
        is_protected: protected.contains(id),
        is_list: lists.iter().any(|list| list.room == *id),
    };

    let outdated = followers.extract_if(|id, follower| follower.room != wanted(id));
    let stopped: Vec<_> = outdated.map(|(id, _)| id).collect();
    for id in &stopped {
        tidy_up(shared, &wanted(id)).await;
    }
    for id in protected.iter().chain(lists.iter().map(|list| &list.room)) {
        if !followers.contains_key(id) {
            let room = wanted(id);
            let task = follower::start(shared, &room);
            followers.insert(id.clone(), Running { room, task });
        }
    }
    if !stopped.is_empty() {
        store.write(|tx| tx.tidy_unfollowed())?;
    }
    Ok(())
}

/// Forgets what the room is no longer followed for.
async fn tidy_up(shared: &Shared, room: &Followed) {
    let troubles = &shared.rooms.basics.troubles;
    if !room.is_protected {
        shared.rooms.forget(&room.id);
        troubles.retire(Part::Enforcing(room.id.clone()));
    }
    if !room.is_list {
        discard_list(shared, &room.id).await;
    }
    if !room.is_protected && !room.is_list {
        troubles.retire(Part::Room(room.id.clone()));
    }
}

async fn discard_list(shared: &Shared, room: &RoomId) {
    if let Err(fault) = shared.discard_list(room).await {
        tracing::warn!("Can't drop the rules of {room}: {}", fault.doc().in_one_line());
    }
}

/// Has the followers look into the rooms that the bot has lost without an event to say so.
async fn call_roll(shared: &Shared, followers: &HashMap<OwnedRoomId, Running>) {
    // An outage of the server is reported by the sync.
    let Ok(joined) = shared.rooms.basics.synapse.rooms_of_bot().await else { return };
    for Running { room, .. } in followers.values() {
        let is_in_memory = shared.rooms.get(&room.id).is_some() || shared.is_loaded(room);
        if is_in_memory && !joined.contains(&room.id) {
            shared.rooms.forget(&room.id);
            discard_list(shared, &room.id).await;
            shared.rooms.reconfigure();
        }
    }
}
