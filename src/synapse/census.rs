//! A room as its state has it. A room's details come from statistics, which can be off or behind.

use ruma::RoomId;

use super::{Result, RoomDetails, Synapse};

/// Who is in a room.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub(crate) local: usize,
    pub(crate) remote: usize,
    /// Local users who are invited, or have knocked.
    pub(crate) invited: usize,
    pub(crate) state_events: usize,
}

impl Synapse {
    /// Adds a room to `census`. This reads its whole state.
    pub(crate) async fn count_into(&self, census: &mut Census, room: &RoomId) -> Result<()> {
        for event in self.whole_state(room).await?.events()? {
            census.state_events += 1;
            let Some(member) = event.member() else { continue };
            match (event.content["membership"].as_str(), self.is_local(&member)) {
                (Some("join"), true) => census.local += 1,
                (Some("join"), false) => census.remote += 1,
                (Some("invite" | "knock"), true) => census.invited += 1,
                _ => {}
            }
        }
        Ok(())
    }

    pub(crate) async fn count_local_members(&self, room: &RoomId) -> Result<usize> {
        Ok(self.room_members(room).await?.iter().filter(|user| self.is_local(user)).count())
    }

    /// One field of a room's setting, such as the `join_rule` of `m.room.join_rules`.
    pub(crate) async fn setting(
        &self,
        room: &RoomId,
        kind: &str,
        field: &str,
    ) -> Result<Option<String>> {
        let state = self.room_state(room, Some(kind)).await?;
        let event = state.iter().find(|event| event.is_setting(kind));
        Ok(event.and_then(|event| event.content[field].as_str()).map(str::to_owned))
    }

    /// Once the last local member has left, only the statistics know.
    pub(crate) async fn is_encrypted(&self, room: &RoomDetails) -> Result<bool> {
        Ok(room.encryption.is_some()
            || self.setting(&room.room_id, "m.room.encryption", "algorithm").await?.is_some())
    }
}
