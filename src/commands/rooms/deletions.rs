//! `!deletions`: how Synapse is getting on with deleting rooms.

use ruma::{OwnedRoomOrAliasId, RoomId};
use serde_json::json;

use crate::{
    commands::kit::*,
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
    let which = args.which.as_deref();
    let deletions = match which.map(|text| (text, OwnedRoomOrAliasId::try_from(text))) {
        None => scheduled(&cx, None).await?,
        Some((_, Ok(room))) => {
            let room = RoomRef::from(room);
            let id = cx.room_id(&room).await?;
            let deletions = match cx.synapse.supports(Feature::ScheduledTasks).await? {
                true => scheduled(&cx, Some(&id)).await?,
                false => cx.synapse.room_deletions(&id).await?,
            };
            if deletions.is_empty() {
                cx.known_room(&room).await?;
            }
            deletions
        }
        Some((id, Err(_))) => {
            let deletion = cx.synapse.deletion(id).await?;
            vec![
                deletion
                    .ok_or_else(|| refuse(words!["Synapse knows no deletion ", quoted(id), "."]))?,
            ]
        }
    };
    Listing {
        noun: "deletion",
        scope: Line::default(),
        line: &|deletion: &Deletion| {
            let parts = [
                Some(strong(status(deletion))),
                deletion.room_id.as_ref().map(Line::from),
                Some(
                    format!("{} removed", human::count(deletion.shutdown.removed.len(), "member"))
                        .into(),
                ),
                deletion.error.as_ref().map(quoted),
                deletion.delete_id.as_ref().map(|id| words!["ID ", code(id)]),
            ];
            Line::join(parts, ", ")
        },
        columns: &["id", "room_id", "status", "removed", "failed", "notice_room", "error"],
        cells: &|deletion| {
            let (id, shutdown) = (&deletion.delete_id, &deletion.shutdown);
            json!([
                id,
                deletion.room_id,
                status(deletion),
                shutdown.removed,
                shutdown.failed,
                shutdown.notice_room,
                deletion.error
            ])
        },
    }
    .of(&cx, &deletions)
}

/// Newest first. Only the list of tasks has those that wait, and the reason of a failure.
async fn scheduled(cx: &Context, room: Option<&RoomId>) -> Result<Vec<Deletion>> {
    let mut tasks =
        cx.synapse.scheduled_tasks(TaskKind::DeleteRoom, room.map(RoomId::as_str)).await?;
    tasks.sort_by_key(|task| std::cmp::Reverse(task.updated));
    let mut deletions = Vec::new();
    for task in tasks {
        let room_id = task.resource_id.and_then(|id| id.try_into().ok());
        let found = cx.synapse.deletion(&task.id).await?;
        deletions.extend(found.map(|found| Deletion {
            delete_id: Some(task.id),
            room_id,
            error: task.error,
            ..found
        }));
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
