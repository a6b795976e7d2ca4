//! What a list does besides banning, where the team has allowed it. Each measure is taken once for
//! as long as a rule asks for it, so that an undo lasts.

use ruma::{OwnedRoomId, OwnedUserId};

use crate::{
    lists::ListSnapshot,
    policy::Kind,
    steps::{RedactInRoom, Redactor, Sanction, SetBlocked, SetSanction, prelude::*},
};

/// The memo that holds how many events there were to redact.
const FOUND: &str = "found";

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Measure {
    Suspend { user: OwnedUserId },
    Block { room: OwnedRoomId },
    Redact { room: OwnedRoomId, user: OwnedUserId },
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Enforce {
    pub measure: Measure,
}

impl Measure {
    pub(crate) fn target(&self) -> Target {
        match self {
            Self::Suspend { user } | Self::Redact { user, .. } => user.into(),
            Self::Block { room } => room.into(),
        }
    }

    /// The step that a command would take.
    fn step(&self, found: usize) -> Box<dyn Step> {
        match self.clone() {
            Self::Suspend { user } => {
                SetSanction { user, sanction: Sanction::Suspension, on: true }.boxed()
            }
            Self::Block { room } => SetBlocked { room, blocked: true }.boxed(),
            Self::Redact { room, user } => redaction(&user, &room, found).boxed(),
        }
    }

    /// Whether a list still asks for the measure, and its target is not spared.
    async fn is_called_for(&self, run: &Run<'_>) -> Result<bool> {
        let user = match self {
            Self::Suspend { user } => user,
            Self::Redact { room, user } if run.read(|db| db.is_protected(room))? => user,
            Self::Redact { .. } => return Ok(false),
            Self::Block { room } => {
                let alias = run.synapse.room(room).await?.and_then(|it| it.canonical_alias);
                let is_listed = |lists: &ListSnapshot| {
                    let rules = lists.on_room(room, alias.as_deref());
                    rules.iter().any(|(watched, _)| watched.options.block_rooms)
                };
                return Ok(run.lists.why_never_blocked(room)?.is_none()
                    && run.lists.satisfy(is_listed).await?);
            }
        };
        let is_listed = |lists: &ListSnapshot| {
            lists.matching(Kind::User, user.as_str()).iter().any(|(watched, rule)| match self {
                Self::Redact { .. } => watched.redacts(rule),
                _ => watched.options.suspend,
            })
        };
        Ok(run.staff.spares_now(user).await?.is_none() && run.lists.satisfy(is_listed).await?)
    }
}

fn redaction(user: &OwnedUserId, room: &OwnedRoomId, found: usize) -> RedactInRoom {
    RedactInRoom { user: user.clone(), room: room.clone(), since: None, found, profile: false }
}

#[typetag::serde(name = "enforce_list")]
#[async_trait]
impl Step for Enforce {
    fn effect(&self) -> Effect {
        self.measure.step(0).effect()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if !self.measure.is_called_for(run).await? {
            let why = words![&self.measure.target(), ": no watched list asks for this any more."];
            return Ok(Found::Moot(why.into()));
        }
        let Measure::Redact { room, user } = &self.measure else {
            return self.measure.step(0).inspect(run).await;
        };
        let found = redaction(user, room, 0).left(run).await?.len();
        if found == 0 {
            return Ok(Found::already(words![user, " has no messages in ", room, "."]));
        }
        run.remember(FOUND, &found)?;
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let Measure::Redact { room, user } = &self.measure else {
            return self.measure.step(0).apply(run, writes).await;
        };
        // Only the bot's own power is used: someone else's list is no reason to log in as a user.
        let events = redaction(user, room, 0).left(run).await?;
        Redactor { run, writes, user, room }.as_bot(&events).await.map(drop)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let verdict = self.measure.step(run.recall(FOUND)?.unwrap_or_default()).verify(run).await?;
        let Measure::Redact { user, .. } = &self.measure else {
            return Ok(verdict);
        };
        // A digest has several users' results, and a redaction's result names only the room.
        Ok(verdict.map(|doc| doc.lead(words![user, ":"])))
    }
}
