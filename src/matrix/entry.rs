//! Whether the management room is private. The bot need not be in the rooms that give entry to it,
//! so no sync tells when one of them opens: they are looked at again and again.

use std::{
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
};

use ruma::OwnedRoomId;

use super::Matrix;
use crate::synapse::{Door, Exposure, Privacy, Synapse};

/// The latest judgement, and the state of the management room that it holds for.
#[derive(Default)]
pub(super) struct Judged(Mutex<Option<(Door, Privacy)>>);

impl Matrix {
    /// The rooms whose members can join the management room uninvited, directly or through each
    /// other. Asks the server nothing.
    pub(crate) fn entry_rooms(&self) -> BTreeSet<OwnedRoomId> {
        self.privacy().entry_rooms
    }

    /// Judges the room afresh, for this caller and for [`Self::management_room`].
    pub(crate) async fn check_privacy(&self, synapse: &Synapse) -> Option<Exposure> {
        let door = self.0.state.borrow().door.clone();
        let mut privacy = synapse.privacy(&door).await;
        if matches!(privacy.exposure, Some(Exposure::UnknownEntryRoom(_))) {
            // What lies behind a room that can't be read just now stays guarded.
            privacy.entry_rooms.extend(self.entry_rooms());
        }
        let exposure = privacy.exposure.clone();
        *self.0.judged.0.lock().unwrap_or_else(PoisonError::into_inner) = Some((door, privacy));
        exposure
    }

    pub(super) fn privacy(&self) -> Privacy {
        let door = self.0.state.borrow().door.clone();
        match &*self.0.judged.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Some((judged, privacy)) if *judged == door => privacy.clone(),
            _ => door.by_itself(),
        }
    }
}
