//! Tells a user of a sanction that carries no reason of its own, such as a mute.

use ruma::{OwnedRoomId, OwnedTransactionId, OwnedUserId};

use crate::{plan::Stored, steps::prelude::*, store::StepState};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Tell {
    pub user: OwnedUserId,
    /// Without a room, the text goes by server notice.
    pub room: Option<OwnedRoomId>,
    pub text: String,
}

#[typetag::serde(name = "tell_sanctioned")]
#[async_trait]
impl Step for Tell {
    fn effect(&self) -> Effect {
        Effect::new(Work::Notice, "Told", "user").for_good("They may have read it.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let steps: Vec<Stored> = run.read(|db| db.steps(run.action.id))?;
        let is_new_sanction = |stored: &Stored| {
            let is_hit = |(target, impact): &(Target, Impact)| {
                impact.locks_out() && *target == Target::from(&self.user)
            };
            stored.state == StepState::Done && stored.step.effect().touches.iter().any(is_hit)
        };
        if steps.iter().any(is_new_sanction) {
            return Ok(Found::FOR_GOOD);
        }
        Ok(Found::Moot(words![&self.user, " has no new sanction to be told of."].into()))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let id = OwnedTransactionId::from(run.transaction_id());
        match &self.room {
            Some(room) => writes.synapse.address(room, &self.user, &self.text, &id).await?,
            None => drop(writes.synapse.send_notice(&self.user, &self.text, &id).await?),
        }
        run.keep_receipt()
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        run.by_receipt(words!["Told ", &self.user])
    }

    fn is_repeatable(&self) -> bool {
        false
    }
}
