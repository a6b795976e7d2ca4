//! Finds a room's files, and splits into a quarantine for each.

use ruma::{OwnedMxcUri, OwnedRoomId};

use super::{Aim, FileOrder, Scope, Search, prelude::*, quarantine::effect};
use crate::traces::{listed_in, mentioned_in};

/// Quarantines whatever files a room has by the time that it runs.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct QuarantineAll {
    /// The owner is a room. A user appears only in stored plans that predate [`Search`].
    pub owner: Target,
}

#[typetag::serde(name = "quarantine_all")]
#[async_trait]
impl Step for QuarantineAll {
    fn effect(&self) -> Effect {
        effect(true, None, Some(&self.owner))
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let plan = Plan::default();
        Ok(Found::parts(match self.owner.clone() {
            Target::Room(room) => {
                let files = listed_in(run, &room).await?;
                let known = files.iter().map(|file| file.uri.clone()).collect();
                let order = FileOrder { on: true, fetch: false, owner: Some(&self.owner) };
                order.add_to(plan, run, &files).step(SearchRoom { room, known, fetch: false })
            }
            Target::User(user) => {
                plan.step(Search { user, scope: Scope::All, aim: Aim::Files { fetch: false } })
            }
            _ => plan,
        }))
    }
}

/// Reads a whole room for the files that Synapse doesn't list: avatars, inline images and the like.
/// That can take long, so the listed ones don't wait for it.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SearchRoom {
    pub room: OwnedRoomId,
    pub known: Vec<OwnedMxcUri>,
    pub fetch: bool,
}

#[typetag::serde(name = "search_room")]
#[async_trait]
impl Step for SearchRoom {
    fn effect(&self) -> Effect {
        effect(true, None, Some(&Target::from(&self.room)))
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        run.report(words!["Searching ", &self.room, " for more files."]);
        let files = mentioned_in(run, &self.room, &self.known).await?;
        let owner = Target::from(&self.room);
        let order = FileOrder { on: true, fetch: self.fetch, owner: Some(&owner) };
        Ok(Found::parts(order.add_to(Plan::default(), run, &files)))
    }
}
