//! Fetches new reports from Synapse, and files each under its case.

use std::time::Duration;

use super::{Reports, card::FLAG};
use crate::{
    plan::{Background, Result, briefly, post},
    reply::{Doc, human, words},
    synapse::Feature,
};

/// The setting that says that the reports from before the bot's first start have been fetched.
const STARTED: &str = "reports.started";
/// A report can become visible a little after a newer one, so each fetch reaches back this far.
const OVERLAP: Duration = Duration::from_secs(60);

impl Reports {
    pub(super) async fn fetch(&self, Background { store, matrix, .. }: &Background) -> Result<()> {
        let synapse = &self.basics.synapse;
        let newest = store.read(|db| db.newest_report())?;
        let since = newest.and_then(|newest| newest.checked_sub(OVERLAP).ok());
        let mut fetched = synapse.event_reports(since).await?;
        if synapse.supports(Feature::UserReports).await? {
            fetched.extend(synapse.user_reports(since).await?);
        }
        fetched.sort_by_key(|report| report.received);
        let mut new = Vec::new();
        for report in fetched {
            if !store.read(|db| db.has_report(&report))? {
                new.push(report);
            }
        }

        if store.read(|db| db.setting::<bool>(STARTED))?.is_none() {
            // The backlog from before the first start gets one message, and no cards.
            return Ok(store.write(|tx| {
                for report in &new {
                    tx.mark_told(tx.file_report(report)?)?;
                }
                if !new.is_empty() {
                    let count = human::count(new.len(), "report");
                    let text =
                        format!("The server has {count} from before the bot's first start: ");
                    let doc = Doc::new(words![text, self.basics.hint("reports")]);
                    post(tx, &doc.lead(FLAG), None, None)?;
                }
                tx.set_setting(STARTED, &true)
            })?);
        }
        for report in &new {
            // A report must reach the team even if it can't be judged.
            briefly(self.protections.judge_report(store, matrix, report)).await;
        }
        if !new.is_empty() {
            store.write(|tx| new.iter().try_for_each(|report| tx.file_report(report).map(drop)))?;
        }
        Ok(())
    }
}
