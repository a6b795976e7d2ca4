//! Whether the management room is private. The bot need not be in the rooms that give entry to it,
//! so no sync reports when one of them opens, and they have to be checked repeatedly.

use std::{collections::BTreeSet, sync::Mutex};

use ruma::OwnedRoomId;

use super::Matrix;
use crate::{
    locks::lock,
    synapse::{Exposure, Privacy, RoomAccess, Synapse},
};

/// The latest judgement, and the state of the management room that it holds for.
#[derive(Default)]
pub(super) struct LastPrivacy(Mutex<Option<(RoomAccess, Privacy)>>);

impl Matrix {
    /// The rooms whose members can join the management room uninvited, directly or by way of
    /// another of these rooms. This answers from memory.
    pub(crate) fn entry_rooms(&self) -> BTreeSet<OwnedRoomId> {
        self.privacy().entry_rooms
    }

    /// Judges the room again, and remembers the result for [`Self::management_room`].
    pub(crate) async fn check_privacy(&self, synapse: &Synapse) -> Option<Exposure> {
        let access = self.0.state.borrow().access.clone();
        let mut privacy = synapse.privacy(&access).await;
        if matches!(privacy.exposure, Some(Exposure::UnknownEntryRoom(_))) {
            // An unreadable room may still lead to the rooms found earlier, so those stay guarded.
            privacy.entry_rooms.extend(self.entry_rooms());
        }
        let exposure = privacy.exposure.clone();
        *lock(&self.0.last_privacy.0) = Some((access, privacy));
        exposure
    }

    pub(super) fn privacy(&self) -> Privacy {
        let access = self.0.state.borrow().access.clone();
        match &*lock(&self.0.last_privacy.0) {
            Some((judged, privacy)) if *judged == access => privacy.clone(),
            _ => access.by_itself(),
        }
    }
}
