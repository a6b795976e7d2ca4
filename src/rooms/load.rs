//! Reading a followed room from the server. From then on, its events keep it up to date.

use std::{sync::Arc, time::Duration};

use ruma::{OwnedRoomId, OwnedUserId, RoomId};
use tokio::{
    task::spawn_blocking,
    time::{Instant, sleep},
};

use super::{
    Address,
    memory::Shelf,
    not_in, not_in_list,
    room::{CHILD_EVENT, CREATE_EVENT, PolicyRoom, Room, child},
    standing_rooms,
};
use crate::{
    plan::{LOOK_AGAIN, Result, Services, fail},
    reply::{Line, words},
    store::Store,
    synapse::{Event, State},
};

/// How long a command waits for the rooms' latest events. A flooded room always has more.
const CATCH_UP: Duration = Duration::from_secs(1);

type Events<'a> = &'a mut dyn Iterator<Item = Event>;

impl Services {
    /// A protected room; `None` if the bot is not in it. With `afresh`, memory is not trusted.
    pub(crate) async fn load_room(&self, room: &RoomId, afresh: bool) -> Result<Option<Arc<Room>>> {
        let id = room.to_owned();
        self.load(&self.community().rooms, room, afresh, move |state| Room::new(&id, state)).await
    }

    /// Makes a room's members regulars, if it has never been protected before.
    pub(crate) async fn enrol(&self, store: &Store, room: &RoomId) -> Result<()> {
        if !self.read(|db| db.is_enrolled(room))? {
            let members = self.synapse.room_members(room).await?;
            store.write(|db| db.enrol(room, &members))?;
        }
        Ok(())
    }

    /// As [`Self::load_room`], for a watched list.
    pub(crate) async fn load_list(
        &self,
        room: &RoomId,
        afresh: bool,
    ) -> Result<Option<Arc<PolicyRoom>>> {
        self.load(&self.community().lists, room, afresh, |state| PolicyRoom::new(state)).await
    }

    /// A watched list, which must be readable.
    pub(crate) async fn policy_list(&self, room: &RoomId) -> Result<Arc<PolicyRoom>> {
        match self.load_list(room, false).await? {
            Some(list) => Ok(list),
            None => Err(fail(not_in_list(self, room)?)),
        }
    }

    /// The protected rooms with all that was sent before now, and why any is missing.
    pub(super) async fn current_rooms(&self) -> Result<(Vec<Arc<Room>>, Vec<(OwnedRoomId, Line)>)> {
        let (mut rooms, mut missing) = (Vec::new(), Vec::new());
        let give_up = Instant::now() + CATCH_UP;
        for id in standing_rooms(self).await? {
            self.catch_up(&id, give_up).await?;
            match self.load_room(&id, false).await {
                Ok(Some(room)) => rooms.push(room),
                Ok(None) => {
                    missing.push((id.clone(), not_in(self, &id, self.label_room(&id).await?)))
                }
                Err(fault) => {
                    missing.push((id.clone(), words![&id, ": ", fault.doc().in_one_line()]))
                }
            }
        }
        Ok((rooms, missing))
    }

    /// A watched list with all that was sent before now.
    pub(crate) async fn current_list(&self, room: &RoomId) -> Result<Arc<PolicyRoom>> {
        self.catch_up(room, Instant::now() + CATCH_UP).await?;
        self.policy_list(room).await
    }

    async fn catch_up(&self, room: &RoomId, give_up: Instant) -> Result<()> {
        while self.read(|db| db.unread(room))?.is_some() && Instant::now() < give_up {
            sleep(LOOK_AGAIN).await;
        }
        Ok(())
    }

    /// A list that need not be watched, as a server admin sees it.
    pub(crate) async fn peek_at_list(&self, room: &RoomId) -> Result<Arc<PolicyRoom>> {
        let state = self.synapse.whole_state(room).await?;
        Ok(aside(state, None, |state| PolicyRoom::new(state)).await?.unwrap_or_default())
    }

    async fn load<T: Clone + Send + Sync + 'static>(
        &self,
        shelf: &Shelf<T>,
        room: &RoomId,
        afresh: bool,
        build: impl FnOnce(Events<'_>) -> T + Send + 'static,
    ) -> Result<Option<Arc<T>>> {
        let known = || shelf.get(room).filter(|_| !afresh);
        if let Some(known) = known() {
            return Ok(Some(known));
        }
        let _turn = shelf.turn(room).await;
        if let Some(known) = known() {
            return Ok(Some(known));
        }
        let value = match self.synapse.visible_state(room).await? {
            Some(state) => aside(state, Some(self.matrix.user_id().to_owned()), build).await?,
            None => None,
        };
        shelf.put(room, value.clone());
        Ok(value)
    }
}

/// A large room takes a moment, which commands should not have to wait for. `None` unless `member`
/// has joined: Synapse shows someone who has left the state as they left it.
async fn aside<T: Send + Sync + 'static>(
    state: State,
    member: Option<OwnedUserId>,
    build: impl FnOnce(Events<'_>) -> T + Send + 'static,
) -> Result<Option<Arc<T>>> {
    let work = spawn_blocking(move || {
        let mut is_in = member.is_none();
        let value = build(&mut state.events()?.inspect(|event| {
            is_in |= event.content["membership"] == "join" && event.member() == member;
        }));
        Ok(is_in.then(|| Arc::new(value)))
    });
    work.await.map_err(|_| fail("The room's state could not be read."))?
}

/// The rooms in `room`, if it is a space that this server can look into.
pub(crate) async fn space_rooms(
    services: &Services,
    room: &RoomId,
) -> Result<Option<Vec<Address>>> {
    let create = match services.synapse.room_state(room, Some(CREATE_EVENT)).await {
        Err(error) if error.is_not_found() => return Ok(None),
        create => create?,
    };
    if !create.iter().any(|event| event.content["type"] == "m.space") {
        return Ok(None);
    }
    let links = services.synapse.room_state(room, Some(CHILD_EVENT)).await?;
    Ok(Some(links.iter().filter_map(child).collect()))
}
