//! `!purge-history`: drops a room's old messages from this server.

use std::{ops::ControlFlow, time::Duration};

use jiff::Timestamp;
use ruma::OwnedRoomId;

use crate::{
    commands::support::*,
    plan::Services,
    synapse::{Event, Feature, MessageFilter, Quirk, TaskKind, TaskStatus},
};

const PATIENCE: Duration = Duration::from_secs(24 * 3_600);
/// Counting reads every event, so it stops after this many.
const COUNTED: usize = 5_000;

pub(super) fn command() -> Command {
    Command::change("purge-history", plan)
        .summary("Drop a room's messages from before a moment from this server")
        .details(
            "Other servers keep their copies; to remove messages everywhere, use redact. The \
             newest message always stays.",
        )
        .role(Role::Admin)
        .asks(Asks::Always)
        .examples(&["purge-history #bad:example.org --before 90d --local"])
}

arguments! {
    struct Args {
        room: RoomRef = arg::room("room"),
        /// Messages from before then.
        before: Timestamp = arg::moment("moment").required_flag("before"),
        /// Also delete local users' messages, which may be the only copies. Otherwise they are only
        /// hidden, from Synapse 1.156 on.
        local: bool = arg::switch("local"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let room = cx.room(&args.room).await?;
    let before = in_the_past(args.before, cx.clock.now())?;
    let step = PurgeHistory { room: room.room_id.clone(), before, local: args.local };
    let takes_local = !args.local && cx.synapse.has(Quirk::PurgeTakesLocalMessages).await?;
    let keeps_local = !args.local && !takes_local;
    let warning = takes_local.then(|| {
        let why = " before 1.156, Synapse can't spare them.";
        words![strong("Local users' messages are deleted too:"), why]
    });
    let count = {
        let cx = cx.clone();
        let step = step.clone();
        async move { step.count(&cx).await }
    };
    let when = human::date_and_age(args.before, cx.clock.now());
    Ok(Plan::new(words!["Purge the history of ", room_label(&room), " before ", when])
        .counting(count, move |doc, count| {
            let count = match count.flatten() {
                Some(count) => format!("up to {}", human::count(count, "message")),
                None => "all its messages until then, which could not be counted".to_owned(),
            };
            let local = args.local.then_some(", local users' among them");
            let hidden = keeps_local
                .then_some("; local users' messages in the database, hidden from clients");
            let kept = "its state, its files, its newest message, other servers' copies";
            doc.field("Destroys", words![count, local]).field("Keeps", words![kept, hidden])
        })
        .preview(|doc| {
            doc.line("If other servers are in the room, scrolling back can fetch their copies.")
                .line(strong("This can't be undone."))
        })
        .remark(warning)
        .step(step))
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct PurgeHistory {
    room: OwnedRoomId,
    before: Timestamp,
    local: bool,
}

impl PurgeHistory {
    /// How many messages from before the moment this server holds for clients, if they are few.
    async fn count(&self, services: &Services) -> Result<Option<usize>> {
        if !services.synapse.supports(Feature::RoomMessages).await? {
            return Ok(None);
        }
        let mut read = 0;
        let mut old = 0;
        let mut note = |event: Event| {
            read += 1;
            old += usize::from(event.state_key.is_none() && event.sent < Some(self.before));
            if read < COUNTED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        services.synapse.each_event(&self.room, &MessageFilter::default(), &mut note).await?;
        Ok((read < COUNTED).then_some(old))
    }

    /// The task's ID. If the reply with it was lost, Synapse's list of tasks has it.
    async fn task(&self, run: &Run<'_>) -> Result<Option<String>> {
        let known = run.recall("task")?;
        if known.is_some() || !run.synapse.supports(Feature::ScheduledTasks).await? {
            return Ok(known);
        }
        let tasks =
            run.synapse.scheduled_tasks(TaskKind::PurgeHistory, Some(self.room.as_str())).await?;
        Ok(tasks.into_iter().find(|task| !task.status.is_over()).map(|task| task.id))
    }
}

#[typetag::serde(name = "purge_history")]
#[async_trait]
impl Step for PurgeHistory {
    fn effect(&self) -> Effect {
        Effect::new(Work::PurgeHistory, "Purged", "message")
            .on(&self.room, Impact::Changes)
            .for_good("They are gone from this server. Other servers in the room may have copies.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        run.remember("messages", &briefly(self.count(run)).await.flatten())?;
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        match writes.synapse.purge_history(&self.room, self.before, self.local).await {
            // The room has no event that old.
            Err(error) if error.is_not_found() => run.keep_receipt(),
            task => run.remember("task", &task?),
        }
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let room = run.label_room(&self.room).await?;
        let nothing = words!["Nothing was purged: ", &room, " has no history that old."];
        let Some(task) = self.task(run).await? else {
            return run.by_receipt(nothing);
        };
        run.report("Synapse is purging.");
        let is_over = || async {
            let progress = run.synapse.purge_status(&task).await?;
            let has_ended = progress.as_ref().is_none_or(|progress| progress.status.is_over());
            Ok(has_ended.then_some(progress))
        };
        let Some(progress) = run.poll(PATIENCE, is_over).await?.flatten() else {
            let doubt = words!["Synapse has not told how the purge of ", room, " ended."];
            return Ok(Verdict::Unknown(doubt.into()));
        };
        if progress.status != TaskStatus::Complete {
            let doc = Doc::new(words!["Synapse failed to purge ", room, "."]);
            return Ok(Verdict::Failed(doc.field("It says", progress.error.map(quoted))));
        }
        let before = run.recall::<Option<usize>>("messages")?.flatten();
        let left = briefly(self.count(run)).await.flatten();
        let gone = match (before, left) {
            (Some(before), Some(left)) => human::count(before.saturating_sub(left), "message"),
            _ => "the old messages".to_owned(),
        };
        let doc = Doc::new(words!["Purged ", gone, " from ", room]);
        let left = left.filter(|left| *left > 0).map(|left| {
            format!("{} (Synapse keeps the last before that moment)", human::number(left))
        });
        Ok(Verdict::Done(doc.field("Left", left)))
    }
}
