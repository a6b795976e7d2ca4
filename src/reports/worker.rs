//! Fetches new abuse reports, posts a card for each, and keeps the cards true.

use std::{
    convert::Infallible,
    future,
    sync::Arc,
    time::{Duration, Instant},
};

use jiff::Timestamp;
use tokio::time::timeout;

use crate::{
    commands::team::{report_card::ReportCard, reports::case_line},
    engine::post,
    plan::{FEW, Occasion, QUIET, ReportDesk, Result, Services, briefly},
    reply::{Doc, human, words},
    role::Role,
    store::{Case, Outgoing, Store},
    synapse::Feature,
    trouble::Part,
};

/// The setting that says that the reports from before the bot's first start have been fetched.
const STARTED: &str = "reports.started";
/// A report can become visible a little after a newer one.
const OVERLAP: Duration = Duration::from_secs(60);
/// More reports than this within [`QUIET`] are a flood, in which a user gets one card.
const CALM: usize = 5;
/// The most cards within [`QUIET`]. Further reports are only counted.
const MOST_CARDS: usize = 12;
/// In a flood, how often cards are edited for their counts, and how often the rest is told.
const RECOUNT_EVERY: Duration = Duration::from_secs(15);
const SUM_UP_EVERY: Duration = Duration::from_secs(60);
const FLAG: &str = "🚩";
const SETTLED: &str = "✅";

struct Clerk {
    services: Arc<Services>,
    store: Store,
    edited: Option<Instant>,
    summed_up: Option<Instant>,
}

pub(crate) async fn run(services: Arc<Services>, store: Store) -> Infallible {
    let Some(pause) = services.config.reports.poll_every else {
        services.troubles.retire(Part::Reports);
        return future::pending().await;
    };
    let desk = services.memory::<ReportDesk>();
    let mut clerk = Clerk { services: Arc::clone(&services), store, edited: None, summed_up: None };
    loop {
        let began = Instant::now();
        let fetched = fetch(&services, &clerk.store).await;
        desk.round.send_replace(Some(began));
        match fetched.and(clerk.tell().await) {
            Ok(()) => services.troubles.works(Part::Reports),
            Err(fault) => {
                let why = words!["Abuse reports can't be fetched. ", fault.doc().in_one_line()];
                tracing::warn!("{why}");
                services.troubles.stumbles(Part::Reports, why);
            }
        }
        if timeout(pause, desk.bell.notified()).await.is_ok() {
            // Someone has acted, and should see that on the card at once.
            clerk.edited = None;
        }
    }
}

impl Clerk {
    async fn tell(&mut self) -> Result<()> {
        let (cases, is_outdated) =
            self.store.read(|db| Ok((db.untold_cases()?, db.has_outdated_cards()?)))?;
        if cases.is_empty() && !is_outdated {
            return Ok(());
        }
        // Reports name their reporters, so they wait while anyone could read them.
        if self.services.matrix.check_privacy(&self.services.synapse).await.is_some() {
            return Ok(());
        }
        let recent = self.store.read(|db| db.report_times(Timestamp::now() - QUIET))?.len();
        let is_flood = recent.max(cases.len()) > CALM;
        let mut rest = Vec::new();
        for (case, new) in cases {
            if !self.give_card(&case, is_flood).await? {
                rest.push((case, new));
            }
        }
        if !rest.is_empty() && is_due(&mut self.summed_up, SUM_UP_EVERY) {
            self.sum_up(&rest)?;
        }
        if is_due(&mut self.edited, RECOUNT_EVERY) || !is_flood {
            self.edit_cards().await?;
        }
        Ok(())
    }

    /// Returns whether a card now shows the case, or counts it.
    async fn give_card(&self, case: &Case, is_flood: bool) -> Result<bool> {
        let (services, since) = (&self.services, Timestamp::now() - QUIET);
        let is_placed = self.store.write(|db| {
            let is_placed = case.card.is_some()
                || case.resolved_by.is_some()
                || is_flood && db.join_card(case.id, &case.accused, since)?;
            if is_placed {
                db.outdate_card(case.id)?;
                db.mark_told(case.id)?;
            }
            Ok(is_placed)
        })?;
        let (posted, open) = self.store.read(|db| db.count_cards(since))?;
        if is_placed || posted >= MOST_CARDS {
            return Ok(is_placed);
        }
        let ReportCard { doc, subject, taps } = ReportCard::of(services, case, 0).await?;
        self.store.write(|db| {
            let is_alone = open == 0 && !is_flood;
            let team = services.to_notify(db, Occasion::Report, Role::Moderator, is_alone)?;
            let card = post(db, &doc.lead(FLAG).notifying(team), None, None)?;
            db.set_message_subject(card, &subject)?;
            db.offer(card, services.signs(&taps))?;
            db.set_card(case.id, card)?;
            db.mark_told(case.id)
        })?;
        Ok(true)
    }

    fn sum_up(&self, cases: &[(Case, u64)]) -> Result<()> {
        let count = human::count(cases.iter().map(|(_, new)| new).sum::<u64>(), "more report");
        let newest = cases.iter().rev().map(|(case, _)| case_line(case, self.services.clock.now()));
        let doc = Doc::new(format!("{count} came in")).list("The newest", newest, FEW);
        let doc = doc.footer(self.services.hint("reports")).lead(FLAG);
        Ok(self.store.write(|db| {
            let team = self.services.to_notify(db, Occasion::Report, Role::Moderator, false)?;
            post(db, &doc.notifying(team), None, None)?;
            cases.iter().try_for_each(|(case, _)| db.mark_told(case.id))
        })?)
    }

    async fn edit_cards(&self) -> Result<()> {
        if !self.store.read(|db| db.has_outdated_cards())? {
            return Ok(());
        }
        for (of, id) in self.store.write(|db| db.take_outdated_cards())? {
            let (doc, subject, is_open) = match self.store.read(|db| db.case(id))? {
                Some(case) => {
                    let card = ReportCard::of(&self.services, &case, 0).await?;
                    // In a flood, the card also stands for later reports about its user.
                    let open = self.store.read(|db| db.open_cases_about(&case.accused))?;
                    (card.doc, card.subject, open.iter().any(|it| it.card == Some(of)))
                }
                None => {
                    (Doc::new(format!("Report {id} has been deleted.")), Default::default(), false)
                }
            };
            self.store.write(|db| {
                let content = doc.lead(if is_open { FLAG } else { SETTLED }).render();
                let edit = db.enqueue(&Outgoing::Edit { of, content, outcome: None }, None)?;
                db.set_message_subject(edit, &subject)?;
                db.mark_card_written(of)
            })?;
        }
        Ok(())
    }
}

/// Whether `pause` has passed since `last`, which is then set to now.
fn is_due(last: &mut Option<Instant>, pause: Duration) -> bool {
    let is_due = last.is_none_or(|last| last.elapsed() >= pause);
    if is_due {
        *last = Some(Instant::now());
    }
    is_due
}

async fn fetch(services: &Services, store: &Store) -> Result<()> {
    let since =
        store.read(|db| db.newest_report())?.and_then(|newest| newest.checked_sub(OVERLAP).ok());
    let mut reports = services.synapse.event_reports(since).await?;
    if services.synapse.supports(Feature::UserReports).await? {
        reports.extend(services.synapse.user_reports(since).await?);
    }
    reports.sort_by_key(|report| report.received);
    let is_started = store.read(|db| {
        let mut new = Vec::new();
        for report in reports.drain(..) {
            new.extend((!db.has_report(&report)?).then_some(report));
        }
        reports = new;
        Ok(db.setting::<bool>(STARTED)?.is_some())
    })?;
    if is_started && reports.is_empty() {
        return Ok(());
    }
    for report in reports.iter().filter(|_| is_started) {
        // It must reach the team even if it can't be judged.
        briefly(services.judge_report(store, report)).await;
    }
    Ok(store.write(|db| {
        for report in &reports {
            let case = db.file_report(report)?;
            if !is_started {
                db.mark_told(case)?;
            }
        }
        if !is_started && !reports.is_empty() {
            let count = human::count(reports.len(), "report");
            let backlog = format!("The server has {count} from before the bot's first start: ");
            post(db, &Doc::new(words![backlog, services.hint("reports")]).lead(FLAG), None, None)?;
        }
        db.set_setting(STARTED, &true)
    })?)
}
