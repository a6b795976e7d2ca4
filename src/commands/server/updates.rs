//! Background updates: the work that Synapse does on its database, mostly after an upgrade.

use crate::commands::support::*;

pub(super) fn show() -> Command {
    Command::look_up("background-updates", answer)
        .summary("What Synapse is doing to its database in the background, as after an upgrade")
        .examples(&["background-updates"])
}

pub(super) fn pause() -> Command {
    Command::change("pause-updates", |cx, ()| plan(cx, false))
        .summary("Pause Synapse's background updates, to relieve a busy database")
        .details("They go on when you resume them, or when Synapse restarts.")
        .role(Role::Admin)
        .sanction()
        .examples(&["pause-updates", "pause-updates --for 2h"])
}

pub(super) fn resume() -> Command {
    Command::change("resume-updates", |cx, ()| plan(cx, true))
        .summary("Let Synapse's background updates go on")
        .role(Role::Admin)
        .undoable()
        .examples(&["resume-updates"])
}

async fn answer(cx: Context, (): ()) -> Result<Doc> {
    let updates = cx.synapse.background_updates().await?;
    let doc = match (updates.enabled, updates.current.is_empty()) {
        (false, _) => Doc::new(state(false)).footer(cx.hint("resume-updates")),
        (true, true) => Doc::new("No background update is running at this moment."),
        (true, false) => Doc::new("Background updates are running."),
    };
    Ok(doc.bullets(updates.current.values().map(|update| {
        words![code(&update.name), ": ", human::count(update.items_done, "item"), " so far"]
    })))
}

async fn plan(_: Context, enabled: bool) -> Result<Plan> {
    let verb = if enabled { "Resume" } else { "Pause" };
    Ok(Plan::new(format!("{verb} Synapse's background updates")).step(EnableUpdates { enabled }))
}

fn state(enabled: bool) -> &'static str {
    if enabled {
        "Background updates are not paused."
    } else {
        "Background updates are paused, at most until Synapse restarts."
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct EnableUpdates {
    enabled: bool,
}

#[typetag::serde(name = "enable_background_updates")]
#[async_trait]
impl Step for EnableUpdates {
    fn effect(&self) -> Effect {
        let (work, past) = if self.enabled {
            (Work::ResumeUpdates, "Resumed")
        } else {
            (Work::PauseUpdates, "Paused")
        };
        Effect::new(work, past, "update queue").sets("pause", "background updates")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match run.synapse.background_updates().await?.enabled {
            enabled if enabled == self.enabled => Found::already(state(enabled)),
            enabled => Found::undone_by(Self { enabled }),
        })
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.synapse.enable_background_updates(self.enabled).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let enabled = run.synapse.background_updates().await?.enabled;
        Ok(Verdict::of(enabled == self.enabled, state(enabled), state(enabled)))
    }
}
