//! `!deletions`: how Synapse is getting on with deleting rooms.

use ruma::{OwnedRoomOrAliasId, RoomId};
use serde_json::json;

use crate::{
    commands::support::*,
    synapse::{Deletion, Feature, TaskKind, TaskStatus},
};

pub(super) fn command() -> Command {
    Command::list("deletions", answer)
        .summary("The last week's room deletions: all, a room's, or one by its ID")
        .examples(&["deletions", "deletions #bad:example.org"])
}

arguments! {
    struct Args {
        which: Option<String> = arg::word("room or id").optional(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let deletions = match &args.which {
        Some(which) => named(&cx, which).await?,
        None => scheduled(&cx, None).await?,
    };
    Listing {
        noun: "deletion",
        scope: Line::default(),
        line: &|deletion: &Deletion| {
            let removed = human::count(deletion.shutdown.removed.len(), "member");
            let parts = [
                Some(strong(status(deletion))),
                deletion.room_id.as_ref().map(Line::from),
                Some(format!("{removed} removed").into()),
                deletion.error.as_ref().map(quoted),
                deletion.delete_id.as_ref().map(|id| words!["ID ", code(id)]),
            ];
            Line::join(parts, ", ")
        },
        columns: &["id", "room_id", "status", "removed", "failed", "notice_room", "error"],
        cells: &|deletion| {
            let Deletion { delete_id: id, room_id, shutdown, error, .. } = deletion;
            let status = status(deletion);
            let notice_room = &shutdown.notice_room;
            json!([id, room_id, status, shutdown.removed, shutdown.failed, notice_room, error])
        },
    }
    .of(&cx, &deletions)
}

/// The deletions of a room, or the one deletion with this ID.
async fn named(cx: &Context, which: &str) -> Result<Vec<Deletion>> {
    let Ok(room) = OwnedRoomOrAliasId::try_from(which).map(RoomRef::from) else {
        let unknown = || refuse(words!["Synapse knows no deletion ", quoted(which), "."]);
        return Ok(vec![cx.synapse.deletion(which).await?.ok_or_else(unknown)?]);
    };
    let id = cx.room_id(&room).await?;
    let deletions = if cx.synapse.supports(Feature::ScheduledTasks).await? {
        scheduled(cx, Some(&id)).await?
    } else {
        cx.synapse.room_deletions(&id).await?
    };
    if deletions.is_empty() {
        cx.known_room(&room).await?;
    }
    Ok(deletions)
}

/// The deletions among Synapse's tasks, newest first. Only the tasks include the deletions that
/// wait, and say why one has failed.
async fn scheduled(cx: &Context, room: Option<&RoomId>) -> Result<Vec<Deletion>> {
    let mut tasks =
        cx.synapse.scheduled_tasks(TaskKind::DeleteRoom, room.map(RoomId::as_str)).await?;
    tasks.sort_by_key(|task| std::cmp::Reverse(task.updated));
    let mut deletions = Vec::new();
    for task in tasks {
        let room_id = task.resource_id.and_then(|id| id.try_into().ok());
        if let Some(found) = cx.synapse.deletion(&task.id).await? {
            deletions.push(Deletion {
                delete_id: Some(task.id),
                room_id,
                error: task.error,
                ..found
            });
        }
    }
    Ok(deletions)
}

fn status(deletion: &Deletion) -> &'static str {
    match deletion.status {
        TaskStatus::Scheduled => "waiting",
        TaskStatus::Running => "running",
        TaskStatus::Complete => "complete",
        TaskStatus::Failed => "failed",
        TaskStatus::Cancelled => "cancelled",
    }
}
