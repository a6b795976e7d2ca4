//! Removes what a protection has found: an event, and the files that its sender has uploaded.

use ruma::{OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedTransactionId, OwnedUserId};

use crate::{
    rooms::{Right, Site},
    steps::{FileOrder, prelude::*},
    traces::Named,
};

/// Unlike a command's redaction, this step reads nothing first and never acts as the sender.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Remove {
    pub room: OwnedRoomId,
    pub event: OwnedEventId,
    pub sender: OwnedUserId,
}

impl Remove {
    pub(crate) fn facet(&self) -> String {
        self.effect().facet.unwrap_or_default()
    }
}

#[typetag::serde(name = "remove_event")]
#[async_trait]
impl Step for Remove {
    fn effect(&self) -> Effect {
        Effect::new(Work::Redact, "Removed", "message")
            .on(Target::Event(self.event.clone()), Impact::Changes)
            .on(&self.sender, Impact::Changes)
            .on(&self.room, Impact::Moderates)
            .sets("removal", &self.event)
            .for_good("Only the sender can post them again.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if let Some(room) = run.rooms.get(&self.room) {
            Site::known(run, &room).check(Right::Redact).map_err(fail)?;
        }
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let id = OwnedTransactionId::from(run.transaction_id());
        let reason = run.action.reason_for(Audience::Rooms);
        Ok(writes.synapse.redact(&self.room, &self.event, reason, &id, None).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let event = run.synapse.event(&self.room, &self.event).await?;
        Ok(Verdict::of(
            event.is_none_or(|event| event.is_redacted),
            words!["Removed a message from ", &self.sender],
            words!["A message of ", &self.sender, " is still there."],
        ))
    }
}

/// Quarantines those of the files that are the user's own. A spammer can name anyone's.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct QuarantineOwn {
    pub user: OwnedUserId,
    pub files: Vec<OwnedMxcUri>,
}

#[typetag::serde(name = "quarantine_own")]
#[async_trait]
impl Step for QuarantineOwn {
    fn effect(&self) -> Effect {
        Effect::new(Work::Quarantine, "Quarantined", "file").on(&self.user, Impact::Changes)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let own = Named::by(run, &self.user, self.files.clone()).await?.own;
        let order = FileOrder { on: true, fetch: false, owner: Some(&Target::from(&self.user)) };
        Ok(Found::parts(order.add_to(Plan::default(), run, &own)))
    }
}
