//! How much a user has left behind, for a preview.

use futures_util::{StreamExt, TryStreamExt, stream, try_join};
use itertools::Itertools;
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
    /// Reads the user's events in `room`, or else in every room but the management room.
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

    /// Describes the extent, as in "40 messages in 3 rooms".
    pub(crate) fn messages(&self) -> String {
        let counts = self.0.iter().map(|traces| traces.showing(Kind::is_said).len());
        let counts: Vec<_> = counts.filter(|count| *count > 0).collect();
        let messages = human::count(counts.iter().sum::<usize>(), "message");
        format!("{messages} in {}", human::count(counts.len(), "room"))
    }
}

impl File {
    /// Lists a local user's uploads, or the files on a remote user's server that their events name.
    pub(crate) async fn all_of(services: &Services, user: &UserId) -> Result<Vec<Self>> {
        if services.synapse.is_local(user) {
            let uploads = services.synapse.user_media(user).await?;
            return Ok(uploads.into_iter().map(Self::from).collect());
        }
        services.synapse.require(Feature::RoomMessages).await?;
        let mut files = Vec::new();
        for traces in Extent::of(services, user, None, None).await?.0 {
            files.extend(traces.files_ever(services).await?.own);
        }
        Ok(files.into_iter().unique_by(|file| file.uri.clone()).collect())
    }
}
