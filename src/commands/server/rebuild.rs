//! `!rebuild`: has Synapse work out afresh what it derives from its rooms.

use crate::{commands::support::*, synapse::Rebuildable};

const PARTS: &[(&str, Rebuildable)] = &[
    ("user-directory", Rebuildable::UserDirectory),
    ("room-statistics", Rebuildable::RoomStatistics),
];

pub(super) fn command() -> Command {
    Command::change("rebuild", plan)
        .summary("Have Synapse rebuild its user directory or its room statistics")
        .details("Use it when the user search misses people, or rooms show wrong member counts.")
        .role(Role::Admin)
        .asks(Asks::Always)
        .examples(&["rebuild user-directory", "rebuild room-statistics"])
}

arguments! {
    struct Args {
        /// user-directory or room-statistics.
        what: &'static str = arg::choice("what", &choices(PARTS)),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let what = chosen(PARTS, Some(args.what)).ok_or_else(|| refuse("Say what to rebuild."))?;
    let paused = (!cx.synapse.background_updates().await?.enabled).then(|| {
        words!["Background updates are paused, so it waits for ", cx.hint("resume-updates")]
    });
    Ok(Plan::new(format!("Rebuild {}", name(what)))
        .preview(|doc| doc.line("It runs in the background, and can take hours on a large server."))
        .remark(paused)
        .step(Rebuild { what }))
}

fn name(what: Rebuildable) -> &'static str {
    match what {
        Rebuildable::UserDirectory => "the user directory",
        Rebuildable::RoomStatistics => "the room statistics",
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Rebuild {
    what: Rebuildable,
}

#[typetag::serde(name = "rebuild")]
#[async_trait]
impl Step for Rebuild {
    fn effect(&self) -> Effect {
        Effect::new(Work::Rebuild, "Queued", "rebuild").for_good("To hold it, use pause-updates.")
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        writes.synapse.rebuild(self.what).await?;
        run.keep_receipt()
    }

    /// Synapse doesn't show its queue, so the receipt has to do.
    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let doc = Doc::new(format!("Synapse has queued the rebuilding of {}", name(self.what)));
        run.by_receipt(doc.field("To follow it", run.hint("background-updates")))
    }

    fn is_repeatable(&self) -> bool {
        false
    }
}
