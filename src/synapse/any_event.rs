//! Finding an event by its ID alone.

use jiff::Timestamp;
use ruma::{EventId, OwnedRoomId, OwnedUserId};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use super::{Feature, Result, Synapse, error::found, lenient};

/// The fields of an event that survive a redaction. The content is left out on purpose, because
/// this endpoint returns the original of a redacted event without saying that it was redacted.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Envelope {
    pub(crate) room_id: OwnedRoomId,
    pub(crate) sender: OwnedUserId,
    #[serde(rename = "type")]
    pub(crate) kind: String,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) state_key: Option<String>,
    #[serde(rename = "origin_server_ts", default, deserialize_with = "lenient::time")]
    pub(crate) sent: Option<Timestamp>,
}

impl Synapse {
    pub(crate) async fn find_event(&self, event: &EventId) -> Result<Option<Envelope>> {
        self.require(Feature::FindEvent).await?;
        self.fetch_event(event).await
    }

    /// The original of a redacted event, which Synapse keeps for a week by default.
    pub(crate) async fn unredacted(&self, event: &EventId) -> Result<Option<Value>> {
        if self.supports(Feature::FindEvent).await? {
            self.fetch_event(event).await
        } else {
            Ok(None)
        }
    }

    async fn fetch_event<T: DeserializeOwned>(&self, event: &EventId) -> Result<Option<T>> {
        let request = self.http.get("v1/fetch_event/{}", &[event.as_str()]);
        found(request.field("event").await)
    }
}
