//! Starts or ends the protection of a room.

use ruma::OwnedRoomId;

use crate::{
    rooms::{Address, Site, space_rooms},
    steps::prelude::*,
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetProtected {
    pub address: Address,
    /// The space whose members may join the room, if it is not open to all.
    pub space: Option<Address>,
    pub on: bool,
    /// The bot also leaves the room. An undo sets this if the bot joined for the undone step.
    pub leaves: bool,
    /// The plan could not tell whether the room is a space, and so includes none of its rooms.
    #[serde(default)]
    pub is_unseen: bool,
}

impl SetProtected {
    pub(crate) fn new(address: Address, on: bool) -> Self {
        Self { address, space: None, on, leaves: false, is_unseen: false }
    }

    /// Another server's space can't be looked into before the bot has joined it.
    async fn hint_at_rooms(&self, run: &Run<'_>) -> Result<Option<Line>> {
        let room = &self.address.room;
        if !self.is_unseen || space_rooms(run, room).await?.is_none() {
            return Ok(None);
        }
        let again = run.hint(format!("protect-room {room}"));
        Ok(Some(words!["It is a space. For its rooms, send ", again]))
    }

    async fn holds(&self, run: &Run<'_>) -> Result<bool> {
        let room = &self.address.room;
        let is_protected = run.read(|db| db.is_protected(room))?;
        Ok(is_protected == self.on && (!self.on || run.synapse.is_bot_in(room).await?))
    }
}

/// "Protecting “Name” !id. The bot can't mute there. Give …"
pub(super) async fn protecting(run: &Run<'_>, lead: &str, room: &OwnedRoomId) -> Result<Line> {
    let site = Site::read(run, room).await?;
    let headline = Some(words![lead, " ", &site.label]);
    Ok(Line::join([headline, site.shortcomings()], ". "))
}

#[typetag::serde(name = "set_protected")]
#[async_trait]
impl Step for SetProtected {
    fn effect(&self) -> Effect {
        let effect = if self.on {
            Effect::new(Work::ProtectRoom, "Protected", "room")
        } else {
            Effect::new(Work::UnprotectRoom, "Unprotected", "room")
        };
        let room = &self.address.room;
        let impact = if self.on { Impact::Changes } else { Impact::Harmless };
        (effect.on(room, impact).sets("protection", room)).itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let room = &self.address.room;
        Ok(match (self.holds(run).await?, self.on) {
            (true, true) => Found::already(protecting(run, "Already protecting", room).await?),
            (true, false) => {
                Found::already(words![run.label_room(room).await?, " is not protected."])
            }
            (false, on) => Found::undone_by(Self {
                address: self.address.clone(),
                space: self.space.clone(),
                on: !on,
                leaves: on && !run.synapse.is_bot_in(room).await?,
                is_unseen: false,
            }),
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if self.on
            && let Err(refusal) = self.address.join(run, writes).await
        {
            match &self.space {
                Some(space) if space.join(run, writes).await.is_ok() => {
                    self.address.join(run, writes).await?;
                }
                _ => return Err(refusal),
            }
        }
        if self.on {
            run.rooms.enrol(&writes.store, &self.address.room).await?;
        }
        run.rooms.forget(&self.address.room);
        writes.store.write(|tx| tx.set_protected(&self.address.room, self.on))?;
        self.address.use_changed(run, writes, self.leaves).await
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let room = &self.address.room;
        let name = run.label_room(room).await?;
        Ok(match (self.holds(run).await?, self.on) {
            (true, true) => {
                let doc = Doc::new(protecting(run, "Protecting", room).await?);
                Verdict::Done(doc.line(self.hint_at_rooms(run).await?))
            }
            (true, false) => Verdict::Done(words!["No longer protecting ", name].into()),
            (false, true) => Verdict::Failed(words![name, " is not protected."].into()),
            (false, false) => Verdict::Failed(words![name, " is still protected."].into()),
        })
    }
}
