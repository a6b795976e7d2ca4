//! The server as a whole: federation, storage and notices.

use jiff::Timestamp;
use ruma::{OwnedEventId, OwnedRoomId, OwnedUserId, ServerName, TransactionId, UserId};
use serde::Deserialize;
use serde_json::json;

use super::{Feature, Result, Synapse, Writer, error::found, lenient};

/// A server that this one sends to.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Destination {
    #[serde(rename = "destination")]
    pub(crate) server: String,
    #[serde(rename = "failure_ts", default, deserialize_with = "lenient::time")]
    pub(crate) failing_since: Option<Timestamp>,
    #[serde(rename = "retry_last_ts", default, deserialize_with = "lenient::time")]
    pub(crate) last_attempt: Option<Timestamp>,
    #[serde(rename = "retry_interval", default, deserialize_with = "lenient::or_default")]
    pub(crate) retry_interval_ms: u64,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Uploader {
    pub(crate) user_id: OwnedUserId,
    #[serde(rename = "displayname", default, deserialize_with = "lenient::text")]
    pub(crate) display_name: Option<String>,
    #[serde(rename = "media_count", default, deserialize_with = "lenient::or_default")]
    pub(crate) files: u64,
    #[serde(rename = "media_length", default, deserialize_with = "lenient::or_default")]
    pub(crate) bytes: u64,
}

impl Synapse {
    pub(crate) async fn destinations(&self) -> Result<Vec<Destination>> {
        self.require(Feature::Federation).await?;
        let request = self.http.get("v1/federation/destinations", &[]);
        request.all("destinations", |row: &Destination| row.server.clone()).await
    }

    pub(crate) async fn destination(&self, server: &ServerName) -> Result<Option<Destination>> {
        self.require(Feature::Federation).await?;
        found(self.http.get("v1/federation/destinations/{}", &[server.as_str()]).json().await)
    }

    /// The rooms in which this server has sent events to `server`, even if either has since left.
    pub(crate) async fn destination_rooms(&self, server: &ServerName) -> Result<Vec<OwnedRoomId>> {
        #[derive(Deserialize)]
        struct Row {
            room_id: OwnedRoomId,
        }
        self.require(Feature::Destinations).await?;
        let request = self.http.get("v1/federation/destinations/{}/rooms", &[server.as_str()]);
        let rows = request.all("rooms", |row: &Row| row.room_id.clone()).await?;
        Ok(rows.into_iter().map(|row| row.room_id).collect())
    }

    /// Local users by the size of their uploads, largest first. `until` leaves out later uploads.
    pub(crate) async fn uploaders(&self, until: Option<Timestamp>) -> Result<Vec<Uploader>> {
        self.http
            .get("v1/statistics/users/media", &[])
            .query("order_by", "media_length")
            .query("dir", "b")
            .query_if("until_ts", until.map(Timestamp::as_millisecond))
            .all("users", |row: &Uploader| row.user_id.clone())
            .await
    }
}

impl Writer {
    /// Forgets a server's failures and wakes its queue. Synapse refuses if there were none.
    pub(crate) async fn reset_connection(&self, server: &ServerName) -> Result<()> {
        self.reads.require(Feature::Destinations).await?;
        let path = "v1/federation/destinations/{}/reset_connection";
        self.http.post(path, &[server.as_str()]).body(json!({})).send().await
    }

    /// `transaction` makes a repeat harmless, but only until Synapse restarts.
    pub(crate) async fn send_notice(
        &self,
        user: &UserId,
        text: &str,
        transaction: &TransactionId,
    ) -> Result<OwnedEventId> {
        let body = json!({ "user_id": user, "content": { "msgtype": "m.text", "body": text } });
        let request = self.http.put("v1/send_server_notice/{}", &[transaction.as_str()]);
        request.body(body).field("event_id").await
    }
}
