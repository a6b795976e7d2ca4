//! The step that has Synapse empty or delete a room, and follows that task to its end.

use std::time::Duration;

use ruma::{OwnedRoomId, RoomId};

use crate::{
    commands::support::*,
    plan::Services,
    synapse::{self, Deletion, Feature, TaskKind, TaskStatus},
};

const PATIENCE: Duration = Duration::from_secs(24 * 3_600);

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct DeleteRoom {
    pub room: OwnedRoomId,
    pub how: synapse::DeleteRoom,
}

/// What the step notes before it starts, since the room may be gone afterwards.
#[derive(Default, Serialize, Deserialize)]
struct Before {
    label: Line,
    /// The IDs of the room's earlier deletions. They single out this one if its own ID is lost.
    tasks: Vec<String>,
}

impl DeleteRoom {
    /// Blocks the room and removes its local members, and keeps its history.
    pub(crate) fn evict(room: OwnedRoomId) -> Self {
        let how = synapse::DeleteRoom {
            block: true,
            purge: false,
            force_purge: false,
            new_room_user_id: None,
            room_name: None,
            message: None,
        };
        Self { room, how }
    }

    /// Waits for the task's end. `None` if Synapse has forgotten it.
    async fn follow(&self, run: &Run<'_>, id: &str) -> Result<Option<Deletion>> {
        let is_over = || async {
            let Some(deletion) = run.synapse.deletion(id).await? else {
                return Ok(Some(None));
            };
            let removed = human::count(deletion.shutdown.removed.len(), "member");
            run.report(match deletion.status {
                TaskStatus::Scheduled => "Waiting for Synapse to start.".to_owned(),
                _ => format!("Synapse is at it: {removed} removed so far."),
            });
            Ok(deletion.status.is_over().then_some(Some(deletion)))
        };
        let ended = run.poll(PATIENCE, is_over).await?;
        ended.ok_or_else(|| {
            fail(words!["Synapse is still at it: ", run.hint(format!("deletions {}", self.room))])
        })
    }
}

/// One of Synapse's tasks that deletes a room.
struct Task {
    id: String,
    status: TaskStatus,
    error: Option<String>,
}

/// A room's deletions. The scheduled tasks are preferred, since only they include those that wait.
async fn tasks(services: &Services, room: &RoomId) -> Result<Vec<Task>> {
    let synapse = &services.synapse;
    if synapse.supports(Feature::ScheduledTasks).await? {
        let tasks = synapse.scheduled_tasks(TaskKind::DeleteRoom, Some(room.as_str())).await?;
        let tasks =
            tasks.into_iter().map(|it| Task { id: it.id, status: it.status, error: it.error });
        return Ok(tasks.collect());
    }
    let task = |it: Deletion| Some(Task { id: it.delete_id?, status: it.status, error: it.error });
    Ok(synapse.room_deletions(room).await?.into_iter().filter_map(task).collect())
}

#[typetag::serde(name = "delete_room")]
#[async_trait]
impl Step for DeleteRoom {
    fn effect(&self) -> Effect {
        let effect = if self.how.purge {
            Effect::new(Work::DeleteRoom, "Deleted", "room").for_good(
                "Their history is gone from this server. If one lives on elsewhere, unblock \
                     it and join again.",
            )
        } else {
            Effect::new(Work::Shutdown, "Shut down", "room").for_good(
                "Their local members are gone. If one lives on elsewhere, unblock it and join \
                     again.",
            )
        };
        let effect = effect.on(&self.room, Impact::Closes).itemised();
        if self.how.block {
            effect.besides([Work::Block]).sets("block", &self.room)
        } else {
            effect
        }
    }

    /// Whoever makes the notice room rules it, with the old room's members and aliases.
    fn entails(&self, services: &Services) -> Result<Vec<Work>> {
        let ruler = self.how.new_room_user_id.as_ref();
        let is_a_person = ruler.is_some_and(|user| user != services.matrix.user_id());
        Ok(if is_a_person { vec![Work::MakeAdmin] } else { Vec::new() })
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        // Synapse would report the deletion of an unknown room as complete.
        let Some(room) = run.synapse.room(&self.room).await? else {
            return Err(fail(words!["The server no longer has ", &self.room, "."]));
        };
        let label = room_label(&room);
        let tasks = tasks(run, &self.room).await?;
        if tasks.iter().any(|task| !task.status.is_over()) {
            let progress = run.hint(format!("deletions {}", self.room));
            return Err(fail(words![label, " is already being deleted: ", progress]));
        }
        let tasks = tasks.into_iter().map(|task| task.id).collect();
        run.remember("before", &Before { label, tasks })?;
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        run.remember("task", &writes.synapse.delete_room(&self.room, &self.how).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let Before { label, tasks: earlier } = run.recall("before")?.unwrap_or_default();
        let mut id = run.recall::<String>("task")?;
        if id.is_none() {
            let mut ids = tasks(run, &self.room).await?.into_iter().map(|task| task.id);
            id = ids.find(|id| !earlier.contains(id));
        }
        let Some(id) = id else {
            return Ok(Verdict::Failed(words!["Synapse has not begun on ", label, "."].into()));
        };
        let deletion = self.follow(run, &id).await?;

        let room = run.synapse.room(&self.room).await?;
        let stayed = match room {
            Some(_) => run.synapse.count_local_members(&self.room).await?,
            None => 0,
        };
        let is_blocked = run.synapse.is_blocked(&self.room).await?;
        let undone = [
            (stayed > 0).then(|| format!("{} still in it", human::count(stayed, "local member"))),
            (self.how.purge && room.is_some()).then(|| "its history is still there".to_owned()),
            (self.how.block && !is_blocked).then(|| "it is not blocked".to_owned()),
        ];
        let undone = Line::join(undone, "; ").filled();
        let task = tasks(run, &self.room).await?.into_iter().find(|task| task.id == id);

        let shutdown = deletion.map(|deletion| deletion.shutdown).unwrap_or_default();
        // Synapse lists a suspended member as failed, although only the move to the notice room
        // failed.
        let removed = (shutdown.removed.len() + shutdown.failed.len()).saturating_sub(stayed);
        let aliases = (!shutdown.aliases.is_empty())
            .then(|| format!(" and {}", human::count(shutdown.aliases.len(), "alias")));
        let failed = shutdown.failed.len();
        let unmoved = (stayed == 0 && failed > 0)
            .then(|| format!(" ({} could not join it)", human::count(failed, "member")));
        let headline = match undone {
            None => words![self.effect().deed.past, " ", label],
            Some(_) => words!["Synapse did not finish with ", label],
        };
        let doc = Doc::new(headline)
            .field("Removed", words![human::count(removed, "local member"), aliases])
            .field("Notice room", shutdown.notice_room.as_ref().map(|room| words![room, unmoved]))
            .field("Blocked", if is_blocked { "yes" } else { "no" })
            .field("Left undone", undone.clone())
            .field("Synapse says", task.and_then(|task| task.error).map(quoted));
        Ok(match undone {
            None => Verdict::Done(doc),
            Some(_) if removed > 0 || (self.how.block && is_blocked) => Verdict::Partial(doc),
            Some(_) => Verdict::Failed(doc),
        })
    }

    /// A second task would make a second notice room.
    fn is_repeatable(&self) -> bool {
        self.how.new_room_user_id.is_none()
    }
}
