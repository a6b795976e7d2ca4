//! Follows a list to the room that it has been upgraded to. An upgrade copies no rules, so the old
//! room stays watched under another code.

use ruma::OwnedRoomId;

use crate::{lists::Watched, rooms::Address, steps::prelude::*, store::ListOptions};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct MoveList {
    pub list: OwnedRoomId,
    pub successor: Address,
    pub code: String,
    pub options: ListOptions,
    /// False for the step that takes the move back.
    pub forwards: bool,
}

impl MoveList {
    pub(crate) fn new(list: &Watched, successor: &Address) -> Self {
        Self {
            list: list.room.clone(),
            successor: successor.clone(),
            code: list.code.clone(),
            options: list.options,
            forwards: true,
        }
    }

    /// "The list `coc` has moved to `!new`"
    pub(crate) fn news(&self) -> Line {
        words!["The list ", code(&self.code), " has moved to ", &self.successor.room]
    }

    fn holds(&self, run: &Run<'_>) -> Result<bool> {
        Ok(run.read(|db| db.code_of_list(&self.successor.room))?.is_some() == self.forwards)
    }
}

#[typetag::serde(name = "move_list")]
#[async_trait]
impl Step for MoveList {
    /// An admin has agreed to this list and its options, so a moderator may keep it going.
    fn effect(&self) -> Effect {
        let past = if self.forwards { "Followed" } else { "Unfollowed" };
        let effect = Effect::new(Work::ApplyLists, past, "list upgrade");
        effect.on(&self.successor.room, Impact::Changes).sets("watching", &self.successor.room)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let options = run.read(|db| db.watched_list(&self.list))?.map(|list| list.options);
        Ok(if self.holds(run)? {
            let is = if self.forwards { " is already watched." } else { " is not watched." };
            Found::already(words![&self.successor.room, is])
        } else if self.forwards && options != Some(self.options) {
            let why = " has been unwatched, or given other options, since the question was asked.";
            Found::Moot(words!["Not followed: the list ", code(&self.code), why].into())
        } else {
            Found::undone_by(Self { forwards: !self.forwards, ..self.clone() })
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let old = &self.list;
        let new = &self.successor.room;
        if self.forwards {
            self.successor.join(run, writes).await?;
        }
        writes.store.write(|db| {
            if self.forwards {
                db.watch_list(old, &format!("{}-old", self.code), self.options)?;
                return db.watch_list(new, &self.code, self.options);
            }
            db.unwatch_list(new)?;
            let old = db.watched_list(old)?;
            old.map_or(Ok(()), |old| db.watch_list(&old.room, &self.code, old.options))
        })?;
        run.rooms.reconfigure();
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let name = run.label_room(&self.successor.room).await?;
        let (old, new) = run.read(|db| {
            Ok((db.code_of_list(&self.list)?, db.code_of_list(&self.successor.room)?))
        })?;
        let done = match new {
            Some(new) => Doc::new(words!["Watching ", &name, " as ", code(new)])
                .field("The old room's rules still hold, as", old.map(code)),
            None => Doc::new(words!["No longer watching ", &name]),
        };
        Ok(Verdict::of(self.holds(run)?, done, words!["The move to ", name, " has not changed."]))
    }
}
