//! Fetches new abuse reports, and tells the room of each once.

use std::{convert::Infallible, future, sync::Arc, time::Duration};

use tokio::time::sleep;

use crate::{
    commands::team::reports::{case_card, case_line},
    engine::post,
    plan::{FEW, Result, Services},
    reply::{Doc, human, words},
    store::{Case, Store},
    synapse::Feature,
    trouble::Part,
};

/// The setting that says that the reports from before the bot's first start have been fetched.
const STARTED: &str = "reports.started";
/// A report can become visible a little after a newer one.
const OVERLAP: Duration = Duration::from_secs(60);
/// More cases than this at once are a flood.
const ONE_BY_ONE: usize = 3;

pub(crate) async fn run(services: Arc<Services>, store: Store) -> Infallible {
    let Some(pause) = services.config.reports.poll_every else {
        services.troubles.retire(Part::Reports);
        return future::pending().await;
    };
    loop {
        match poll(&services, &store).await {
            Ok(()) => services.troubles.works(Part::Reports),
            Err(fault) => {
                let why = words!["Abuse reports can't be fetched. ", fault.doc().in_one_line()];
                tracing::warn!("{why}");
                services.troubles.stumbles(Part::Reports, why);
            }
        }
        sleep(pause).await;
    }
}

async fn poll(services: &Services, store: &Store) -> Result<()> {
    fetch(services, store).await?;
    // Reports name their reporters, so they wait while anyone could read them.
    if services.matrix.check_privacy(&services.synapse).await.is_some() {
        return Ok(());
    }
    let (is_started, cases) =
        store.read(|db| Ok((db.setting::<bool>(STARTED)?.is_some(), db.untold_cases()?)))?;
    if is_started && cases.is_empty() {
        return Ok(());
    }
    let news = news(services, &cases, is_started).await?;
    Ok(store.write(|db| {
        for doc in news {
            post(db, &doc.lead("🚩"), None, None)?;
        }
        db.mark_reports_told()?;
        db.set_setting(STARTED, &true)
    })?)
}

async fn fetch(services: &Services, store: &Store) -> Result<()> {
    let since =
        store.read(|db| db.newest_report())?.and_then(|newest| newest.checked_sub(OVERLAP).ok());
    let mut reports = services.synapse.event_reports(since).await?;
    if services.synapse.supports(Feature::UserReports).await? {
        reports.extend(services.synapse.user_reports(since).await?);
    }
    reports.sort_by_key(|report| report.received);
    Ok(store.write(|db| {
        for report in &reports {
            if !db.has_report(report)? {
                db.file_report(report)?;
            }
        }
        Ok(())
    })?)
}

async fn news(services: &Services, cases: &[(Case, u64)], is_started: bool) -> Result<Vec<Doc>> {
    let count = human::count(cases.iter().map(|(_, new)| new).sum::<u64>(), "report");
    let queue = services.hint("reports");
    if !is_started {
        let backlog =
            words![format!("The server has {count} from before the bot's first start: "), queue];
        return Ok(cases.first().map(|_| backlog.into()).into_iter().collect());
    }
    if cases.len() > ONE_BY_ONE {
        let newest = cases.iter().rev().map(|(case, _)| case_line(case));
        return Ok(vec![
            Doc::new(format!("{count} came in")).list("The newest", newest, FEW).footer(queue),
        ]);
    }
    let mut docs = Vec::new();
    for (case, new) in cases {
        docs.push(match case.reports == *new {
            true => case_card(services, case, 0).await?,
            false => words!["Reported again: ", case_line(case)].into(),
        });
    }
    Ok(docs)
}
