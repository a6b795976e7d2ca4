//! Applies the watched lists in the protected rooms, and follows those rooms' upgrades.
//!
//! The watcher keeps no cursor. At each start, and whenever a list, a hold or the set of rooms has
//! changed, it sweeps: it compares all members and ACLs with the lists. Between sweeps it checks
//! only those who join. So whatever it missed while it was down, the first sweep finds.

mod enforce;
mod listen;
mod problems;
mod upgrades;

use std::{
    collections::{BTreeSet, HashSet},
    convert::Infallible,
    sync::Arc,
    time::Duration,
};

use ruma::{OwnedRoomId, OwnedUserId};
use tokio::time::{Instant, sleep};

use crate::{
    commands::community::Lists,
    engine::Engine,
    plan::{Result, Services},
    store::{Holds, Store},
    synapse::RoomPosition,
};

const DIGEST_EVERY: Duration = Duration::from_secs(30);
const LONG_WAIT: Duration = Duration::from_secs(30);
/// While something is due that no room event will announce.
const SHORT_WAIT: Duration = Duration::from_secs(1);
/// Keeps a busy room from having the bot sync without a break.
const BREATH: Duration = Duration::from_millis(200);

struct Watcher {
    engine: Arc<Engine>,
    services: Arc<Services>,
    store: Store,
    position: Option<RoomPosition>,
    swept: Option<Swept>,
    /// Something has happened that calls for a sweep, although the lists and rooms are the same.
    is_stale: bool,
    joins: BTreeSet<(OwnedRoomId, OwnedUserId)>,
    /// The rooms whose power levels have changed.
    relevelled: BTreeSet<OwnedRoomId>,
    /// When sweeps banned present members unasked, and how many.
    recent_bans: Vec<(Instant, usize)>,
    tried_upgrades: HashSet<OwnedRoomId>,
    last_digest: Option<Instant>,
}

/// What the last sweep went by. Only its rules are applied to joins: a newer one may turn out to
/// be part of a mass ban.
struct Swept {
    rooms: Vec<OwnedRoomId>,
    lists: Lists,
    holds: Holds,
}

pub(crate) async fn run(engine: Arc<Engine>, services: Arc<Services>, store: Store) -> Infallible {
    let mut watcher = Watcher {
        engine,
        services,
        store,
        position: None,
        swept: None,
        is_stale: false,
        joins: BTreeSet::new(),
        relevelled: BTreeSet::new(),
        recent_bans: Vec::new(),
        tried_upgrades: HashSet::new(),
        last_digest: None,
    };
    let mut pause = BREATH;
    loop {
        pause = match watcher.round().await {
            Ok(()) => BREATH,
            Err(fault) => {
                let why = fault.doc().in_one_line().to_string();
                tracing::warn!(?why, "can't watch the protected rooms; trying again");
                (pause * 2).min(LONG_WAIT)
            }
        };
        sleep(pause).await;
    }
}

impl Watcher {
    async fn round(&mut self) -> Result<()> {
        let (rooms, watched, holds) = (self.store)
            .read(|db| Ok((db.protected_rooms()?, db.watched_lists()?, db.holds()?)))?;
        if rooms.is_empty() && watched.is_empty() {
            (self.position, self.swept) = (None, None);
            self.engine.post_digest()?;
            self.services.community.changed.notified().await;
            return Ok(());
        }
        // Before any state is read, so that nothing falls between that and the first news.
        if self.position.is_none() {
            self.position = Some(RoomPosition::of(&self.services.matrix.cursor()?)?);
            self.relevelled.extend(rooms.iter().cloned());
        }

        self.check_joins(&holds).await?;
        self.check_mutes().await?;
        let is_waiting = holds.values().any(|hold| hold.is_waiting);
        let is_swept = self.sweep_if_due().await?;
        let is_told = self.tell_digest()?;
        let is_settled = is_swept && is_told && !is_waiting;
        self.listen(if is_settled { LONG_WAIT } else { SHORT_WAIT }).await
    }

    /// Returns whether all has been told. After a quiet spell, the first digest goes out at once.
    fn tell_digest(&mut self) -> Result<bool> {
        if !self.engine.owes_digest()? {
            return Ok(true);
        }
        if self.last_digest.is_none_or(|at| at.elapsed() >= DIGEST_EVERY) {
            self.engine.post_digest()?;
            self.last_digest = Some(Instant::now());
        }
        Ok(false)
    }
}
