//! Blocks or unblocks one room.

use ruma::OwnedRoomId;

use super::prelude::*;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetBlocked {
    pub room: OwnedRoomId,
    pub blocked: bool,
}

#[typetag::serde(name = "set_blocked")]
#[async_trait]
impl Step for SetBlocked {
    fn effect(&self) -> Effect {
        let effect = if self.blocked {
            Effect::new(Work::Block, "Blocked", "room").on(&self.room, Impact::LocksOut)
        } else {
            Effect::new(Work::Unblock, "Unblocked", "room").on(&self.room, Impact::Changes)
        };
        effect.sets("block", &self.room)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if run.synapse.is_blocked(&self.room).await? != self.blocked {
            return Ok(Found::undone_by(Self { room: self.room.clone(), blocked: !self.blocked }));
        }
        let is = if self.blocked { " is already blocked." } else { " is not blocked." };
        Ok(Found::already(words![run.label_room(&self.room).await?, is]))
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.synapse.set_blocked(&self.room, self.blocked).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let room = run.label_room(&self.room).await?;
        let still = if self.blocked { " is still not blocked." } else { " is still blocked." };
        Ok(Verdict::of(
            run.synapse.is_blocked(&self.room).await? == self.blocked,
            words![self.effect().deed.past, " ", &room],
            words![room, still],
        ))
    }
}
