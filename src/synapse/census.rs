//! Facts read from a room's state. Synapse's room details come from statistics, which can be stale.

use ruma::RoomId;

use super::{Event, Result, RoomDetails, Synapse};

/// How many members and state events one or more rooms have.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub(crate) local: usize,
    pub(crate) remote: usize,
    /// Local users who are invited, or have knocked.
    pub(crate) invited: usize,
    pub(crate) state_events: usize,
}

impl Census {
    fn add(&mut self, synapse: &Synapse, event: &Event) {
        self.state_events += 1;
        let Some(member) = event.member() else { return };
        match (event.content["membership"].as_str(), synapse.is_local(&member)) {
            (Some("join"), true) => self.local += 1,
            (Some("join"), false) => self.remote += 1,
            (Some("invite" | "knock"), true) => self.invited += 1,
            _ => {}
        }
    }
}

impl RoomDetails {
    fn take_setting(&mut self, event: &Event) {
        let content = &event.content;
        let text = |field| content[field].as_str().filter(|it| !it.is_empty()).map(str::to_owned);
        match event.kind.as_str() {
            "m.room.name" => self.name = text("name"),
            "m.room.topic" => self.topic = text("topic"),
            "m.room.avatar" => self.avatar = text("url").map(Into::into),
            "m.room.canonical_alias" => {
                self.canonical_alias = text("alias").and_then(|alias| alias.try_into().ok());
            }
            "m.room.encryption" => self.encryption = text("algorithm"),
            "m.room.join_rules" => self.join_rules = text("join_rule"),
            "m.room.guest_access" => self.guest_access = text("guest_access"),
            "m.room.history_visibility" => self.history_visibility = text("history_visibility"),
            "m.room.create" => {
                self.room_type = text("type");
                self.federatable = content["m.federate"] != false;
            }
            _ => {}
        }
    }
}

impl Synapse {
    /// Adds a room's counts to `census`, at the cost of reading the room's whole state.
    pub(crate) async fn count_into(&self, census: &mut Census, room: &RoomId) -> Result<()> {
        for event in self.whole_state(room).await?.events()? {
            census.add(self, &event);
        }
        Ok(())
    }

    /// Corrects a room's details by its state, which is empty once every local member has left.
    pub(crate) async fn up_to_date(&self, room: &RoomDetails) -> Result<RoomDetails> {
        let mut room = room.clone();
        let mut census = Census::default();
        for event in self.whole_state(&room.room_id).await?.events()? {
            census.add(self, &event);
            if event.is_setting(&event.kind) {
                room.take_setting(&event);
            }
        }
        room.joined_local_members = census.local as u64;
        room.joined_members = (census.local + census.remote) as u64;
        Ok(room)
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

    /// Whether a room is encrypted. Once its last local member has left, only the details know.
    pub(crate) async fn is_encrypted(&self, room: &RoomDetails) -> Result<bool> {
        Ok(room.encryption.is_some()
            || self.setting(&room.room_id, "m.room.encryption", "algorithm").await?.is_some())
    }
}
