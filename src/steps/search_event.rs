//! Finds what would still show of an event after its redaction.

use ruma::{OwnedEventId, OwnedRoomId, OwnedUserId};

use super::{RedactEvent, prelude::*, redact, skip_others_files, still_served};
use crate::traces::{Kind, Traces};

/// Splits into a redaction of each edit and reaction that the sender added, and names their files.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SearchEvent {
    pub room: OwnedRoomId,
    pub event: OwnedEventId,
    pub sender: OwnedUserId,
}

#[typetag::serde(name = "search_event")]
#[async_trait]
impl Step for SearchEvent {
    fn effect(&self) -> Effect {
        redact::effect_on(&self.sender, &self.room, Kind::Edit)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let Some(event) = run.synapse.event(&self.room, &self.event).await? else {
            return Ok(Found::parts(Plan::default()));
        };
        let traces = Traces::of_event(run, &self.room, event).await?;
        let files = traces.files(run).await?;
        let plan = skip_others_files(run, Plan::default(), &self.sender, &files.others);
        let added =
            traces.showing(Kind::is_said).into_iter().filter(|it| it.event_id != self.event);
        let steps = added.map(|event| RedactEvent::new(&self.room, event));
        Ok(Found::parts(still_served(run, plan, &files.own).steps(steps)))
    }
}
