//! `!reports` and `!report`: the queue of abuse reports.

use serde_json::json;

use crate::{
    commands::support::*,
    reports::{case_line, subject_of},
    store::{CaseId, ReportCase},
    subject::Subject,
};

pub(super) fn queue() -> Command {
    Command::list("reports", list)
        .summary("The open abuse reports, the newest first")
        .personal()
        .examples(&["reports", "reports --all --export csv"])
}

pub(super) fn one() -> Command {
    Command::look_up("report", show)
        .summary("One report, with the messages around it")
        .personal()
        .examples(&["report 1"])
}

arguments! {
    struct ListArgs {
        /// The resolved ones too.
        all: bool = arg::switch("all"),
    }
}

arguments! {
    pub(super) struct CaseArgs {
        number: u64 = arg::report("n"),
    }
}

impl CaseArgs {
    pub(super) fn case(&self, cx: &Context) -> Result<ReportCase> {
        let case = cx.read(|db| db.case(CaseId(self.number.try_into().unwrap_or(i64::MAX))))?;
        let case = case.ok_or_else(|| {
            let doc = Doc::new(format!("There is no report {}.", self.number));
            refuse(doc.field("The queue", cx.hint("reports")))
        })?;
        cx.concerns(&case.accused);
        cx.findings().subject = Subject { card: None, ..subject_of(&case) };
        Ok(case)
    }
}

async fn list(cx: Context, args: ListArgs) -> Result<Doc> {
    let listing = Listing {
        noun: if args.all { "report" } else { "open report" },
        scope: Line::default(),
        line: &|case: &ReportCase| case_line(case, cx.clock.now()),
        columns: &[
            "report",
            "user_id",
            "room",
            "event",
            "reports",
            "latest",
            "reason",
            "claimed_by",
            "resolved_by",
            "note",
        ],
        cells: &|case| {
            json!([
                case.id,
                case.accused,
                case.room,
                case.event,
                case.reports,
                case.latest,
                case.reason,
                case.claimed_by,
                case.resolved_by,
                case.note
            ])
        },
    };
    let is_off = cx.config.reports.poll_every.is_none();
    if !is_off {
        cx.reports.catch_up().await;
    }
    let doc = listing.of(&cx, &cx.read(|db| db.cases(args.all))?)?;
    Ok(doc.line(is_off.then_some("The bot fetches no new reports: reports.poll_every is off.")))
}

async fn show(cx: Context, args: CaseArgs) -> Result<Doc> {
    let case = args.case(&cx)?;
    let card = cx.reports.card(&case, 4).await?;
    let mut findings = cx.findings();
    findings.subject = card.subject;
    findings.taps = card.taps;
    Ok(card.doc)
}
