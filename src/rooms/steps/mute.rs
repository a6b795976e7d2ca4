//! Lowers one user's power level in one room until they can't post, or puts it back.

use ruma::{OwnedRoomId, OwnedUserId, RoomId};

use super::Counted;
use crate::{
    rooms::{Right, Rooms, Site, room::LEVELS_EVENT},
    steps::prelude::*,
    store::{Muting, Store},
    synapse::{Power, PowerLevels},
};

const POSTS: [&str; 4] = ["m.room.message", "m.room.encrypted", "m.sticker", "m.reaction"];

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetMute {
    pub room: OwnedRoomId,
    pub user: OwnedUserId,
    pub on: bool,
    pub counted: Counted,
}

/// The highest level at which nothing can be posted.
fn silent_level(levels: &PowerLevels) -> i64 {
    let lowest = POSTS.into_iter().map(|kind| levels.to_send(kind)).min();
    lowest.unwrap_or_default().saturating_sub(1)
}

impl SetMute {
    fn is_silent(&self, site: &Site) -> bool {
        site.levels.of(&self.user) <= Power::Level(silent_level(&site.levels))
    }

    /// The bot's own mute, unless someone has set another level since.
    fn muting(&self, run: &Run<'_>, site: &Site) -> Result<Option<Muting>> {
        let muting = run.read(|db| db.mutes(&site.room))?.remove(&self.user);
        Ok(muting.filter(|muting| site.levels.listed(&self.user) == Some(muting.level)))
    }

    fn holds(&self, run: &Run<'_>, site: &Site) -> Result<bool> {
        Ok(if self.on { self.is_silent(site) } else { self.muting(run, site)?.is_none() })
    }

    fn sentence(&self, is: &str, site: &Site) -> Line {
        words![&self.user, format!(" {is} in "), &site.label, "."]
    }
}

#[typetag::serde(name = "set_mute")]
#[async_trait]
impl Step for SetMute {
    fn effect(&self) -> Effect {
        let (effect, impact) = match (self.on, self.counted) {
            (true, Counted::Rooms) => {
                (Effect::new(Work::Mute, "Muted in", "room"), Impact::LocksOut)
            }
            (true, Counted::Sanctions) => {
                (Effect::new(Work::Mute, "Placed", "mute"), Impact::LocksOut)
            }
            (false, Counted::Rooms) => {
                (Effect::new(Work::Unmute, "Unmuted in", "room"), Impact::Changes)
            }
            (false, Counted::Sanctions) => {
                (Effect::new(Work::Unmute, "Lifted", "mute"), Impact::Changes)
            }
        };
        effect
            .on(&self.user, impact)
            .on(&self.room, Impact::Moderates)
            .sets("mute", format!("{} in {}", self.user, self.room))
            .itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let site = Site::current(run, &self.room).await?;
        if !self.holds(run, &site)? {
            site.check_on(Right::Mute, &self.user).map_err(fail)?;
            return Ok(Found::undone_by(Self {
                room: self.room.clone(),
                user: self.user.clone(),
                on: !self.on,
                ..*self
            }));
        }
        let is_lowered = site.levels.of(&self.user) < Power::Level(site.levels.default_level());
        if self.on {
            Ok(Found::already(self.sentence("already can't post", &site)))
        } else if is_lowered && self.is_silent(&site) {
            // The bot gives back only what it took.
            let remedy =
                " The bot doesn't know their earlier level: set it in the room's settings.";
            Err(fail(self.sentence("was muted by hand", &site).and(remedy)))
        } else {
            Ok(Found::already(self.sentence("is not muted", &site)))
        }
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let room = run.read(|db| db.current_room(&self.room))?;
        let user = &self.user;
        let _turn = run.rooms.lock_for_editing(&room).await;
        let site = Site::read(run, &room).await?;
        if self.holds(run, &site)? {
            return Ok(());
        }
        let level = match self.muting(run, &site)? {
            Some(muting) if !self.on => muting.earlier,
            earlier_mute => {
                let muting = Muting {
                    level: silent_level(&site.levels),
                    earlier: earlier_mute.map_or(site.levels.listed(user), |muting| muting.earlier),
                };
                writes.store.write(|tx| tx.add_mute(&room, user, muting))?;
                Some(muting.level)
            }
        };
        let content = site.levels.content_with(user, level);
        writes.synapse.put_state(&room, LEVELS_EVENT, "", &content).await?;
        if !self.on {
            writes.store.write(|tx| tx.remove_mute(&room, user))?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let site = Site::current(run, &self.room).await?;
        let (past, is) =
            if self.on { ("Muted ", "can still post") } else { ("Unmuted ", "is still muted") };
        Ok(Verdict::of(
            self.holds(run, &site)?,
            words![past, &self.user, " in ", &site.label],
            self.sentence(is, &site),
        ))
    }
}

/// Forgets each mute whose user has since been given another level by hand. Otherwise a later
/// unmute could hand back power that someone has taken away.
pub(crate) async fn forget_ended_mutes(rooms: &Rooms, store: &Store, room: &RoomId) -> Result<()> {
    let _turn = rooms.lock_for_editing(room).await;
    let mut mutes = store.read(|db| db.mutes(room))?;
    if mutes.is_empty() {
        return Ok(());
    }
    let levels = rooms.basics.synapse.power_levels(room).await?;
    mutes.retain(|user, muting| levels.listed(user) != Some(muting.level));
    Ok(store.write(|db| mutes.keys().try_for_each(|user| db.remove_mute(room, user)))?)
}
