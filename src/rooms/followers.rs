//! Follows the protected rooms and the watched lists, and has the engine do what the lists ask.
//!
//! Each room has a follower of its own, so none can hold up another. A follower keeps the room's
//! picture in memory current, and bans listed users as they come. Whatever else changes is left to
//! the one sweeper, which compares all rooms with all lists and applies the mass-change limit.

mod arrivals;
mod directory;
mod follower;
mod limit;
mod notes;
mod offers;
mod private_rooms;
mod spaces;
mod sweep;
mod upgrades;

use std::{collections::HashMap, convert::Infallible, sync::Arc, time::Duration};

use itertools::Itertools;
use ruma::{OwnedRoomId, RoomId};
use tokio::{
    sync::{Notify, Semaphore, watch},
    task::{AbortHandle, JoinSet},
    time::{sleep, timeout},
};

use crate::{
    community::{Change, Directory, Vetted},
    engine::{Engine, Unattended},
    plan::{FEW, LOOK_AGAIN, Plan, Result, Services},
    store::Store,
    target::Target,
    trouble::Part,
};

/// A purged room leaves no event behind, so the bot's rooms are counted this often.
const ROLL_CALL: Duration = Duration::from_secs(10);
const DIGEST_EVERY: Duration = Duration::from_secs(30);
const LOOK_FOR_NEWS: Duration = Duration::from_millis(250);
/// How long the commands that waited for the bot's start may go first.
const HEAD_START: Duration = Duration::from_secs(2);
const LOADS_AT_ONCE: usize = 2;

struct Watcher {
    engine: Arc<Engine>,
    services: Arc<Services>,
    store: Store,
    vetted: Arc<watch::Sender<Arc<Vetted>>>,
    directory: watch::Sender<Arc<Directory>>,
    /// Reading a room's whole state keeps Synapse busy.
    loads: Semaphore,
    /// Each sweep has the bans in rooms that are not public reviewed.
    review_is_due: Notify,
}

/// What a room is followed for. It can be both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Roles {
    is_protected: bool,
    is_list: bool,
}

pub(crate) async fn run(engine: Arc<Engine>, services: Arc<Services>, store: Store) -> Infallible {
    let vetted = services.vetted();
    let watcher = Arc::new(Watcher {
        engine,
        services,
        store,
        vetted,
        directory: watch::Sender::default(),
        loads: Semaphore::new(LOADS_AT_ONCE),
        review_is_due: Notify::new(),
    });
    watcher.services.matrix.has_synced().await;
    let _in_time = timeout(HEAD_START, watcher.commands_are_answered()).await;
    tokio::select! {
        never = watcher.keep_followers() => never,
        never = watcher.keep_sweeping() => never,
        never = watcher.keep_directory() => never,
        never = watcher.keep_offering() => never,
        never = watcher.keep_reviewing_bans() => never,
        never = watcher.keep_digesting() => never,
    }
}

impl Watcher {
    async fn commands_are_answered(&self) {
        let is_busy = || {
            self.store.read(|db| Ok(!db.unhandled(1)?.is_empty() || db.next_queued()?.is_some()))
        };
        while is_busy().unwrap_or_default() {
            sleep(LOOK_AGAIN).await;
        }
    }

    async fn keep_followers(self: &Arc<Self>) -> Infallible {
        let mut changes = self.services.community().reconfigurations();
        let (mut tasks, mut followers) = (JoinSet::new(), HashMap::new());
        loop {
            while tasks.try_join_next().is_some() {}
            if let Err(fault) = self.assign(&mut tasks, &mut followers).await {
                tracing::warn!("Can't follow the rooms: {}", fault.doc().in_one_line());
            }
            if timeout(ROLL_CALL, changes.changed()).await.is_err() && !followers.is_empty() {
                self.call_roll(followers.keys()).await;
            }
        }
    }

    /// Sees to it that each followed room has one follower, and no other room has any.
    async fn assign(
        self: &Arc<Self>,
        tasks: &mut JoinSet<Infallible>,
        followers: &mut HashMap<OwnedRoomId, (Roles, AbortHandle)>,
    ) -> Result<()> {
        let (protected, lists) =
            self.store.read(|db| Ok((db.protected_rooms()?, db.watched_lists()?)))?;
        let mut wanted: HashMap<&OwnedRoomId, Roles> = HashMap::new();
        protected.iter().for_each(|room| wanted.entry(room).or_default().is_protected = true);
        lists.iter().for_each(|list| wanted.entry(&list.room).or_default().is_list = true);

        let is_over = |room: &OwnedRoomId, (roles, task): &mut (Roles, AbortHandle)| {
            wanted.get(room) != Some(roles) || task.is_finished()
        };
        let ended: Vec<_> = followers.extract_if(is_over).collect();
        for (room, (_, task)) in &ended {
            task.abort();
            self.dismiss(room, wanted.get(room).copied().unwrap_or_default()).await;
        }
        // Lists last: they take longest to read, and are of no use without the rooms.
        for room in protected.iter().chain(lists.iter().map(|list| &list.room)) {
            if !followers.contains_key(room) {
                let (roles, reader) = (wanted[room], self.services.matrix.follow(room)?);
                let follower = follower::run(Arc::clone(self), room.clone(), roles, reader);
                followers.insert(room.clone(), (roles, tasks.spawn(follower)));
            }
        }
        if !ended.is_empty() {
            self.store.write(|db| db.tidy_unfollowed())?;
        }
        Ok(())
    }

    /// Forgets what the room is no longer followed for.
    async fn dismiss(&self, room: &RoomId, left: Roles) {
        let (community, troubles) = (self.services.community(), &self.services.troubles);
        if !left.is_protected {
            community.forget_room(room);
            troubles.retire(Part::Enforcing(room.to_owned()));
        }
        if !left.is_list {
            community.forget_list(room).await;
        }
        if left == Roles::default() {
            troubles.retire(Part::Room(room.to_owned()));
        }
    }

    /// Has the followers look into the rooms that the bot has lost without a word.
    async fn call_roll(&self, rooms: impl Iterator<Item = &OwnedRoomId>) {
        // If the server is away, the reader says so.
        let Ok(joined) = self.services.synapse.rooms_of_bot().await else { return };
        let community = self.services.community();
        for room in rooms.filter(|room| !joined.contains(room)) {
            if community.room(room).is_some() || community.list(room).is_some() {
                community.forget_room(room);
                community.forget_list(room).await;
                community.reconfigure();
            }
        }
    }

    /// After a quiet spell, the first digest goes out at once.
    async fn keep_digesting(&self) -> Infallible {
        loop {
            let is_told = self.engine.post_digest().unwrap_or_else(|error| {
                tracing::error!("{error}");
                true
            });
            sleep(if is_told { DIGEST_EVERY } else { LOOK_FOR_NEWS }).await;
        }
    }

    /// Whether a room that is not in memory can be expected soon.
    fn is_awaited(&self, room: &RoomId) -> bool {
        !self.services.troubles.is_failing(&Part::Room(room.to_owned()))
    }

    /// `plan` holds the words, and gets the steps of `change`.
    fn work_of(change: Change, plan: impl FnOnce(String) -> Plan) -> Unattended {
        let reason = match change.codes.len() {
            0 => "rules that were withdrawn".to_owned(),
            1 => format!("policy list {}", change.codes.iter().join("")),
            _ => format!("policy lists {}", change.codes.iter().take(FEW).join(", ")),
        };
        let targets: Vec<Target> = change.hit().into_iter().collect();
        let plan = plan(format!("{} for the watched lists", change.order()));
        let plan = change.carry_out(plan);
        // The survey has left out every server admin.
        Unattended { reason, targets, plan, spares_admins: true, wave: None }
    }

    /// Starts a change that needs nobody's say.
    async fn carry_out(&self, change: Change) -> Result<()> {
        if change.is_empty() {
            return Ok(());
        }
        self.engine.start_unattended(Self::work_of(change, Plan::new), |_, _| Ok(())).await
    }
}

/// The pause after this many failures in a row.
fn pause_after(failures: u32) -> Duration {
    (Duration::from_millis(250) * 2u32.pow(failures.min(6))).min(Duration::from_secs(15))
}
