//! Hands a room's protection on to its successor.

use ruma::{OwnedRoomId, OwnedServerName};

use super::protect::protecting;
use crate::{rooms::Address, steps::prelude::*};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct FollowUpgrade {
    pub room: OwnedRoomId,
    pub successor: OwnedRoomId,
    /// The server of whoever upgraded the room.
    pub via: OwnedServerName,
}

#[typetag::serde(name = "follow_upgrade")]
#[async_trait]
impl Step for FollowUpgrade {
    fn effect(&self) -> Effect {
        Effect::new(Work::ProtectRoom, "Followed", "upgrade")
            .on(&self.successor, Impact::Changes)
            .for_good("The old room is closed. To leave the new one alone, use unprotect-room.")
            .itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(if run.read(|db| db.is_protected(&self.room))? {
            Found::FOR_GOOD
        } else {
            Found::already(words![&self.room, " is not protected."])
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let Self { room: old, successor: new, .. } = self;
        let upgraded = words![run.label_room(old).await?, " was upgraded to ", new];
        let address = Address { room: new.clone(), via: vec![self.via.clone()] };
        let was_in = run.synapse.is_bot_in(new).await?;
        match address.join(run, writes).await {
            Err(fault) if !fault.is_transient() => {
                let remedy = run.hint(format!("protect-room {new}"));
                let why = ", which the bot can't join. Invite it, then send ";
                return Err(fail(words![upgraded, why, remedy]));
            }
            joined => joined?,
        }
        // A tombstone can point at anyone's room. Only a true successor points back.
        let create = run.synapse.state_content(new, "m.room.create", "").await?;
        if create.unwrap_or_default()["predecessor"]["room_id"] != old.as_str() {
            if !was_in {
                writes.synapse.leave(new).await?;
            }
            let why = ", which doesn't name it as its predecessor. Protection has not moved.";
            return Err(fail(words![upgraded, why]));
        }
        writes.store.write(|tx| tx.record_upgrade(old, new))?;
        run.rooms.reconfigure();
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        if run.read(|db| db.current_room(&self.room))? != self.successor {
            let why = words!["Protection has not moved to ", &self.successor, "."];
            return Ok(Verdict::Failed(why.into()));
        }
        let moved = protecting(run, "Protection moved to", &self.successor).await?;
        Ok(Verdict::Done(moved.into()))
    }
}
