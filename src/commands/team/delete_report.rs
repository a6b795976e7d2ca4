//! `!delete-report`: removes a report from Synapse and from the queue, where `!resolve` keeps it.

use ruma::OwnedUserId;

use super::reports::CaseArgs;
use crate::{
    commands::support::*,
    store::CaseId,
    synapse::{Feature, Report},
};

pub(super) fn command() -> Command {
    Command::change("delete-report", plan)
        .summary("Delete a report for good, such as one that is itself abuse")
        .details("To close a report and keep its record, use resolve.")
        .role(Role::Admin)
        .personal()
        .asks(Asks::Always)
        .examples(&["delete-report 1"])
}

async fn plan(cx: Context, args: CaseArgs) -> Result<Plan> {
    cx.synapse.require(Feature::DeleteReports).await?;
    let case = args.case(&cx)?;
    let keys = cx.read(|db| db.report_keys(case.id))?;
    let times = human::count(keys.len(), "time");
    let destroys = format!("who reported it and why ({times}), in Synapse and in the bot's queue");
    Ok(Plan::new(words![format!("Delete report {} about ", case.id), &case.accused])
        .preview(|doc| {
            doc.field("Destroys", destroys)
                .field("Keeps", "what was reported, and what the bot has posted in this room")
        })
        .step(DeleteReport { report: case.id, accused: case.accused, keys }))
}

#[derive(Debug, Serialize, Deserialize)]
struct DeleteReport {
    report: CaseId,
    accused: OwnedUserId,
    /// The keys of the reports that the preview counted. A report that comes later stays.
    keys: Vec<String>,
}

impl DeleteReport {
    async fn on_server(&self, run: &Run<'_>) -> Result<Vec<Report>> {
        let mut reports = run.synapse.reports_against(&self.accused).await?;
        reports.retain(|report| self.keys.contains(&report.key()));
        Ok(reports)
    }

    /// The state of the deletion, and whether anything of it is left to do.
    async fn state(&self, run: &Run<'_>) -> Result<(Doc, bool)> {
        let queued = run.read(|db| db.report_keys(self.report))?;
        let is_left = queued.iter().any(|key| self.keys.contains(key))
            || !self.on_server(run).await?.is_empty();
        let state = if is_left { " is still there." } else { " is deleted." };
        let doc = Doc::new(words![format!("Report {} about ", self.report), &self.accused, state]);
        let is_renewed = !is_left && !queued.is_empty();
        let renewed = "It has been reported again since the preview, and that stays in the queue.";
        Ok((doc.line(is_renewed.then_some(renewed)), is_left))
    }
}

#[typetag::serde(name = "delete_report")]
#[async_trait]
impl Step for DeleteReport {
    fn effect(&self) -> Effect {
        Effect::new(Work::DeleteReport, "Deleted", "report")
            .on(&self.accused, Impact::Judges)
            .for_good("Only the reporter can file it again.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let (doc, is_left) = self.state(run).await?;
        Ok(if is_left { Found::FOR_GOOD } else { Found::AlreadySo(doc) })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        // Synapse's copies go first, or the bot would fetch the reports again as new.
        for report in self.on_server(run).await? {
            writes.synapse.delete_report(&report).await?;
        }
        let actor = &run.action.actor;
        Ok(writes.store.write(|tx| tx.forget_reports(self.report, &self.keys, actor))?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let (doc, is_left) = self.state(run).await?;
        Ok(if is_left { Verdict::Failed(doc) } else { Verdict::Done(doc) })
    }
}
