//! Removes one user from one room.

use ruma::{OwnedRoomId, OwnedUserId};

use super::Counted;
use crate::{
    rooms::{Membership, Right, Site},
    steps::prelude::*,
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Kick {
    pub room: OwnedRoomId,
    pub user: OwnedUserId,
    pub counted: Counted,
}

impl Kick {
    async fn is_there(&self, run: &Run<'_>, site: &Site) -> Result<bool> {
        let member = site.member(run, &self.user).await?;
        Ok(Membership::of(&member) == Membership::Present)
    }
}

#[typetag::serde(name = "kick")]
#[async_trait]
impl Step for Kick {
    fn effect(&self) -> Effect {
        let effect = match self.counted {
            Counted::Rooms => Effect::new(Work::Kick, "Removed from", "room"),
            Counted::Sanctions => Effect::new(Work::Kick, "Ended", "membership"),
        };
        effect
            .on(&self.user, Impact::LocksOut)
            .on(&self.room, Impact::Moderates)
            .for_good("They can join again, or be invited.")
            .itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let site = Site::read(run, &self.room).await?;
        if !self.is_there(run, &site).await? {
            return Ok(Found::already(words![&self.user, " is not in ", site.label, "."]));
        }
        site.check_on(Right::Kick, &self.user).map_err(fail)?;
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let reason = run.action.reason_for(Audience::Rooms);
        Ok(writes.synapse.kick(&self.room, &self.user, reason).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let site = Site::read(run, &self.room).await?;
        Ok(Verdict::of(
            !self.is_there(run, &site).await?,
            words!["Kicked ", &self.user, " from ", &site.label],
            words![&self.user, " is still in ", &site.label, ", or is back."],
        ))
    }
}
