//! What the gate needs of the database, copied so that no answer waits for the disk.

use std::collections::{HashMap, HashSet};

use jiff::Timestamp;
use ruma::OwnedRoomId;

use crate::store::{Holds, WatchedList};

/// The default allows everything.
#[derive(Default)]
pub(super) struct View {
    pub protected: HashSet<OwnedRoomId>,
    /// The protected rooms whose members the judge knows, each with the time since when it has.
    pub screened: HashMap<OwnedRoomId, Timestamp>,
    pub lists: Vec<WatchedList>,
    pub holds: Holds,
    /// The listed rooms that the team has unblocked. Only Synapse's own block counts for them.
    pub overruled: HashSet<OwnedRoomId>,
}
