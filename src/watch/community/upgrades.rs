//! Moves protection to the successor of an upgraded room.

use ruma::{OwnedRoomId, RoomId};

use super::Watcher;
use crate::{
    commands::community::FollowUpgrade,
    engine::Unattended,
    plan::{Plan, Result},
    reply::words,
};

impl Watcher {
    /// Each upgrade is tried once in a run of the bot. The digest says what to do if that fails.
    pub(super) async fn follow_upgrades(&mut self, rooms: &[OwnedRoomId]) -> Result<()> {
        for room in rooms {
            if self.tried_upgrades.contains(room) {
                continue;
            }
            let Some(step) = self.upgrade_of(room).await? else {
                continue;
            };
            let proposal = words!["Follow the upgrade of ", self.services.label_room(room).await?];
            let work = Unattended {
                command: "protect-room",
                reason: "a room upgrade".to_owned(),
                targets: vec![room.into(), (&step.successor).into()],
                plan: Plan::new(proposal).step(step),
            };
            self.engine.run_unattended(work, |_, _| Ok(())).await?;
            self.tried_upgrades.insert(room.clone());
        }
        Ok(())
    }

    async fn upgrade_of(&self, room: &RoomId) -> Result<Option<FollowUpgrade>> {
        let state = match self.services.synapse.room_state(room, Some("m.room.tombstone")).await {
            Err(error) if error.is_not_found() => return Ok(None),
            state => state?,
        };
        let step = state.into_iter().find_map(|event| {
            let successor = event.content["replacement_room"].as_str();
            Some(FollowUpgrade {
                room: room.to_owned(),
                successor: RoomId::parse(successor?).ok()?,
                via: event.sender.server_name().to_owned(),
            })
            .filter(|_| event.state_key.as_deref() == Some(""))
        });
        Ok(step.filter(|step| step.successor != self.services.matrix.room_id()))
    }
}
