//! Forward extremities: the loose ends of a room's history, of which too many slow it down.

use jiff::Timestamp;
use reqwest::Method;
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
        self.http
            .admin(Method::GET, "v1/rooms/{}/forward_extremities", &[room.as_str()])
            .rows("results")
            .await
    }
}

impl Writer {
    /// Keeps only the newest, and returns how many were removed.
    pub(crate) async fn prune_extremities(&self, room: &RoomId) -> Result<u64> {
        self.http
            .admin(Method::DELETE, "v1/rooms/{}/forward_extremities", &[room.as_str()])
            .slow()
            .field("deleted")
            .await
    }
}
