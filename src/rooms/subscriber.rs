//! How a room's follower reaches the features above it: the protections and the lists.

use async_trait::async_trait;
use ruma::{OwnedRoomId, RoomId};

use crate::{
    basics::Result,
    matrix::Batch,
    store::{self, Tx},
};

/// A room that the bot reads, and why. It can be both protected and a list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Followed {
    pub id: OwnedRoomId,
    pub is_protected: bool,
    pub is_list: bool,
}

#[async_trait]
pub(crate) trait Subscriber: Send + Sync {
    /// Deals with a room's next events, after its members and power levels have been updated.
    /// The same batch comes again after an error or a crash.
    async fn take_in(&self, room: &Followed, batch: &Batch)
    -> Result<Option<Box<dyn BatchRecord>>>;

    /// Whether the subscriber has all that it keeps of the room in memory.
    fn is_loaded(&self, _room: &Followed) -> bool {
        true
    }

    /// Loads what the subscriber keeps of the room, and returns whether the bot is in the room.
    async fn load(&self, _room: &Followed) -> Result<bool> {
        Ok(true)
    }

    /// Drops what the subscriber keeps of a list that is no longer watched, or can't be read.
    async fn discard_list(&self, _room: &RoomId) -> Result<()> {
        Ok(())
    }
}

/// What a subscriber needs stored in the transaction that moves the room's cursor.
pub(crate) trait BatchRecord: Send + Sync {
    fn store(&self, tx: &Tx<'_>) -> store::Result<()>;

    /// Runs once that transaction has been committed.
    fn after_commit(&self) {}
}
