//! The rooms in which a user may have left something.

use std::pin::pin;

use futures_util::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedRoomId, UserId};

use super::READS_AT_ONCE;
use crate::{
    plan::{Result, Services},
    synapse::{Feature, MessageFilter, RoomQuery, RoomSort},
};

/// How many of the server's rooms are searched for memberships that Synapse doesn't list.
const SEARCHED: usize = 500;

/// The rooms that a user was in, and that are not among [`known_rooms`].
#[derive(Default)]
pub(crate) struct Forgotten {
    pub found: Vec<OwnedRoomId>,
    /// A lower bound on how many more such rooms there are.
    pub missing: usize,
}

/// The rooms in which the user has any membership. Older releases list only the rooms that the user
/// is in, so on those the protected rooms are added.
pub(crate) async fn known_rooms(services: &Services, user: &UserId) -> Result<Vec<OwnedRoomId>> {
    let synapse = &services.synapse;
    if synapse.supports(Feature::Memberships).await? {
        return Ok(synapse.memberships(user).await?.into_keys().collect());
    }
    let joined = synapse.joined_rooms(user).await?;
    let protected = services.read(|db| db.protected_rooms())?;
    Ok(joined.into_iter().chain(protected).unique().collect())
}

/// Whether this release gives no sign of the rooms that a user has left.
pub(crate) async fn can_miss_rooms(services: &Services) -> Result<bool> {
    Ok(!services.synapse.supports(Feature::ActivityCounts).await?)
}

/// Searches for rooms that Synapse no longer lists for the user. Synapse drops a room's memberships
/// when its last local member leaves, though the messages stay on other servers. Only the count of
/// the user's joins reveals that such a room exists.
pub(crate) async fn forgotten_rooms(services: &Services, user: &UserId) -> Result<Forgotten> {
    let synapse = &services.synapse;
    let only_abandoned = synapse.supports(Feature::Memberships).await?;
    // A remote user's events can't be seen or removed from here once everybody has left.
    if can_miss_rooms(services).await? || (only_abandoned && !synapse.is_local(user)) {
        return Ok(Forgotten::default());
    }
    let ever_joined = synapse.count_joins(user, Timestamp::UNIX_EPOCH).await? as usize;
    let joined = synapse.joined_rooms(user).await?;
    if ever_joined <= joined.len() {
        return Ok(Forgotten::default());
    }
    let known = known_rooms(services, user).await?;
    // A known room may be one that the user was only invited to or banned from.
    let others = known.iter().filter(|room| !joined.contains(room)).cloned().collect();
    let left = once_joined(services, user, others, usize::MAX).await?;
    let wanted = ever_joined.saturating_sub(joined.len() + left.len());
    if wanted == 0 {
        return Ok(Forgotten::default());
    }

    let sort = Some(RoomSort::LocalMembers);
    let query = RoomQuery { sort, reverse: only_abandoned, ..RoomQuery::default() };
    let rooms = synapse.rooms_page(&query, 0, SEARCHED).await?.rows.into_iter();
    let rooms = rooms.map(|room| room.room_id).filter(|room| !known.contains(room)).collect();
    let found = once_joined(services, user, rooms, wanted).await?;
    Ok(Forgotten { missing: ever_joined.saturating_sub(known.len() + found.len()), found })
}

/// Up to `most` of `rooms` that the user has joined at some time.
async fn once_joined(
    services: &Services,
    user: &UserId,
    rooms: Vec<OwnedRoomId>,
    most: usize,
) -> Result<Vec<OwnedRoomId>> {
    let filter = &MessageFilter { kinds: vec!["m.room.member".to_owned()], ..user.into() };
    let mut answers = pin!(
        stream::iter(rooms)
            .map(|room| async move {
                let events = services.synapse.events(&room, filter).await?;
                let has_joined = events.iter().any(|event| event.content["membership"] == "join");
                Result::<_>::Ok(has_joined.then_some(room))
            })
            .buffer_unordered(READS_AT_ONCE)
    );
    let mut found = Vec::new();
    while found.len() < most
        && let Some(room) = answers.try_next().await?
    {
        found.extend(room);
    }
    Ok(found)
}
