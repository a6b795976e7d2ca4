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

/// The most steps that an answer lists under one label. Any more are attached as a file.
const LISTED: usize = 10;

impl Engine {
    pub(super) fn conclusion(&self, db: &Db<'_>, action: &Action) -> Result<(Status, Doc)> {
        let wording: Wording = db.wording(action.id)?;
        let steps: Vec<Stored> = db.steps(action.id)?;
        let status = status(&steps, &wording);
        let mut doc = list_left_out(results(status, &steps, &wording), "Not done", &wording);
        if matches!(status, Status::Done | Status::Partial) {
            doc = doc.lines(&wording.remarks);
        }
        doc = attach_left_out(doc, &wording);
        if status == Status::Cancelled {
            doc = doc.field("Stopped by", action.stopped_by.as_ref());
        }
        doc = doc
            .field("Ends", db.lifts_at(action.id)?.map(|at| human::date_and_age(at, db.now())))
            .field("Reason", action.reason.as_ref().map(Reason::with_readers))
            .field("Approved by", action.approver.as_ref());
        if let (ActionKind::Lift, Some(timed)) = (action.kind, action.reverts) {
            doc = doc.field("Next try", db.lifts_at(timed)?.map(|at| human::ago(at, db.now())));
        }

        let is_undoable =
            |step: &Stored| step.undo.is_some() && step.state.may_have_changed() && !step.is_undone;
        let can_undo = matches!(action.kind, ActionKind::Change | ActionKind::Unattended)
            && steps.iter().any(is_undoable);
        let undo =
            can_undo.then(|| words![" · ", self.services.hint(format!("undo {}", action.id))]);
        Ok((status, doc.footer(words![format!("Action {}", action.id), undo])))
    }
}

/// Lists what can't be done, under `label`, and what is skipped.
pub(super) fn list_left_out(doc: Doc, label: &str, wording: &Wording) -> Doc {
    let skipped = format!("Skipped ({})", human::number(wording.skipped.len()));
    doc.list(label, &wording.shortfalls, FEW).list(&skipped, &wording.skipped, FEW)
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
    let any_good = any(&[Done, AlreadySo, Partial]);
    let is_all_overtaken = any(&[Overtaken]) && !any_good && !any_bad;
    if any(&[Planned]) || is_all_overtaken {
        Status::Cancelled
    } else if !any_bad {
        Status::Done
    } else if any_good {
        Status::Partial
    } else if any(&[Unknown]) {
        Status::Unknown
    } else {
        Status::Failed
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
            let docs = groups.iter().map(|(deed, group)| group_bullets(*deed, group));
            docs.fold(Doc::new(headline(status, steps, wording)), Doc::append)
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

/// The headline of an answer that has steps of several kinds, or a summary of its own.
fn headline(status: Status, steps: &[Stored], wording: &Wording) -> Line {
    let has_changed = steps.iter().any(|step| step.state == StepState::Done);
    let (own_words, lead) = match status {
        Status::Done if has_changed => (wording.summary.clone(), "Done: "),
        Status::Done => (wording.idle.clone(), "Nothing to change: "),
        Status::Partial => (None, "Only partly done: "),
        Status::Cancelled => (None, "Stopped: "),
        Status::Unknown => (None, "Outcome unknown: "),
        _ => (None, "Failed: "),
    };
    own_words.unwrap_or_else(|| words![lead, &wording.proposal])
}

/// The bullets for the steps of one kind, under such a headline.
fn group_bullets(deed: Deed, group: &[&Stored]) -> Doc {
    if let [Stored { state: StepState::Done | StepState::AlreadySo, result: Some(doc), .. }] = group
        && deed.noun != "file"
    {
        return doc.clone().into_bullets();
    }
    let is_all_done = group.iter().all(|step| step.state == StepState::Done);
    if deed.is_itemised && group.len() <= LISTED && is_all_done {
        // A count beside the items would read as one more item.
        let items = with_state(group.iter().copied(), StepState::Done);
        return Doc::default().bullets(items.map(Doc::headline));
    }
    group_doc(deed, group, None).into_bullets()
}

/// "Suspended 998 of 1,000 accounts", and what else is worth a line.
fn group_doc(deed: Deed, group: &[&Stored], scope: Option<&Line>) -> Doc {
    let count = |state| group.iter().filter(|step| step.state == state).count();
    let done = count(StepState::Done);
    let already = count(StepState::AlreadySo);
    let total = human::count(group.len(), deed.noun);
    let tally = |n: usize| (n > 0).then(|| human::count(n, deed.noun));
    let mut doc = if already == group.len() {
        let past = deed.past.to_lowercase();
        Doc::new(words![format!("Already {past} {total}"), scope]).line("Nothing had to change.")
    } else {
        let part = (done < group.len()).then(|| format!("{} of ", human::number(done)));
        Doc::new(words![deed.past, " ", part, total, scope]).field("Already so", tally(already))
    };
    if deed.is_itemised {
        let items = with_state(group.iter().copied(), StepState::Done);
        doc = doc.bullets(items.take(LISTED).map(Doc::headline));
    }
    doc.field("Not reached", tally(count(StepState::Planned)))
}

fn with_state<'a>(
    steps: impl Iterator<Item = &'a Stored>,
    state: StepState,
) -> impl Iterator<Item = &'a Doc> {
    steps.filter(move |step| step.state == state).filter_map(|step| step.result.as_ref())
}
