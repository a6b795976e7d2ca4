//! A report as the team sees it: who said what where, what has been done, and what a tap would do.

use jiff::Timestamp;
use ruma::RoomId;

use super::Reports;
use crate::{
    basics::Basics,
    people::{history, history_in_brief},
    plan::{FEW, Result, Wording, Work, briefly},
    reply::{Doc, Line, event_link, human, quoted, snippet, strong, words},
    store::{self, Action, ActionKind, CaseId, Db, ReportCase},
    subject::{Card, Said, Subject, Tap},
    synapse::{Account, Event, Feature},
    target::Target,
    traces::{Traces, around_lines, excerpt},
};

pub(super) const FLAG: &str = "🚩";
/// How many reporters, and how many actions, a card names.
const NAMED: usize = 2;

pub(crate) struct ReportCard {
    pub doc: Doc,
    pub subject: Subject,
    pub taps: Vec<Tap>,
}

pub(crate) fn subject_of(case: &ReportCase) -> Subject {
    let message = case.room.clone().zip(case.event.clone());
    Subject {
        targets: vec![(&case.accused).into()],
        message: message.map(|(room, event)| Said { room, event }),
        report: Some(case.id.0),
        card: Some(Card::Report),
    }
}

impl Reports {
    /// The card for a case. With `around` other messages shown, it is the card's long form.
    pub(crate) async fn card(&self, case: &ReportCase, around: usize) -> Result<ReportCard> {
        let basics = &self.basics;
        let subject = subject_of(case);
        let accused = &case.accused;
        let account = if basics.synapse.is_local(accused) {
            briefly(basics.accounts.account(accused)).await.flatten()
        } else {
            None
        };
        let what = if case.event.is_some() { "a message from " } else { "" };
        let mut doc = Doc::new(words![strong(format!("Report {}", case.id)), ": ", what, accused]);

        let mut can_remove = false;
        if let Some(Said { room, event }) = &subject.message {
            let (label, context) = tokio::join!(
                briefly(basics.label_room(room)),
                briefly(basics.synapse.event_context(room, event, around))
            );
            let label = label.unwrap_or_else(|| room.into());
            doc = doc.field("In", words![label, " (", event_link(room, event), ")"]);
            can_remove = self.staff.vital_room(room).is_none()
                && context
                    .as_ref()
                    .is_none_or(|it| it.as_ref().is_some_and(|it| !it.event.is_redacted));
            let edit = match context.as_ref().and_then(Option::as_ref) {
                Some(it) if !it.event.is_redacted => latest_edit(basics, room, &it.event).await,
                _ => None,
            };
            doc = match context {
                Some(Some(it)) if around == 0 => doc.line(said(&it.event)),
                Some(Some(it)) => doc.bullets(around_lines(&it, basics.clock.now())),
                Some(None) => doc.line("The server no longer has the message."),
                None => doc.line("⚠️ The message could not be loaded."),
            };
            doc = doc.field("Edited to", edit);
        }

        let doc = progress(basics, case, reporters(basics, case, doc, around)?, around)?;
        let taps = taps(self, case, account.as_ref(), can_remove).await?;
        Ok(ReportCard { doc: doc.footer(basics.key_to(&taps)), subject, taps })
    }
}

/// The reported message. It has a date, since the card stays in the room and an age would not stay
/// true.
fn said(event: &Event) -> Line {
    words!["👉 ", excerpt(event), event.sent.map(|sent| format!(", {}", human::date(sent)))]
}

/// What readers see in the message's place, which is likely what was reported.
async fn latest_edit(basics: &Basics, room: &RoomId, event: &Event) -> Option<Line> {
    let Some(traces) = briefly(Traces::of_event(basics, room, event.clone())).await else {
        return Some("⚠️ unknown, as its edits could not be loaded".into());
    };
    let is_edit = |it: &&Event| {
        it.relates_to("m.replace") == Some(event.event_id.as_str())
            && it.kind == event.kind
            && (it.kind == "m.room.encrypted" || it.content["m.new_content"].is_object())
    };
    let edit =
        traces.showing(|_| true).into_iter().rev().filter(is_edit).max_by_key(|it| it.sent)?;
    Some(excerpt(&Event { content: edit.content["m.new_content"].clone(), ..edit.clone() }))
}

fn reporters(basics: &Basics, case: &ReportCase, doc: Doc, around: usize) -> Result<Doc> {
    let reports = basics.read(|db| db.reports_of(case.id))?;
    let is_brief = around == 0 && reports.len() > 1;
    let lines = reports.iter().map(|(reporter, reason)| {
        let reason = reason.as_ref().map(|it| if is_brief { snippet(it) } else { quoted(it) });
        words![reporter, reason.map(|reason| words![": ", reason])]
    });
    let label = match reports.len() {
        0 | 1 => "Reported by".to_owned(),
        times => format!("Reported {} times, by", human::number(times)),
    };
    Ok(doc.list(&label, lines, if around == 0 { NAMED } else { FEW }))
}

fn is_triage(action: &Action) -> bool {
    [Work::Claim, Work::Resolve].iter().any(|it| it.to_string() == action.command)
}

/// The actions that a card shows as done and that nobody has undone, oldest first.
pub(crate) fn in_force(db: &Db<'_>, case: CaseId) -> store::Result<Vec<Action>> {
    let mut actions = Vec::new();
    for action in db.actions_on_report(case)? {
        let is_deed = action.reverts.is_none() && !is_triage(&action);
        if is_deed && db.reversals_of(action.id)?.is_empty() {
            actions.push(action);
        }
    }
    Ok(actions)
}

/// What the team knows of the user, and has done about the report.
fn progress(basics: &Basics, case: &ReportCase, doc: Doc, around: usize) -> Result<Doc> {
    let (mut actions, open) = basics
        .read(|db| Ok((db.actions_on_report(case.id)?, db.open_cases_about(&case.accused)?)))?;
    actions.retain(|action| !is_triage(action));
    let user = Target::from(&case.accused);
    let doc = match around {
        0 if actions.is_empty() => doc.field("Earlier", history_in_brief(basics, &user)?),
        0 => doc,
        _ => doc.append(history(basics, &user)?),
    };

    let others = open.iter().filter(|other| other.id != case.id).count();
    let others = (others > 0).then(|| {
        words![human::count(others, "more report"), " about them: ", basics.hint("reports")]
    });
    let latest = actions.iter().skip(actions.len().saturating_sub(NAMED + 1)).map(|action| {
        let undone = action.reverts.filter(|_| action.kind == ActionKind::Undo);
        words![
            action.command.as_str(),
            undone.map(|id| format!(" of {id}")),
            " by ",
            &action.actor,
            format!(" (action {})", action.id)
        ]
    });
    let note = case.note.as_ref().map(|note| words![": ", quoted(note)]);
    Ok(doc
        .field("Open", others)
        .list("Done", latest, NAMED + 1)
        .field("Claimed by", case.claimed_by.as_ref().filter(|_| case.resolved_by.is_none()))
        .field("✅ Resolved by", case.resolved_by.as_ref().map(|user| words![user, note])))
}

/// The reactions that can work for this case.
async fn taps(
    Reports { basics, staff, .. }: &Reports,
    case: &ReportCase,
    account: Option<&Account>,
    can_remove: bool,
) -> Result<Vec<Tap>> {
    let is_local = basics.synapse.is_local(&case.accused);
    let can_pause = if is_local {
        account.is_none_or(|it| !it.deactivated && !it.suspended)
            && basics.synapse.supports(Feature::Suspend).await.unwrap_or(true)
    } else {
        !basics.read(|db| db.protected_rooms())?.is_empty()
    };
    let is_in_reach = staff.vital_account(&case.accused).is_none();
    let is_taken_down = basics.read(|db| {
        in_force(db, case.id)?.iter().try_fold(false, |any, action| {
            Ok(any || db.wording::<Wording>(action.id)?.settles_reports)
        })
    })?;
    let offers = [
        (Tap::Remove, is_in_reach && can_remove),
        (
            if is_local { Tap::Suspend } else { Tap::Mute },
            is_in_reach && can_pause && !is_taken_down,
        ),
        (Tap::Takedown, is_in_reach && !is_taken_down),
        (Tap::Dismiss, case.resolved_by.is_none()),
    ];
    Ok(offers.into_iter().filter_map(|(tap, works)| works.then_some(tap)).collect())
}

/// A case in one line, for lists.
pub(crate) fn case_line(case: &ReportCase, now: Timestamp) -> Line {
    let times = (case.reports > 1).then(|| format!(" ({} times)", human::number(case.reports)));
    let reason = case.reason.as_ref().map(|reason| words![": ", quoted(reason)]);
    let state = match (&case.resolved_by, &case.claimed_by) {
        (Some(user), _) => Some(words!["; resolved by ", user]),
        (None, Some(user)) => Some(words!["; claimed by ", user]),
        (None, None) => None,
    };
    let age = human::ago(case.latest, now);
    words![strong(case.id), " ", &case.accused, times, ", ", age, reason, state]
}
