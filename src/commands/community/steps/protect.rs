//! Starts or ends the protection of a room, or hands it on to the room's successor.

use ruma::{OwnedRoomId, OwnedServerName};

use crate::commands::{
    community::site::{Address, Site},
    kit::*,
};

#[derive(Debug, Serialize, Deserialize)]
pub(in crate::commands::community) struct SetProtected {
    pub address: Address,
    /// The space whose members may join the room, if it is not open to all.
    pub space: Option<Address>,
    pub on: bool,
    /// An undo also leaves the room, if the bot joined it for what is undone.
    pub leaves: bool,
}

impl SetProtected {
    async fn holds(&self, run: &Run<'_>) -> Result<bool> {
        let room = &self.address.room;
        let is_protected = run.read(|db| db.is_protected(room))?;
        Ok(is_protected == self.on && (!self.on || run.synapse.is_bot_in(room).await?))
    }
}

/// "Protecting “Name” !id. The bot can't mute there. Give …"
async fn protecting(run: &Run<'_>, lead: &str, room: &OwnedRoomId) -> Result<Line> {
    let site = Site::read(run, room).await?;
    let headline = Some(words![lead, " ", &site.label]);
    Ok(Line::join([headline, site.shortcomings()], ". "))
}

#[typetag::serde(name = "set_protected")]
#[async_trait]
impl Step for SetProtected {
    fn effect(&self) -> Effect {
        let effect = if self.on {
            Effect::new("protect-room", "Protected", "room")
        } else {
            Effect::new("unprotect-room", "Unprotected", "room")
        };
        let room = &self.address.room;
        (effect.on(room, Impact::Changes).sets("protection", room)).itemised()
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
        (writes.store).write(|db| db.set_protected(&self.address.room, self.on))?;
        self.address.use_changed(run, writes, self.leaves).await
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let room = &self.address.room;
        let name = run.label_room(room).await?;
        Ok(match (self.holds(run).await?, self.on) {
            (true, true) => {
                // Another server's space can't be looked into before the bot has joined it.
                let details = run.synapse.room(room).await?;
                let is_space = details.is_some_and(|it| it.room_type.as_deref() == Some("m.space"));
                let again = run.hint(format!("protect-room {room}"));
                let space = is_space.then(|| words!["It is a space. For its rooms, send ", again]);
                Verdict::Done(Doc::new(protecting(run, "Protecting", room).await?).line(space))
            }
            (true, false) => Verdict::Done(words!["No longer protecting ", name].into()),
            (false, true) => Verdict::Failed(words![name, " is not protected."].into()),
            (false, false) => Verdict::Failed(words![name, " is still protected."].into()),
        })
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct FollowUpgrade {
    pub room: OwnedRoomId,
    pub successor: OwnedRoomId,
    /// The server of whoever upgraded it.
    pub via: OwnedServerName,
}

#[typetag::serde(name = "follow_upgrade")]
#[async_trait]
impl Step for FollowUpgrade {
    fn effect(&self) -> Effect {
        Effect::new("protect-room", "Followed", "upgrade")
            .on(&self.successor, Impact::Changes)
            .for_good("The old room is closed. To leave the new one alone, use unprotect-room.")
            .itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(if run.read(|db| db.is_protected(&self.room))? {
            Found::FOR_GOOD
        } else {
            Found::already(words![&self.room, " is not protected."])
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let (old, new) = (&self.room, &self.successor);
        let upgraded = words![run.label_room(old).await?, " was upgraded to ", new];
        let address = Address { room: new.clone(), via: vec![self.via.clone()] };
        let was_in = run.synapse.is_bot_in(new).await?;
        match address.join(run, writes).await {
            Err(fault) if !fault.is_transient() => {
                let remedy = run.hint(format!("protect-room {new}"));
                let why = ", which the bot can't join. Invite it, then send ";
                return Err(fail(words![upgraded, why, remedy]));
            }
            joined => joined?,
        }
        // A tombstone can point at anyone's room. Only a true successor points back.
        let create = run.synapse.state_content(new, "m.room.create", "").await?;
        if create.unwrap_or_default()["predecessor"]["room_id"] != old.as_str() {
            if !was_in {
                writes.synapse.leave(new).await?;
            }
            let why = ", which doesn't name it as its predecessor. Protection has not moved.";
            return Err(fail(words![upgraded, why]));
        }
        writes.store.write(|db| db.record_upgrade(old, new))?;
        run.community.changed.notify_one();
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        if run.read(|db| db.current_room(&self.room))? != self.successor {
            let why = words!["Protection has not moved to ", &self.successor, "."];
            return Ok(Verdict::Failed(why.into()));
        }
        let moved = protecting(run, "Protection moved to", &self.successor).await?;
        Ok(Verdict::Done(moved.into()))
    }
}
