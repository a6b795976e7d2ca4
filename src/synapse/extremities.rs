//! Forward extremities are the loose ends of a room's history. Too many of them slow a room down.

use jiff::Timestamp;
use ruma::{OwnedEventId, RoomId};
use serde::Deserialize;

use super::{Result, Synapse, Writer, lenient};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Extremity {
    pub(crate) event_id: OwnedEventId,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) depth: u64,
    #[serde(rename = "received_ts", default, deserialize_with = "lenient::time")]
    pub(crate) received: Option<Timestamp>,
}

impl Synapse {
    pub(crate) async fn extremities(&self, room: &RoomId) -> Result<Vec<Extremity>> {
        self.http.get("v1/rooms/{}/forward_extremities", &[room.as_str()]).rows("results").await
    }
}

impl Writer {
    /// Removes every extremity but the newest, and returns how many were removed.
    pub(crate) async fn prune_extremities(&self, room: &RoomId) -> Result<u64> {
        let request = self.http.delete("v1/rooms/{}/forward_extremities", &[room.as_str()]);
        request.slow().field("deleted").await
    }
}
