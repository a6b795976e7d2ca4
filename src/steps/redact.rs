//! The steps that redact. Each reads the room afterwards, and counts what is left.

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedEventId, OwnedRoomId, OwnedUserId};

use super::{
    kit::*,
    redactor::{Redactor, swapped, visible_events},
};
use crate::{
    plan::Services,
    synapse::{Event, Feature},
};

const FINALITY: &str =
    "Every server has been told to drop their content. Only the sender can post them again.";

fn effect(user: &OwnedUserId) -> Effect {
    Effect::new("redact", "Redacted messages in", "room")
        .on(user, Impact::Changes)
        .itemised()
        .for_good(FINALITY)
}

fn remedy(services: &Services) -> Line {
    words![
        "The bot needs to be in that room with the power to redact: ",
        services.hint("protect-room")
    ]
}

/// Redacts a user's events in whatever rooms hold some by the time that it runs.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct RedactAll {
    pub user: OwnedUserId,
    /// Only there, if given.
    pub room: Option<OwnedRoomId>,
    pub since: Option<Timestamp>,
}

impl RedactAll {
    /// The rooms with something to redact, and how much.
    async fn survey(&self, services: &Services) -> Result<Vec<(OwnedRoomId, usize)>> {
        let rooms = match &self.room {
            Some(room) => vec![room.clone()],
            None => services.synapse.rooms_ever_of(&self.user).await?,
        };
        let mut found = Vec::new();
        for room in rooms.into_iter().filter(|room| room != services.matrix.room_id()) {
            let count = visible_events(services, &self.user, &room, self.since).await?.len();
            found.extend((count > 0).then_some((room, count)));
        }
        Ok(found)
    }

    /// "40 messages in 3 rooms"
    pub(crate) async fn extent(&self, services: &Services) -> Result<String> {
        let rooms = self.survey(services).await?;
        let messages: usize = rooms.iter().map(|(_, count)| count).sum();
        Ok(format!(
            "{} in {}",
            human::count(messages, "message"),
            human::count(rooms.len(), "room")
        ))
    }

    /// What an older server can't tell.
    pub(crate) async fn blind_spot(services: &Services) -> Result<Option<&'static str>> {
        let knows = services.synapse.supports(Feature::Memberships).await?;
        Ok((!knows).then_some(
            "This Synapse doesn't tell which rooms someone has left. Name those with --in.",
        ))
    }
}

#[typetag::serde(name = "redact_all")]
#[async_trait]
impl Step for RedactAll {
    fn effect(&self) -> Effect {
        self.room.iter().fold(effect(&self.user), |effect, room| effect.on(room, Impact::Changes))
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let step = |(room, found)| {
            RedactInRoom { user: self.user.clone(), room, since: self.since, found }.boxed()
        };
        Ok(Found::Parts(self.survey(run).await?.into_iter().map(step).collect()))
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct RedactInRoom {
    pub user: OwnedUserId,
    pub room: OwnedRoomId,
    pub since: Option<Timestamp>,
    /// How many events there were to redact.
    pub found: usize,
}

impl RedactInRoom {
    async fn left(&self, run: &Run<'_>) -> Result<Vec<Event>> {
        visible_events(run, &self.user, &self.room, self.since).await
    }
}

#[typetag::serde(name = "redact_in_room")]
#[async_trait]
impl Step for RedactInRoom {
    fn effect(&self) -> Effect {
        effect(&self.user).on(&self.room, Impact::Changes)
    }

    /// Each way takes only what is left, so a repeat redacts nothing twice.
    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let redactor = Redactor { run, writes, user: &self.user, room: &self.room };
        redactor.settle_earlier_task().await?;
        // The task forks the room's history at every event, so it is not the first choice.
        if redactor.is_unthrottled().await? && redactor.as_sender(&self.left(run).await?).await? {
            return Ok(());
        }
        // A task that can't start at the right time would take older events too.
        if self.since.is_none() || run.synapse.supports(Feature::RedactByTime).await? {
            redactor.by_task(&self.left(run).await?).await?;
        }
        let left = self.left(run).await?;
        if !redactor.as_bot(&left).await? {
            redactor.as_sender(&left).await?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let (left, room) = (self.left(run).await?, run.label_room(&self.room).await?);
        let all = human::count(self.found, "message");
        if swapped(run)?.is_some() {
            let why = words![
                &self.user,
                " was locked in place of suspended for ",
                room,
                ", and still is."
            ];
            return Ok(Verdict::Partial(why.into()));
        }
        if left.is_empty() {
            return Ok(Verdict::Done(words![format!("Redacted {all} in "), room].into()));
        }
        let kinds = left.iter().map(noun).counts().into_iter().sorted();
        let kinds = kinds.map(|(noun, count)| human::count(count, noun)).join(", ");
        let redacted = self.found.saturating_sub(left.len());
        let doc = Doc::new(words![
            format!("Redacted {redacted} of {all} in "),
            room,
            format!("; left: {kinds}")
        ]);
        let doc = doc.line(remedy(run));
        Ok(if redacted > 0 { Verdict::Partial(doc) } else { Verdict::Failed(doc) })
    }
}

fn noun(event: &Event) -> &'static str {
    match event.kind.as_str() {
        "m.room.message" | "m.room.encrypted" => "message",
        "m.sticker" => "sticker",
        "m.reaction" => "reaction",
        _ => "other event",
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct RedactEvent {
    pub room: OwnedRoomId,
    pub event: OwnedEventId,
    pub sender: OwnedUserId,
}

impl RedactEvent {
    /// The event, while it is still to be seen.
    async fn visible(&self, run: &Run<'_>) -> Result<Option<Event>> {
        Ok(run.synapse.event(&self.room, &self.event).await?.filter(|event| !event.is_redacted))
    }
}

#[typetag::serde(name = "redact_event")]
#[async_trait]
impl Step for RedactEvent {
    fn effect(&self) -> Effect {
        Effect::new("redact", "Redacted", "message")
            .on(Target::Event(self.event.clone()), Impact::Changes)
            .on(&self.sender, Impact::Changes)
            .on(&self.room, Impact::Changes)
            .for_good(FINALITY)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match self.visible(run).await? {
            Some(_) => Found::FOR_GOOD,
            None => Found::already(words![&self.event, " is already redacted."]),
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let redactor = Redactor { run, writes, user: &self.sender, room: &self.room };
        let event = self.visible(run).await?;
        if !redactor.as_bot(event.as_slice()).await? {
            redactor.as_sender(event.as_slice()).await?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        Ok(Verdict::of(
            self.visible(run).await?.is_none(),
            words![
                "Redacted a message of ",
                &self.sender,
                " in ",
                run.label_room(&self.room).await?
            ],
            Doc::new(words![&self.event, " is not redacted."]).line(remedy(run)),
        ))
    }
}
