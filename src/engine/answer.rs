//! The final answer to an action, composed from what its steps read back.

use itertools::Itertools;
use serde_json::json;

use super::{Engine, FEW};
use crate::{
    audience::Reason,
    plan::{Deed, Stored, Wording},
    reply::{Doc, Format, Line, Status, Table, human, words},
    store::{Action, ActionKind, Db, Result, StepState},
};

/// The most steps that an answer lists under one label. Past it, they are attached as a file.
const LISTED: usize = 10;

impl Engine {
    pub(super) fn conclusion(&self, db: &Db<'_>, action: &Action) -> Result<(Status, Doc)> {
        let wording: Wording = db.wording(action.id)?;
        let steps: Vec<Stored> = db.steps(action.id)?;
        let status = status(&steps, &wording);
        let mut doc =
            results(status, &steps, &wording).list("Not done", &wording.shortfalls, FEW).list(
                &format!("Skipped ({})", human::number(wording.skipped.len())),
                &wording.skipped,
                FEW,
            );
        if matches!(status, Status::Done | Status::Partial) {
            doc = doc.lines(&wording.remarks);
        }
        doc = attach_left_out(doc, &wording);
        doc = doc
            .field("Stopped by", action.stopped_by.as_ref().filter(|_| status == Status::Cancelled))
            .field("Ends", db.lifts_at(action.id)?.map(|at| human::date_and_age(at, db.now())))
            .field("Reason", action.reason.as_ref().map(Reason::with_readers))
            .field("Approved by", action.approver.as_ref());
        if let (ActionKind::Lift, Some(timed)) = (action.kind, action.reverts) {
            doc = doc.field("Next try", db.lifts_at(timed)?.map(|at| human::ago(at, db.now())));
        }

        let can_undo = matches!(action.kind, ActionKind::Change | ActionKind::Unattended)
            && steps
                .iter()
                .any(|it| it.undo.is_some() && it.state.may_have_changed() && !it.is_undone);
        let undo =
            can_undo.then(|| words![" · ", self.services.hint(format!("undo {}", action.id))]);
        Ok((status, doc.footer(words![format!("Action {}", action.id), undo])))
    }
}

/// Attaches all that is skipped or can't be done, if it is more than a reply lists.
pub(super) fn attach_left_out(doc: Doc, wording: &Wording) -> Doc {
    if wording.skipped.len().max(wording.shortfalls.len()) <= FEW {
        return doc;
    }
    let left_out = wording.skipped.iter().chain(&wording.shortfalls);
    let rows = left_out.map(|line| json!([line.to_string()]));
    doc.attach(Table::new(&["skipped"], rows).attachment("skipped", Format::Csv))
}

pub(super) fn status(steps: &[Stored], wording: &Wording) -> Status {
    use StepState::{AlreadySo, Done, Failed, Overtaken, Partial, Planned, Unknown};
    let any = |states: &[StepState]| steps.iter().any(|step| states.contains(&step.state));
    let any_bad = any(&[Partial, Failed, Unknown]) || !wording.shortfalls.is_empty();
    match (any(&[Done, AlreadySo, Partial]), any_bad) {
        _ if any(&[Planned]) => Status::Cancelled,
        (false, false) if any(&[Overtaken]) => Status::Cancelled,
        (_, false) => Status::Done,
        (true, true) => Status::Partial,
        (false, true) if any(&[Unknown]) => Status::Unknown,
        (false, true) => Status::Failed,
    }
}

/// The headline, and what each kind of step came to.
pub(super) fn results(status: Status, steps: &[Stored], wording: &Wording) -> Doc {
    let is_plain = wording.summary.is_none() && wording.scope.is_none();
    if let [Stored { result: Some(doc), .. }] = steps
        && is_plain
        && wording.shortfalls.is_empty()
    {
        return doc.clone();
    }

    let deed = |step: &Stored| step.step.effect().deed;
    let groups: Vec<(Deed, Vec<&Stored>)> = (steps.iter().map(deed).unique())
        .map(|kind| (kind, steps.iter().filter(|step| deed(step) == kind).collect()))
        .collect();
    let mut doc = match (groups.as_slice(), &wording.summary) {
        ([(deed, group)], None) => group_doc(*deed, group, wording.scope.as_ref()),
        _ => {
            let headline = match (status, &wording.summary) {
                (Status::Done, _) if steps.iter().all(|step| step.state != StepState::Done) => {
                    wording
                        .idle
                        .clone()
                        .unwrap_or_else(|| words!["Nothing to change: ", &wording.proposal])
                }
                (Status::Done, Some(summary)) => summary.clone(),
                (Status::Done, None) => words!["Done: ", &wording.proposal],
                (Status::Partial, _) => words!["Only partly done: ", &wording.proposal],
                (Status::Cancelled, _) => words!["Stopped: ", &wording.proposal],
                (Status::Unknown, _) => words!["Outcome unknown: ", &wording.proposal],
                _ => words!["Failed: ", &wording.proposal],
            };
            let docs = groups.iter().map(|(deed, group)| match group.as_slice() {
                [
                    Stored {
                        state: StepState::Done | StepState::AlreadySo, result: Some(doc), ..
                    },
                ] if deed.noun != "file" => doc.clone().into_bullets(),
                // Beside its own items, a count would read as one more of them.
                few if deed.is_itemised
                    && few.len() <= LISTED
                    && few.iter().all(|step| step.state == StepState::Done) =>
                {
                    let items = with_state(few.iter().copied(), StepState::Done);
                    Doc::default().bullets(items.map(Doc::headline))
                }
                _ => group_doc(*deed, group, None).into_bullets(),
            });
            docs.fold(Doc::new(headline), Doc::append)
        }
    };

    let mut is_cut = false;
    for (label, state) in [
        ("Partly done", StepState::Partial),
        ("Failed", StepState::Failed),
        ("Unknown", StepState::Unknown),
        ("Overtaken", StepState::Overtaken),
    ] {
        let results: Vec<_> = with_state(steps.iter(), state).collect();
        is_cut |= results.len() > LISTED;
        let lines = results.iter().map(|doc| {
            if results.len() > FEW { doc.headline().clone() } else { doc.in_one_line() }
        });
        doc = doc.list(label, lines, LISTED);
    }
    is_cut |= groups.iter().any(|(deed, group)| deed.is_itemised && group.len() > LISTED);
    if is_cut {
        let rows = steps.iter().map(|step| {
            let target = step.step.effect().touches.first().map(|(target, _)| target.to_string());
            json!([
                target,
                step.state,
                step.result.as_ref().map(|doc| doc.in_one_line().to_string())
            ])
        });
        let table = Table::new(&["target", "state", "result"], rows);
        doc = doc.attach(table.attachment("results", Format::Csv));
    }
    doc
}

/// "Suspended 998 of 1,000 accounts", and what else is worth a line.
fn group_doc(deed: Deed, group: &[&Stored], scope: Option<&Line>) -> Doc {
    let count = |state| group.iter().filter(|step| step.state == state).count();
    let (done, already) = (count(StepState::Done), count(StepState::AlreadySo));
    let total = human::count(group.len(), deed.noun);
    let tally = |n: usize| (n > 0).then(|| human::count(n, deed.noun));
    let doc = if already == group.len() {
        let past = deed.past.to_lowercase();
        Doc::new(words![format!("Already {past} {total}"), scope]).line("Nothing had to change.")
    } else {
        let part = (done < group.len()).then(|| format!("{} of ", human::number(done)));
        Doc::new(words![deed.past, " ", part, total, scope]).field("Already so", tally(already))
    };
    let items = with_state(group.iter().copied(), StepState::Done).filter(|_| deed.is_itemised);
    doc.bullets(items.take(LISTED).map(Doc::headline))
        .field("Not reached", tally(count(StepState::Planned)))
}

fn with_state<'a>(
    steps: impl Iterator<Item = &'a Stored>,
    state: StepState,
) -> impl Iterator<Item = &'a Doc> {
    steps.filter(move |step| step.state == state).filter_map(|step| step.result.as_ref())
}
