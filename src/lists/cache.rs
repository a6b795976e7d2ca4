//! The watched lists in memory, as commands, steps, workers and the gate share them.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
    time::Duration,
};

use ruma::{OwnedRoomId, RoomId, UserId};
use serde_json::Value;
use tokio::{
    sync::watch,
    time::{Instant, timeout_at},
};

use super::{
    policy_room::{PolicyRoom, Update},
    snapshot::{ListSnapshot, Watched},
    vetted::Vetted,
};
use crate::{
    basics::{Basics, Fault, Result, fail},
    locks::lock,
    people::Staff,
    policy::{Kind, Slot},
    reply::{Doc, Line, words},
    rooms::{CATCH_UP, RoomCache, Rooms, catch_up, not_in_list},
    signal::Signal,
    store::WatchedList,
};

/// How long a command waits for a follower to catch up with its list.
const WAIT_FOR_FOLLOWER: Duration = Duration::from_secs(15);

pub(crate) struct Lists {
    pub(super) basics: Basics,
    pub(super) staff: Arc<Staff>,
    pub(super) rooms: Arc<Rooms>,
    pub(super) cache: RoomCache<PolicyRoom>,
    /// Replaced by each sweep that gets through the mass-change limit.
    pub(super) vetted: watch::Sender<Arc<Vetted>>,
    pub(super) needs_sweep: Signal,
    pub(super) previews: Mutex<HashMap<OwnedRoomId, Preview>>,
    /// Why the latest attempt to load a list has failed.
    pub(super) load_failures: Mutex<HashMap<OwnedRoomId, Doc>>,
    pub(super) load_ended: Signal,
}

/// What the preview of a `!watch` has read, so that its run needn't read the list again.
pub(super) struct Preview {
    pub updates: Vec<Update>,
    /// The server's token for the end of the room's history, from just before the read.
    pub position: String,
}

impl Lists {
    pub(crate) fn new(basics: &Basics, staff: &Arc<Staff>, rooms: &Arc<Rooms>) -> Arc<Self> {
        Arc::new(Self {
            basics: basics.clone(),
            staff: Arc::clone(staff),
            rooms: Arc::clone(rooms),
            cache: RoomCache::default(),
            vetted: watch::Sender::default(),
            needs_sweep: Signal::default(),
            previews: Mutex::default(),
            load_failures: Mutex::default(),
            load_ended: Signal::default(),
        })
    }

    /// `None` while the list has not been loaded, or the bot is not in its room.
    pub(crate) fn get(&self, room: &RoomId) -> Option<Arc<PolicyRoom>> {
        self.cache.get(room)
    }

    pub(crate) fn vetted(&self) -> Arc<Vetted> {
        Arc::clone(&self.vetted.borrow())
    }

    /// A watched list, which must be readable. Waits for the list's follower to load it.
    pub(super) async fn require(&self, room: &RoomId) -> Result<Arc<PolicyRoom>> {
        let mut loads = self.load_ended.listen();
        let deadline = Instant::now() + WAIT_FOR_FOLLOWER;
        loop {
            if let Some(list) = self.get(room) {
                return Ok(list);
            }
            if !self.basics.synapse.is_bot_in(room).await? {
                return Err(fail(not_in_list(&self.basics, room)?));
            }
            // A load that has begun holds the turn, and is waited for however long it takes.
            drop(self.cache.turn(room).await);
            if let Some(list) = self.get(room) {
                return Ok(list);
            }
            if let Some(why) = lock(&self.load_failures).get(room) {
                return Err(fail(why.clone()));
            }
            if Instant::now() >= deadline {
                return Err(fail(words!["The bot is still catching up with ", room, "."]));
            }
            let _either_way = timeout_at(deadline, loads.next()).await;
        }
    }

    /// A watched list with all that was sent before now.
    pub(crate) async fn current(&self, room: &RoomId) -> Result<Arc<PolicyRoom>> {
        catch_up(&self.basics, room, Instant::now() + CATCH_UP).await?;
        self.require(room).await
    }

    /// Updates these slots of a list in memory. The database follows when their events arrive.
    pub(super) async fn amend(&self, room: &RoomId, contents: &[(Slot, Value)]) {
        let set = |list: &mut PolicyRoom, (slot, content): &(Slot, Value)| {
            list.rules.set(&slot.event_type, &slot.state_key, content)
        };
        if self.cache.apply(room, contents, set).await {
            self.needs_sweep.raise();
        }
    }

    /// Drops the list from memory. Its follower loads it again, if it is still watched.
    pub(super) async fn unload(&self, room: &RoomId) {
        let _turn = self.cache.turn(room).await;
        self.cache.put(room, None);
        lock(&self.load_failures).remove(room);
    }

    /// All watched lists, with all that was sent before now. Waits for those that are loading.
    pub(crate) async fn all_current(&self) -> Result<ListSnapshot> {
        let mut snapshot = ListSnapshot::default();
        for watched in self.basics.read(|db| db.watched_lists())? {
            match self.current(&watched.room).await {
                Err(fault @ Fault::Store(_)) => return Err(fault),
                list => snapshot.add(watched, list.map_err(|fault| fault.doc().in_one_line())),
            }
        }
        Ok(snapshot)
    }

    /// The watched lists as far as they are in memory, so that one slow list holds up no other.
    pub(super) fn all_loaded(&self) -> Result<ListSnapshot> {
        Ok(self.loaded(self.basics.read(|db| db.watched_lists())?))
    }

    /// As [`Self::all_loaded`], for a caller that knows which lists are watched.
    pub(crate) fn loaded(&self, all: impl IntoIterator<Item = WatchedList>) -> ListSnapshot {
        let mut snapshot = ListSnapshot::default();
        for watched in all {
            let list = self.get(&watched.room).ok_or_else(Line::default);
            snapshot.add(watched, list);
        }
        snapshot
    }

    /// One list, which need not be watched. The other lists count as unreadable.
    pub(crate) fn only(&self, list: Watched) -> Result<ListSnapshot> {
        let mut snapshot = ListSnapshot::default();
        for other in self.basics.read(|db| db.watched_lists())? {
            if other.room != list.room {
                snapshot.add(other, Err(Line::default()));
            }
        }
        snapshot.readable.push(list);
        Ok(snapshot)
    }

    /// Whether `is_so` holds of the lists. Waits for them only if it doesn't hold in memory.
    pub(super) async fn satisfy(&self, is_so: impl Fn(&ListSnapshot) -> bool) -> Result<bool> {
        let is_so_in_memory = is_so(&self.all_loaded()?);
        Ok(is_so_in_memory || is_so(&self.all_current().await?))
    }

    /// Whether any watched list has a rule on the user.
    pub(crate) async fn has_rule_on_user(&self, user: &UserId) -> Result<bool> {
        self.satisfy(|snapshot| !snapshot.matching(Kind::User, user.as_str()).is_empty()).await
    }

    /// Whether the room is a watched list that the bot has made.
    pub(crate) async fn is_own(&self, room: &RoomId) -> Result<bool> {
        if self.basics.read(|db| db.code_of_list(room))?.is_none() {
            return Ok(false);
        }
        let creation = self.basics.synapse.room_state(room, Some("m.room.create")).await?;
        Ok(creation.iter().any(|event| event.sender == self.basics.bot))
    }

    /// What a room is, if no list may block it.
    pub(crate) fn why_never_blocked(&self, room: &RoomId) -> Result<Option<&'static str>> {
        Ok(if let Some(what) = self.staff.vital_room(room) {
            Some(what)
        } else if self.basics.read(|db| db.is_protected(room))? {
            Some("a protected room")
        } else {
            self.basics.read(|db| db.code_of_list(room))?.map(|_| "a watched list")
        })
    }
}

#[cfg(test)]
impl Lists {
    /// Puts a list in memory. Each rule is given as its kind and its entity.
    pub(crate) fn insert_example(&self, room: &RoomId, rules: &[(&str, &str)]) {
        let mut list = PolicyRoom::default();
        for (kind, entity) in rules {
            let content = serde_json::json!({"entity": entity, "recommendation": "m.ban"});
            list.rules.set(&format!("m.policy.rule.{kind}"), entity, &content);
        }
        list.rules.build_index();
        self.cache.put(room, Some(Arc::new(list)));
    }
}
