//! The ban of an outsider in a room that is not public: it is stored, and placed when they come, or
//! when the room becomes public.

use ruma::{OwnedRoomId, OwnedUserId};

use super::{Counted, SetBan};
use crate::{
    rooms::{Membership, Right, Site, is_public},
    steps::prelude::*,
    store::DeferredBan,
};

/// Stands in for a [`SetBan`] and has its facet, so that timers, undo and `!unban` end it.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct DeferBan {
    pub room: OwnedRoomId,
    pub user: OwnedUserId,
    /// What the room will be told, if not the action's reason.
    pub reason: Option<String>,
    pub counted: Counted,
}

impl DeferBan {
    fn ban(&self, on: bool) -> SetBan {
        SetBan::new(&self.room, &self.user, on, self.counted)
    }

    pub(super) fn is_stored(&self, run: &Run<'_>) -> Result<bool> {
        run.read(|db| Ok(db.deferred_ban(&db.current_room(&self.room)?, &self.user)?.is_some()))
    }

    /// "@spam:example.org will be banned in “Name” !id if they come there"
    pub(super) async fn promise(&self, run: &Run<'_>, verb: &str) -> Result<Line> {
        let room = run.read(|db| db.current_room(&self.room))?;
        let label = match run.rooms.get(&room) {
            Some(room) => room.label(),
            None => run.label_room(&room).await?,
        };
        Ok(words![&self.user, format!(" {verb} banned in "), label, " if they come there"])
    }
}

#[typetag::serde(name = "defer_ban")]
#[async_trait]
impl Step for DeferBan {
    fn effect(&self) -> Effect {
        let mut effect = self.ban(true).effect();
        effect.deed.past = "Deferred";
        effect.deed.noun = "ban";
        effect
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if self.is_stored(run)? {
            return Ok(Found::already(words![self.promise(run, "is already to be").await?, "."]));
        }
        Ok(Found::undone_by(self.ban(false)))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let room = run.read(|db| db.current_room(&self.room))?;
        let reason = self.reason.as_deref().or(run.action.reason_for(Audience::Rooms));
        let ban = DeferredBan { reason: reason.map(str::to_owned) };
        writes.store.write(|tx| tx.defer_ban(&room, &self.user, &ban))?;
        // The user may have come since the ban was inspected.
        run.rooms.members_changed.raise();
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        self.ban(true).verify(run).await
    }
}

/// Has a facet of its own, since a step with the ban's facet would replace the ban's timer.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct PlaceDeferredBan {
    pub room: OwnedRoomId,
    pub user: OwnedUserId,
}

impl PlaceDeferredBan {
    fn ban(&self, on: bool) -> SetBan {
        SetBan::new(&self.room, &self.user, on, Counted::Sanctions)
    }

    fn stored(&self, run: &Run<'_>) -> Result<Option<DeferredBan>> {
        run.read(|db| db.deferred_ban(&self.room, &self.user))
    }
}

#[typetag::serde(name = "place_deferred_ban")]
#[async_trait]
impl Step for PlaceDeferredBan {
    fn effect(&self) -> Effect {
        self.ban(true).effect().sets("deferred ban", format!("{} in {}", self.user, self.room))
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let site = Site::read(run, &self.room).await?;
        let membership = Membership::of(&site.member(run, &self.user).await?);
        let can_be_placed = match membership {
            Membership::Present => true,
            Membership::Left => is_public(run, &self.room).await?,
            Membership::Banned => false,
        };
        if !can_be_placed || self.stored(run)?.is_none() {
            let why = words![&self.user, " has left ", site.label, ", or their ban has ended."];
            return Ok(Found::Moot(why.into()));
        }
        site.check_on(Right::Ban, &self.user).map_err(fail)?;
        Ok(Found::undone_by(self.ban(false)))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        // An unban takes the same lock, so it runs wholly before or after this.
        let _turn = run.rooms.lock_for_editing(&self.room).await;
        let Some(DeferredBan { reason }) = self.stored(run)? else {
            return Err(fail(words!["The ban of ", &self.user, " ended before it was placed."]));
        };
        SetBan { reason, ..self.ban(true) }.apply(run, writes).await
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        self.ban(true).verify(run).await
    }
}
