//! Reading a followed room from the server. From then on, its events keep it up to date.

use std::{sync::Arc, time::Duration};

use ruma::{OwnedRoomId, RoomId};
use tokio::{
    task::spawn_blocking,
    time::{Instant, timeout_at},
};

use super::{
    Address, Rooms,
    room::{CHILD_EVENT, CREATE_EVENT, Room, child},
    site::not_in,
    standing_rooms,
};
use crate::{
    basics::{Basics, Result, fail},
    reply::{Line, words},
    store::Store,
    synapse::State,
};

/// How long a command waits for the rooms' latest events. A flooded room always has more.
pub(crate) const CATCH_UP: Duration = Duration::from_secs(1);

impl Rooms {
    /// Returns `None` if the bot is not in the room. With `afresh`, memory is not trusted.
    pub(super) async fn load(&self, room: &RoomId, afresh: bool) -> Result<Option<Arc<Room>>> {
        let known = || if afresh { None } else { self.get(room) };
        if let Some(known) = known() {
            return Ok(Some(known));
        }
        let _turn = self.cache.turn(room).await;
        if let Some(known) = known() {
            return Ok(Some(known));
        }
        let loaded = match self.basics.synapse.visible_state(room).await? {
            Some(state) => Some(build_aside(room.to_owned(), state).await?),
            None => None,
        };
        // Synapse shows someone who has left the state as they left it.
        let loaded = loaded.filter(|room| room.profiles.contains_key(&self.basics.bot));
        self.cache.put(room, loaded.clone());
        Ok(loaded)
    }

    /// Makes a room's members regulars, if the room has never been protected before.
    pub(super) async fn enrol(&self, store: &Store, room: &RoomId) -> Result<()> {
        if !store.read(|db| db.is_enrolled(room))? {
            let members = self.basics.synapse.room_members(room).await?;
            store.write(|tx| tx.enrol(room, &members))?;
        }
        Ok(())
    }

    /// The protected rooms with all that was sent before now, and why any room is missing.
    pub(crate) async fn current(&self) -> Result<(Vec<Arc<Room>>, Vec<(OwnedRoomId, Line)>)> {
        let basics = &self.basics;
        let mut rooms = Vec::new();
        let mut missing = Vec::new();
        let deadline = Instant::now() + CATCH_UP;
        for id in standing_rooms(basics).await? {
            catch_up(basics, &id, deadline).await?;
            let why = match self.load(&id, false).await {
                Ok(Some(room)) => {
                    rooms.push(room);
                    continue;
                }
                Ok(None) => not_in(basics, &id, basics.label_room(&id).await?),
                Err(fault) => words![&id, ": ", fault.doc().in_one_line()],
            };
            missing.push((id, why));
        }
        Ok((rooms, missing))
    }
}

/// Waits until the room's follower has dealt with all that the sync has brought.
pub(crate) async fn catch_up(basics: &Basics, room: &RoomId, deadline: Instant) -> Result<()> {
    let is_read = basics.wait_until(|db| Ok(db.unread(room)?.is_none()));
    timeout_at(deadline, is_read).await.unwrap_or(Ok(()))
}

/// Builds a room from its state on another thread, since a large room takes a moment.
async fn build_aside(id: OwnedRoomId, state: State) -> Result<Arc<Room>> {
    let work = spawn_blocking(move || Ok(Arc::new(Room::new(&id, state.events()?))));
    work.await.map_err(|_| fail("The room's state could not be read."))?
}

/// The rooms in `room`, if it is a space that this server can look into.
pub(crate) async fn space_rooms(basics: &Basics, room: &RoomId) -> Result<Option<Vec<Address>>> {
    let create = match basics.synapse.room_state(room, Some(CREATE_EVENT)).await {
        Err(error) if error.is_not_found() => return Ok(None),
        create => create?,
    };
    if !create.iter().any(|event| event.content["type"] == "m.space") {
        return Ok(None);
    }
    let links = basics.synapse.room_state(room, Some(CHILD_EVENT)).await?;
    Ok(Some(links.iter().filter_map(child).collect()))
}
