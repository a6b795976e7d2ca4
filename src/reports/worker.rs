//! Posts a card for each new report, and edits the cards so that they stay true.

use std::{
    convert::Infallible,
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::time::timeout;

use super::{
    Reports,
    card::{FLAG, ReportCard, case_line},
};
use crate::{
    people::{Occasion, QUIET},
    plan::{Background, FEW, Result, post, post_edit},
    reply::{Doc, human, words},
    role::Role,
    store::ReportCase,
    subject::Subject,
    trouble::Part,
};

/// More reports than this within [`QUIET`] are a flood, in which each accused user gets one card.
const FLOOD_ABOVE: usize = 5;
/// The most cards within [`QUIET`]. Further reports are only counted.
const MOST_CARDS: usize = 12;
/// In a flood, cards are edited for their counts this often.
const RECOUNT_EVERY: Duration = Duration::from_secs(15);
/// In a flood, the reports without a card are summed up this often.
const SUM_UP_EVERY: Duration = Duration::from_secs(60);
const SETTLED: &str = "✅";

#[derive(Clone)]
struct Worker {
    reports: Arc<Reports>,
    background: Background,
    pause: Duration,
    last_edit: Option<Instant>,
    last_summary: Option<Instant>,
}

impl Reports {
    pub(crate) fn start(self: &Arc<Self>, background: &Background) {
        let Some(pause) = self.basics.config.reports.poll_every else {
            return self.basics.troubles.retire(Part::Reports);
        };
        let worker = Worker {
            reports: Arc::clone(self),
            background: background.clone(),
            pause,
            last_edit: None,
            last_summary: None,
        };
        background.supervisor.start("post cards for reports", &worker, Worker::run);
    }
}

impl Worker {
    async fn run(mut self) -> Infallible {
        let reports = Arc::clone(&self.reports);
        loop {
            let began = Instant::now();
            let fetched = reports.fetch(&self.background).await;
            reports.last_fetch.send_replace(Some(began));
            match fetched.and(self.tell().await) {
                Ok(()) => reports.basics.troubles.works(Part::Reports),
                Err(fault) => {
                    let why = words!["Abuse reports can't be fetched. ", fault.doc().in_one_line()];
                    tracing::warn!("{why}");
                    reports.basics.troubles.stumbles(Part::Reports, why);
                }
            }
            if timeout(self.pause, reports.is_hurried.notified()).await.is_ok() {
                // Someone has acted, and should see that on the card at once.
                self.last_edit = None;
            }
        }
    }

    async fn tell(&mut self) -> Result<()> {
        let Background { store, matrix, .. } = &self.background;
        let cases = store.read(|db| db.untold_cases())?;
        if cases.is_empty() && !store.read(|db| db.has_outdated_cards())? {
            return Ok(());
        }
        // Reports name their reporters, so they wait while anyone could read the room.
        if matrix.check_privacy(&self.reports.basics.synapse).await.is_some() {
            return Ok(());
        }
        let recent = store.read(|db| db.report_times(db.now() - QUIET))?.len();
        let is_flood = recent.max(cases.len()) > FLOOD_ABOVE;
        let mut without_card = Vec::new();
        for (case, new_reports) in cases {
            if !self.give_card(&case, is_flood).await? {
                without_card.push((case, new_reports));
            }
        }
        if !without_card.is_empty() && is_due(&mut self.last_summary, SUM_UP_EVERY) {
            self.sum_up(&without_card)?;
        }
        if is_due(&mut self.last_edit, RECOUNT_EVERY) || !is_flood {
            self.edit_cards().await?;
        }
        Ok(())
    }

    /// Returns whether a card now shows the case, or counts it.
    async fn give_card(&self, case: &ReportCase, is_flood: bool) -> Result<bool> {
        let Reports { basics, staff, .. } = &*self.reports;
        let store = &self.background.store;
        let since = basics.clock.now() - QUIET;
        let needs_no_card = store.write(|tx| {
            let needs_no_card = case.card.is_some()
                || case.resolved_by.is_some()
                || (is_flood && tx.join_card(case.id, &case.accused, since)?);
            if needs_no_card {
                tx.outdate_card(case.id)?;
                tx.mark_told(case.id)?;
            }
            Ok(needs_no_card)
        })?;
        let (posted, open) = store.read(|db| db.count_cards(since))?;
        if needs_no_card || posted >= MOST_CARDS {
            return Ok(needs_no_card);
        }
        let ReportCard { doc, subject, taps } = self.reports.card(case, 0).await?;
        store.write(|tx| {
            let is_alone = open == 0 && !is_flood;
            let team = staff.to_notify(tx, Occasion::Report, Role::Moderator, is_alone)?;
            let card = post(tx, &doc.lead(FLAG).notifying(team), None, None)?;
            tx.set_message_subject(card, &subject)?;
            tx.offer(card, basics.signs(&taps))?;
            tx.set_card(case.id, card)?;
            tx.mark_told(case.id)
        })?;
        Ok(true)
    }

    /// Tells of the cases that got no card, each given with its number of new reports.
    fn sum_up(&self, cases: &[(ReportCase, u64)]) -> Result<()> {
        let Reports { basics, staff, .. } = &*self.reports;
        let count = human::count(cases.iter().map(|(_, new)| new).sum::<u64>(), "more report");
        let newest = cases.iter().rev().map(|(case, _)| case_line(case, basics.clock.now()));
        let doc = Doc::new(format!("{count} came in")).list("The newest", newest, FEW);
        let doc = doc.footer(basics.hint("reports")).lead(FLAG);
        Ok(self.background.store.write(|tx| {
            let team = staff.to_notify(tx, Occasion::Report, Role::Moderator, false)?;
            post(tx, &doc.notifying(team), None, None)?;
            cases.iter().try_for_each(|(case, _)| tx.mark_told(case.id))
        })?)
    }

    async fn edit_cards(&self) -> Result<()> {
        let store = &self.background.store;
        if !store.read(|db| db.has_outdated_cards())? {
            return Ok(());
        }
        for (message, id) in store.write(|tx| tx.take_outdated_cards())? {
            let (doc, subject) = match store.read(|db| db.case(id))? {
                Some(case) => {
                    let card = self.reports.card(&case, 0).await?;
                    // In a flood, the card also stands for later reports about its user.
                    let open = store.read(|db| db.open_cases_about(&case.accused))?;
                    let is_open = open.iter().any(|case| case.card == Some(message));
                    (card.doc.lead(if is_open { FLAG } else { SETTLED }), card.subject)
                }
                None => {
                    let doc = Doc::new(format!("Report {id} has been deleted."));
                    (doc.lead(SETTLED), Subject::default())
                }
            };
            store.write(|tx| {
                let edit = post_edit(tx, message, &doc)?;
                tx.set_message_subject(edit, &subject)?;
                tx.mark_card_written(message)
            })?;
        }
        Ok(())
    }
}

/// Whether `pause` has passed since `last`. If so, `last` is set to now.
fn is_due(last: &mut Option<Instant>, pause: Duration) -> bool {
    let is_due = last.is_none_or(|last| last.elapsed() >= pause);
    if is_due {
        *last = Some(Instant::now());
    }
    is_due
}
