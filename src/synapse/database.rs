//! Synapse's database: the rooms that fill it, and the updates that run on it in the background.

use std::collections::BTreeMap;

use ruma::OwnedRoomId;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Error, Feature, Result, Synapse, Writer, lenient};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct RoomSize {
    pub(crate) room_id: OwnedRoomId,
    #[serde(rename = "estimated_size", default, deserialize_with = "lenient::or_default")]
    pub(crate) bytes: u64,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct BackgroundUpdates {
    #[serde(deserialize_with = "lenient::flag")]
    pub(crate) enabled: bool,
    /// The running update of each database. Synapse doesn't say which updates are queued.
    #[serde(rename = "current_updates", default, deserialize_with = "lenient::or_default")]
    pub(crate) current: BTreeMap<String, BackgroundUpdate>,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct BackgroundUpdate {
    pub(crate) name: String,
    #[serde(rename = "total_item_count", default, deserialize_with = "lenient::or_default")]
    pub(crate) items_done: u64,
}

/// What a background update can build afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rebuildable {
    UserDirectory,
    RoomStatistics,
}

impl Synapse {
    /// The ten largest rooms, largest first, as PostgreSQL's planner estimates them.
    pub(crate) async fn largest_rooms(&self) -> Result<Vec<RoomSize>> {
        self.require(Feature::RoomSizes).await?;
        let request = self.http.get("v1/statistics/database/rooms", &[]);
        request.rows("rooms").await.map_err(|error| match error {
            Error::Refused { status: 400, .. } => Error::NotSetUp(
                "Synapse measures rooms only on PostgreSQL, and this server uses SQLite.",
            ),
            Error::ServerFault { status: 500 } => Error::NotSetUp(
                "Synapse failed (HTTP 500), as it does while PostgreSQL has no statistics for one \
                 of its event tables. Run ANALYZE on the database. On a small or recently set up \
                 server, Synapse may be unable to answer even then.",
            ),
            other => other,
        })
    }

    pub(crate) async fn background_updates(&self) -> Result<BackgroundUpdates> {
        self.http.get("v1/background_updates/status", &[]).json().await
    }
}

impl Writer {
    /// Synapse forgets a pause when it restarts.
    pub(crate) async fn enable_background_updates(&self, enabled: bool) -> Result<()> {
        let request = self.http.post("v1/background_updates/enabled", &[]);
        request.body(json!({ "enabled": enabled })).send().await
    }

    /// Queues a rebuild. Synapse refuses while the same rebuild is still queued.
    pub(crate) async fn rebuild(&self, what: Rebuildable) -> Result<()> {
        let job = match what {
            Rebuildable::UserDirectory => "regenerate_directory",
            Rebuildable::RoomStatistics => "populate_stats_process_rooms",
        };
        let request = self.http.post("v1/background_updates/start_job", &[]);
        request.body(json!({ "job_name": job })).send().await
    }
}
