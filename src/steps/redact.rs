//! The steps that redact. Each reads the room afterwards, and counts what is left.

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedEventId, OwnedRoomId, OwnedUserId, RoomId};

use super::{
    prelude::*,
    redactor::{Redactor, Way, swapped, way_past_suspension},
};
use crate::{
    plan::Services,
    synapse::{Event, Feature},
    traces::{Kind, Traces},
};

const FINALITY: &str =
    "Every server has been told to drop their content. Only the sender can post them again.";

pub(super) fn effect(user: &OwnedUserId) -> Effect {
    Effect::new(Work::Redact, "Redacted messages in", "room")
        .on(user, Impact::Changes)
        .itemised()
        .for_good(FINALITY)
}

pub(super) fn effect_on(sender: &OwnedUserId, room: &OwnedRoomId, kind: Kind) -> Effect {
    Effect::new(Work::Redact, "Redacted", kind.noun())
        .on(sender, Impact::Changes)
        .on(room, Impact::Moderates)
        .for_good(FINALITY)
}

fn remedy(services: &Services) -> Line {
    let protect = services.hint("protect-room");
    words!["The bot needs to be in that room with the power to redact: ", protect]
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct RedactInRoom {
    pub user: OwnedUserId,
    pub room: OwnedRoomId,
    pub since: Option<Timestamp>,
    /// How many messages there were to redact.
    pub found: usize,
    /// Whether the user's name and avatar are redacted too.
    #[serde(default)]
    pub profile: bool,
}

impl RedactInRoom {
    pub(crate) async fn left(&self, run: &Run<'_>) -> Result<Vec<Event>> {
        let traces = Traces::held(run, &self.user, &self.room).await?.since(self.since);
        let is_meant = |kind: Kind| kind.is_said() || (self.profile && kind == Kind::Profile);
        Ok(traces.showing(is_meant).into_iter().cloned().collect())
    }
}

#[typetag::serde(name = "redact_in_room")]
#[async_trait]
impl Step for RedactInRoom {
    fn effect(&self) -> Effect {
        effect(&self.user).on(&self.room, Impact::Moderates)
    }

    /// Each way takes only what is left, so a repeat redacts nothing twice.
    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let redactor = Redactor { run, writes, user: &self.user, room: &self.room };
        redactor.settle_earlier_task().await?;
        // Synapse's task forks the history at every event, so it comes first only to avoid limits.
        let mut ways = if redactor.is_unthrottled().await? {
            vec![Way::AsSender, Way::AsBot, Way::ByTask]
        } else {
            vec![Way::ByTask, Way::AsBot, Way::AsSender]
        };
        // A task that can't start at the right time would take older events too.
        if self.since.is_some() && !run.synapse.supports(Feature::RedactByTime).await? {
            ways.retain(|way| *way != Way::ByTask);
        }
        redactor.by_any(&ways, || self.left(run)).await
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let left = self.left(run).await?;
        let room = run.label_room(&self.room).await?;
        let all = human::count(self.found, "message");
        if swapped(run)?.is_some() {
            let swap = " was locked in place of suspended for ";
            return Ok(Verdict::Partial(words![&self.user, swap, room, ", and still is."].into()));
        }
        if left.is_empty() {
            let what = match (self.found, self.profile) {
                (_, false) => all,
                (0, true) => "their name".to_owned(),
                (_, true) => format!("their name and {all}"),
            };
            return Ok(Verdict::Done(words![format!("Redacted {what} in "), room].into()));
        }
        let kinds: Vec<_> = left.iter().filter_map(Kind::of).collect();
        let redacted = self.found.saturating_sub(kinds.iter().filter(|it| it.is_said()).count());
        let kinds = kinds.into_iter().map(Kind::noun).counts().into_iter().sorted();
        let kinds = kinds.map(|(noun, count)| human::count(count, noun)).join(", ");
        let headline = format!("Redacted {redacted} of {all} in ");
        let doc = Doc::new(words![headline, room, format!("; left: {kinds}")]);
        let way = way_past_suspension(run, &self.user, &self.room).await?;
        let doc = doc.line(way.unwrap_or_else(|| remedy(run)));
        Ok(if redacted > 0 { Verdict::Partial(doc) } else { Verdict::Failed(doc) })
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct RedactEvent {
    pub room: OwnedRoomId,
    pub event: OwnedEventId,
    pub sender: OwnedUserId,
    #[serde(default)]
    pub kind: Kind,
}

impl RedactEvent {
    pub(crate) fn new(room: &RoomId, event: &Event) -> Self {
        let is_added = |kind: &Kind| matches!(kind, Kind::Edit | Kind::Reaction);
        Self {
            room: room.to_owned(),
            event: event.event_id.clone(),
            sender: event.sender.clone(),
            kind: Kind::of(event).filter(is_added).unwrap_or_default(),
        }
    }

    /// Returns the event, unless it is redacted or unknown.
    async fn visible(&self, run: &Run<'_>) -> Result<Option<Event>> {
        Ok(run.synapse.event(&self.room, &self.event).await?.filter(|event| !event.is_redacted))
    }
}

#[typetag::serde(name = "redact_event")]
#[async_trait]
impl Step for RedactEvent {
    fn effect(&self) -> Effect {
        let mut effect = effect_on(&self.sender, &self.room, self.kind);
        effect.touches.insert(0, (Target::Event(self.event.clone()), Impact::Changes));
        effect
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match self.visible(run).await? {
            Some(_) => Found::FOR_GOOD,
            None => Found::already(words![&self.event, " is already redacted."]),
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let redactor = Redactor { run, writes, user: &self.sender, room: &self.room };
        redactor.as_either(self.visible(run).await?.as_slice()).await
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let redacted = match self.kind {
            Kind::Edit => "Redacted an edit of ",
            Kind::Reaction => "Redacted a reaction of ",
            _ => "Redacted a message from ",
        };
        Ok(Verdict::of(
            self.visible(run).await?.is_none(),
            words![redacted, &self.sender, " in ", run.label_room(&self.room).await?],
            Doc::new(words![&self.event, " is not redacted."]).line(remedy(run)),
        ))
    }
}
