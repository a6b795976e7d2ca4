//! `!reports` and `!report`: the queue of abuse reports.

use serde_json::json;

use crate::{
    commands::kit::*,
    plan::Services,
    store::{Case, CaseId},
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
        number: u64 = arg::number("n"),
    }
}

impl CaseArgs {
    pub(super) fn case(&self, cx: &Context) -> Result<Case> {
        let case = cx.read(|db| db.case(CaseId(self.number.try_into().unwrap_or(i64::MAX))))?;
        let case = case.ok_or_else(|| {
            refuse(
                Doc::new(format!("There is no report {}.", self.number))
                    .field("The queue", cx.hint("reports")),
            )
        })?;
        cx.concerns(&case.accused);
        Ok(case)
    }
}

async fn list(cx: Context, args: ListArgs) -> Result<Doc> {
    let listing = Listing {
        noun: if args.all { "report" } else { "open report" },
        scope: Line::default(),
        line: &case_line,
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
            let (by, note) = (&case.resolved_by, &case.note);
            json!([
                case.id,
                case.accused,
                case.room,
                case.event,
                case.reports,
                case.latest,
                case.reason,
                case.claimed_by,
                by,
                note
            ])
        },
    };
    let is_off = cx.config.reports.poll_every.is_none();
    let doc = listing.of(&cx, &cx.read(|db| db.cases(args.all))?)?;
    Ok(doc.line(is_off.then_some("The bot fetches no new reports: reports.poll_every is off.")))
}

async fn show(cx: Context, args: CaseArgs) -> Result<Doc> {
    let case = args.case(&cx)?;
    Ok(case_card(&cx, &case, 4).await?.append(history(&cx, &Target::from(&case.accused))?))
}

pub(crate) fn case_line(case: &Case) -> Line {
    let times = (case.reports > 1).then(|| format!(" ({} times)", human::number(case.reports)));
    let reason = case.reason.as_ref().map(|reason| words![": ", quoted(reason)]);
    let state = match (&case.resolved_by, &case.claimed_by) {
        (Some(user), _) => Some(words!["; resolved by ", user]),
        (None, Some(user)) => Some(words!["; claimed by ", user]),
        (None, None) => None,
    };
    words![strong(case.id), " ", &case.accused, times, ", ", human::ago(case.latest), reason, state]
}

/// Who reported whom, where and why, with `around` other messages and the commands to copy.
pub(crate) async fn case_card(services: &Services, case: &Case, around: usize) -> Result<Doc> {
    let (id, accused) = (case.id, &case.accused);
    let what = if case.event.is_some() { "a message of " } else { "" };
    let reports = services.read(|db| db.reports_of(id))?;
    let reports = reports.iter().map(|(reporter, reason)| {
        words![reporter, reason.as_ref().map(|reason| words![": ", quoted(reason)])]
    });
    let mut doc = Doc::new(words![strong(format!("Report {id}")), ": ", what, accused]).list(
        "Reported by",
        reports,
        3,
    );
    let mut commands = vec![format!("user {accused}"), format!("takedown {accused}")];

    if let (Some(room), Some(event)) = (&case.room, &case.event) {
        let (label, said) =
            tokio::join!(services.label_room(room), services.conversation(room, event, around));
        doc = doc.field("In", label.unwrap_or_else(|_| room.into()));
        doc = match said {
            Ok(said) if said.is_empty() => doc.line("The server no longer has the message."),
            Ok(said) if said.len() == 1 => doc.lines(said),
            Ok(said) => doc.bullets(said),
            Err(_) => doc.line("⚠️ The message could not be loaded."),
        };
        // Whoever makes a room or an event on their own server chooses its ID.
        if [room.as_str(), event.as_str()]
            .iter()
            .all(|id| id.chars().all(|c| c.is_ascii_graphic() && c != ','))
        {
            commands.push(format!("redact {room} {event}"));
        }
    }
    if !accused.as_str().chars().all(|c| c.is_ascii_graphic() && !matches!(c, ',' | '*' | '?')) {
        commands.drain(..2);
    }

    if let Some(user) = &case.resolved_by {
        return Ok(doc.field(
            "Resolved by",
            words![user, case.note.as_ref().map(|note| words![": ", quoted(note)])],
        ));
    }
    let claim = case.claimed_by.is_none().then(|| services.hint(format!("claim {id}")));
    Ok(doc
        .field("Claimed by", case.claimed_by.as_ref())
        .lines(commands.iter().map(|command| services.hint(command)))
        .footer(Line::join([claim, Some(services.hint(format!("resolve {id}")))], " · ")))
}
