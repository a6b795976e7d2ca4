//! How much a user has left behind, for a preview.

use std::collections::HashSet;

use futures_util::{StreamExt, TryStreamExt, stream, try_join};
use jiff::Timestamp;
use ruma::{OwnedRoomId, UserId};

use super::{File, Kind, READS_AT_ONCE, Traces, forgotten_rooms, known_rooms};
use crate::{
    plan::{Result, Services},
    reply::human,
    synapse::Feature,
};

/// What a user has left in each room.
pub(crate) struct Extent(Vec<Traces>);

impl Extent {
    /// In one room, or else in all but the management room.
    pub(crate) async fn of(
        services: &Services,
        user: &UserId,
        room: Option<OwnedRoomId>,
        since: Option<Timestamp>,
    ) -> Result<Self> {
        let mut rooms = Vec::from_iter(room);
        if rooms.is_empty() {
            let (known, forgotten) =
                try_join!(known_rooms(services, user), forgotten_rooms(services, user))?;
            rooms = [known, forgotten.found].concat();
            rooms.retain(|room| room != services.matrix.room_id());
        }
        let traces = stream::iter(rooms).map(|room| async move {
            Result::<_>::Ok(Traces::of_user(services, user, &room).await?.since(since))
        });
        Ok(Self(traces.buffer_unordered(READS_AT_ONCE).try_collect().await?))
    }

    /// "40 messages in 3 rooms"
    pub(crate) fn messages(&self) -> String {
        let counts = self.0.iter().map(|traces| traces.showing(Kind::is_said).len());
        let counts: Vec<_> = counts.filter(|count| *count > 0).collect();
        let messages = human::count(counts.iter().sum::<usize>(), "message");
        format!("{messages} in {}", human::count(counts.len(), "room"))
    }
}

impl File {
    /// A local user's uploads, or the files that a remote user's events name as their own.
    pub(crate) async fn all_of(services: &Services, user: &UserId) -> Result<Vec<Self>> {
        if services.synapse.is_local(user) {
            let uploads = services.synapse.user_media(user).await?;
            return Ok(uploads.into_iter().map(Self::from).collect());
        }
        services.synapse.require(Feature::RoomMessages).await?;
        let (mut files, mut seen) = (Vec::new(), HashSet::new());
        for traces in Extent::of(services, user, None, None).await?.0 {
            let own = traces.files_ever(services).await?.own;
            files.extend(own.into_iter().filter(|file| seen.insert(file.uri.clone())));
        }
        Ok(files)
    }
}
