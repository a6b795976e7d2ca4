//! Work that Synapse does in the background: deleting rooms, purging history and redacting.

use jiff::Timestamp;
use ruma::{OwnedRoomAliasId, OwnedRoomId, OwnedUserId, RoomId, UserId};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Error, Feature, Result, Synapse, Writer, error::found, lenient};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TaskStatus {
    Scheduled,
    /// Synapse reports this even for a task that did nothing.
    #[serde(alias = "completed")]
    Complete,
    Failed,
    Cancelled,
    /// Any other word means that the task is running, since releases name that state differently.
    #[serde(other)]
    Running,
}

impl TaskStatus {
    pub(crate) fn is_over(self) -> bool {
        !matches!(self, Self::Scheduled | Self::Running)
    }
}

/// How to delete a room.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DeleteRoom {
    pub(crate) block: bool,
    pub(crate) purge: bool,
    /// Purge even if local members could not be removed.
    pub(crate) force_purge: bool,
    /// The user who creates a notice room for the members. With `None`, no such room is created.
    pub(crate) new_room_user_id: Option<OwnedUserId>,
    /// The notice room's name.
    pub(crate) room_name: Option<String>,
    /// The notice room's first message.
    pub(crate) message: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Deletion {
    /// Old releases leave the ID out when the deletion is looked up by it.
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) delete_id: Option<String>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) room_id: Option<OwnedRoomId>,
    pub(crate) status: TaskStatus,
    /// Newer releases give the error only in [`Synapse::scheduled_tasks`].
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) error: Option<String>,
    #[serde(rename = "shutdown_room", default, deserialize_with = "lenient::or_default")]
    pub(crate) shutdown: Shutdown,
}

/// What has become of a deleted room's members and aliases so far.
#[derive(Clone, Debug, Default, Deserialize)]
pub(crate) struct Shutdown {
    #[serde(rename = "kicked_users", default, deserialize_with = "lenient::rows")]
    pub(crate) removed: Vec<OwnedUserId>,
    /// Includes suspended members, who were removed but could not join the notice room.
    #[serde(rename = "failed_to_kick_users", default, deserialize_with = "lenient::rows")]
    pub(crate) failed: Vec<OwnedUserId>,
    #[serde(rename = "local_aliases", default, deserialize_with = "lenient::rows")]
    pub(crate) aliases: Vec<OwnedRoomAliasId>,
    #[serde(rename = "new_room_id", default, deserialize_with = "lenient::or_default")]
    pub(crate) notice_room: Option<OwnedRoomId>,
}

/// The state of a purge or a redaction.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct TaskProgress {
    pub(crate) status: TaskStatus,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) error: Option<String>,
}

/// Which of a user's messages to redact. Stickers, reactions and most state are never included.
#[derive(Clone, Debug)]
pub(crate) struct RedactUser {
    /// An unknown room fails the task and skips those after it.
    pub(crate) rooms: Vec<OwnedRoomId>,
    pub(crate) reason: Option<String>,
    /// The most events to redact in each room, newest first. Synapse doesn't report reaching it.
    pub(crate) limit: u32,
    pub(crate) since: Option<Timestamp>,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct ScheduledTask {
    pub(crate) id: String,
    pub(crate) status: TaskStatus,
    /// The room or user that the task acts on.
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) resource_id: Option<String>,
    #[serde(rename = "timestamp_ms", default, deserialize_with = "lenient::time")]
    pub(crate) updated: Option<Timestamp>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) error: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TaskKind {
    DeleteRoom,
    PurgeHistory,
    RedactUser,
}

impl Synapse {
    /// Returns `None` once Synapse has forgotten the task.
    pub(crate) async fn deletion(&self, id: &str) -> Result<Option<Deletion>> {
        found(self.http.get("v2/rooms/delete_status/{}", &[id]).json().await)
    }

    /// Lists a room's deletions. Synapse leaves out those that have not begun.
    pub(crate) async fn room_deletions(&self, room: &RoomId) -> Result<Vec<Deletion>> {
        let request = self.http.get("v2/rooms/{}/delete_status", &[room.as_str()]);
        Ok(found(request.rows("results").await)?.unwrap_or_default())
    }

    pub(crate) async fn purge_status(&self, id: &str) -> Result<Option<TaskProgress>> {
        found(self.http.get("v1/purge_history_status/{}", &[id]).json().await)
    }

    pub(crate) async fn redaction_status(&self, id: &str) -> Result<Option<TaskProgress>> {
        self.require(Feature::RedactUser).await?;
        found(self.http.get("v1/user/redact_status/{}", &[id]).json().await)
    }

    /// Lists the last week's tasks, optionally for one room or user. This recovers a lost task ID.
    pub(crate) async fn scheduled_tasks(
        &self,
        kind: TaskKind,
        resource: Option<&str>,
    ) -> Result<Vec<ScheduledTask>> {
        self.require(Feature::ScheduledTasks).await?;
        let action = match kind {
            TaskKind::DeleteRoom => "shutdown_and_purge_room",
            TaskKind::PurgeHistory => "purge_history",
            TaskKind::RedactUser => "redact_all_events",
        };
        self.http
            .get("v1/scheduled_tasks", &[])
            .query("action_name", action)
            .query_if("resource_id", resource)
            .rows("scheduled_tasks")
            .await
    }
}

impl Writer {
    /// Returns the task's ID, also for an unknown room. A repeat can create a second notice room.
    pub(crate) async fn delete_room(&self, room: &RoomId, how: &DeleteRoom) -> Result<String> {
        let request = self.http.delete("v2/rooms/{}", &[room.as_str()]);
        request.fields(json!(how)).field("delete_id").await
    }

    /// Returns the task's ID. The newest message always stays.
    pub(crate) async fn purge_history(
        &self,
        room: &RoomId,
        before: Timestamp,
        delete_local_events: bool,
    ) -> Result<String> {
        let before = before.as_millisecond();
        let body = json!({ "purge_up_to_ts": before, "delete_local_events": delete_local_events });
        self.http.post("v1/purge_history/{}", &[room.as_str()]).body(body).field("purge_id").await
    }

    /// Returns the task's ID. A repeat redacts the same events again.
    pub(crate) async fn redact_user(&self, user: &UserId, what: &RedactUser) -> Result<String> {
        // Synapse takes an empty list to mean all of the user's rooms.
        if what.rooms.is_empty() {
            return Err(Error::Unsendable("There is no room to redact in."));
        }
        self.reads.require(Feature::RedactUser).await?;
        if what.since.is_some() {
            self.reads.require(Feature::RedactByTime).await?;
        }
        let body = json!({
            "rooms": what.rooms,
            "reason": what.reason,
            "limit": what.limit.max(1),
            "after_ts": what.since.map(Timestamp::as_millisecond),
        });
        self.http.post("v1/user/{}/redact", &[user.as_str()]).fields(body).field("redact_id").await
    }
}
