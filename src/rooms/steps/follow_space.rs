//! Starts or stops protecting the rooms that are added to a space.

use std::collections::BTreeSet;

use ruma::OwnedRoomId;

use crate::{rooms::space_rooms, steps::prelude::*};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct FollowSpace {
    pub space: OwnedRoomId,
    pub on: bool,
    /// The space's rooms that don't count as added later.
    pub known: BTreeSet<OwnedRoomId>,
}

#[typetag::serde(name = "follow_space")]
#[async_trait]
impl Step for FollowSpace {
    fn effect(&self) -> Effect {
        let effect = if self.on {
            Effect::new(Work::ProtectRoom, "Followed", "space")
        } else {
            Effect::new(Work::UnprotectRoom, "Unfollowed", "space")
        };
        effect
            .on(&self.space, if self.on { Impact::Changes } else { Impact::Harmless })
            .sets("following", &self.space)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let space = &self.space;
        let name = run.label_room(space).await?;
        if run.read(|db| db.is_space_followed(space))? == self.on {
            let is = if self.on { " is already followed." } else { " is not followed." };
            return Ok(Found::already(words![name, is]));
        }
        if self.on && !run.read(|db| db.is_protected(space))? {
            return Ok(Found::Moot(
                words![name, " is not protected, so it can't be followed."].into(),
            ));
        }
        if self.on && space_rooms(run, space).await?.is_none() {
            return Ok(Found::already(words![
                name,
                " is no space, so there is nothing to follow."
            ]));
        }
        let known = run.read(|db| db.known_rooms_of(space))?;
        Ok(Found::undone_by(Self { space: space.clone(), on: !self.on, known }))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        writes.store.write(|db| {
            db.set_space_followed(&self.space, self.on)?;
            db.set_known_rooms(&self.space, &self.known)
        })?;
        run.rooms.changed.raise();
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let name = run.label_room(&self.space).await?;
        let will = if self.on { " will be protected too" } else { " will not be protected" };
        Ok(Verdict::of(
            run.read(|db| db.is_space_followed(&self.space))? == self.on,
            words!["Rooms that are added to ", &name, will],
            words!["Whether ", name, " is followed has not changed."],
        ))
    }
}
