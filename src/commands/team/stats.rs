//! `!stats`: how busy the server and the team have been.

use std::time::Duration;

use itertools::Itertools;
use jiff::Timestamp;
use serde_json::json;

use crate::{
    commands::support::*,
    reply::{Format, Table},
    synapse::AccountQuery,
};

const WEEK: Duration = Duration::from_secs(7 * 86_400);
/// This many bars fit on a phone beside their label.
const BARS: u32 = 14;
const COLUMNS: &[&str] =
    &["from", "until", "signups", "reports", "resolved", "median_seconds_to_resolve", "actions"];

pub(super) fn command() -> Command {
    Command::look_up("stats", answer)
        .summary("Sign-ups, reports, the time to resolve them, and actions, over time")
        .examples(&["stats", "stats --since 30d --export csv"])
}

arguments! {
    struct Args {
        /// From when; by default, a week ago.
        since: Option<Timestamp> = arg::moment("moment").flag("since"),
        /// Attach the numbers as a file.
        export: Option<&'static str> = arg::choice("format", &["csv", "json"]).flag("export"),
    }
}

/// What one bar stands for.
#[derive(Clone, Default)]
struct Period {
    signups: u64,
    reports: u64,
    waits: Vec<Duration>,
    actions: u64,
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let now = cx.clock.now();
    let since = args.since.unwrap_or(now - WEEK);
    let span = Duration::try_from(now.duration_since(since)).map_err(|_| {
        refuse("--since is in the future. Give a past date, or an age such as 30d.")
    })?;
    let width = (span / BARS).max(Duration::from_millis(1));
    let bar_of = |at: Timestamp| {
        let offset = Duration::try_from(at.duration_since(since)).unwrap_or_default();
        (offset.div_duration_f64(width) as usize).min(BARS as usize - 1)
    };

    let query = AccountQuery { since: Some(since), ..AccountQuery::default() };
    let accounts = cx.synapse.accounts(&query).await?;
    let resolutions = cx.read(|db| db.resolutions(since))?;
    let mut periods = vec![Period::default(); BARS as usize];
    for at in accounts.iter().filter_map(|account| account.created) {
        periods[bar_of(at)].signups += 1;
    }
    for at in cx.read(|db| db.report_times(since))? {
        periods[bar_of(at)].reports += 1;
    }
    for at in cx.read(|db| db.action_times(since))? {
        periods[bar_of(at)].actions += 1;
    }
    for (at, wait) in &resolutions {
        periods[bar_of(*at)].waits.push(*wait);
    }

    let counted = |count: fn(&Period) -> u64| {
        let counts = periods.iter().map(count).collect_vec();
        words![code(human::sparkline(&counts)), " ", human::number(counts.iter().sum::<u64>())]
    };
    let seconds = |period: &Period| median(&period.waits).map(|wait| wait.as_secs());
    let waits = periods.iter().map(|it| seconds(it).map_or(0, |wait| wait.max(1))).collect_vec();
    let typical = median(&resolutions.iter().map(|(_, wait)| *wait).collect_vec());
    let typical =
        typical.map_or("none resolved".to_owned(), |it| format!("median {}", human::duration(it)));
    let doc = Doc::new(format!("Since {}", human::date(since)))
        .field("Sign-ups", counted(|period| period.signups))
        .field("Reports", counted(|period| period.reports))
        .field("Time to resolve", words![code(human::sparkline(&waits)), " ", typical])
        .field("Actions", counted(|period| period.actions))
        .footer(format!("Each bar is {}.", human::duration(width)));

    let Some(format) = args.export else { return Ok(doc) };
    let rows = periods.iter().zip(0..).map(|(it, n)| {
        let from = since + width * n;
        let until = since + width * (n + 1);
        json!([from, until, it.signups, it.reports, it.waits.len(), seconds(it), it.actions])
    });
    let format = if format == "csv" { Format::Csv } else { Format::Json };
    Ok(doc.export(Table::new(COLUMNS, rows).attachment("stats", format)))
}

fn median(waits: &[Duration]) -> Option<Duration> {
    waits.iter().sorted().nth(waits.len() / 2).copied()
}
