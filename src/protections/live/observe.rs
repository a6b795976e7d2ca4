//! Gathers what the judge needs to know before its lock is taken, so that the gate never waits for
//! the disk or the server.

use std::collections::HashMap;

use futures_util::{StreamExt, TryStreamExt, stream};
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use crate::{
    basics::{Basics, Result},
    people::{Spared, Staff},
    plan::briefly,
    protections::{Facts, Need, Observation, PowerHolder, Reputation},
    rooms::{MEMBER_EVENT, Room, Rooms},
    synapse::{Power, PowerLevels},
};

const READS_AT_ONCE: usize = 8;

/// What the running bot knows of people.
pub(super) struct LiveFacts<'a> {
    staff: &'a Staff,
    rooms: &'a Rooms,
    /// The power levels of a room that is not in memory yet.
    pub levels: Option<(OwnedRoomId, PowerLevels)>,
    reputations: HashMap<OwnedUserId, Reputation>,
}

impl<'a> LiveFacts<'a> {
    pub(super) fn new(staff: &'a Staff, rooms: &'a Rooms) -> Self {
        Self { staff, rooms, levels: None, reputations: HashMap::new() }
    }

    /// Reads the reputations of users whom the judge may not have in memory.
    pub(super) fn read_reputations<'u>(
        &mut self,
        basics: &Basics,
        users: impl IntoIterator<Item = &'u OwnedUserId>,
    ) -> Result<()> {
        basics.read(|db| {
            for user in users {
                if !self.reputations.contains_key(user) {
                    self.reputations.insert(user.clone(), db.reputation(user)?.unwrap_or_default());
                }
            }
            Ok(())
        })
    }
}

impl Facts for LiveFacts<'_> {
    fn is_exempt(&self, room: Option<&RoomId>, user: &UserId) -> bool {
        let has_power = |room: &RoomId| match (self.rooms.get(room), &self.levels) {
            (Some(known), _) => may_redact(&known.levels, user),
            (None, Some((id, levels))) => id == room && may_redact(levels, user),
            (None, None) => false,
        };
        // An unknown account is judged. It is read before anything is done to it, and spared then.
        matches!(self.staff.spares(user), Spared::Yes(_))
            || room.is_some_and(has_power)
            || self.staff.is_trusted(user)
    }

    fn is_bridged(&self, user: &UserId) -> bool {
        self.staff.known_account(user).is_some_and(|account| account.is_bridged)
    }

    fn reputation(&self, user: &UserId) -> Option<Reputation> {
        self.reputations.get(user).cloned()
    }
}

pub(super) fn may_redact(levels: &PowerLevels, user: &UserId) -> bool {
    levels.of(user) >= Power::Level(levels.to_redact())
}

/// Observes what memory holds. The gate has time for no more.
pub(super) fn observe_in_memory(room: Option<&Room>, needs: &[Need]) -> Observation {
    let mut observation = Observation::default();
    if needs.contains(&Need::PowerHolders)
        && let Some(room) = room
    {
        let holder = |user| {
            let profile = room.profiles.get(&user).cloned().unwrap_or_default();
            PowerHolder { user, name: profile.name, avatar: profile.avatar }
        };
        observation.power_holders = Some(holders(&room.levels).map(holder).collect());
    }
    observation
}

/// Also asks the server for what memory lacks. What doesn't come in time is left out.
pub(super) async fn observe(
    basics: &Basics,
    facts: &LiveFacts<'_>,
    room: &RoomId,
    needs: &[Need],
) -> Observation {
    let mut observation = observe_in_memory(facts.rooms.get(room).as_deref(), needs);
    if needs.contains(&Need::PowerHolders)
        && observation.power_holders.is_none()
        && let Some((_, levels)) = &facts.levels
    {
        let reads = stream::iter(holders(levels)).map(|user| read_holder(basics, room, user));
        observation.power_holders = briefly(reads.buffered(READS_AT_ONCE).try_collect()).await;
    }
    observation
}

fn holders(levels: &PowerLevels) -> impl Iterator<Item = OwnedUserId> + use<> {
    let users: Vec<_> = levels.holders().into_iter().map(|(user, _)| user).collect();
    users.into_iter().take(PowerHolder::MAX)
}

async fn read_holder(basics: &Basics, room: &RoomId, user: OwnedUserId) -> Result<PowerHolder> {
    let member = basics.synapse.state_content(room, MEMBER_EVENT, user.as_str()).await?;
    let field = |name: &str| Some(member.as_ref()?[name].as_str()?.to_owned());
    Ok(PowerHolder { name: field("displayname"), avatar: field("avatar_url"), user })
}
