//! What a plan looks like before it runs, and how to answer it.

use itertools::Itertools;
use ruma::OwnedUserId;
use serde_json::json;

use super::{
    Engine, FEW,
    answer::{attach_left_out, list_left_out},
    post::{announce, outcome},
};
use crate::{
    audience::Reason,
    commands::support::Choice,
    language::Values,
    people::{Occasion, history_in_brief, history_up_to},
    plan::{Plan, Result, Wording},
    reply::{Doc, Format, Line, Status, Table, fits_quote, human, words},
    store::{self, Action, Outgoing, Tx},
    target::Target,
};

/// The most targets that a preview names in full. With more, it names a few and attaches all as a
/// file, so that a phone still shows the question.
const LISTED: usize = 10;

/// Adds in full each typed text that a quotation would cut short, so that nobody approves what they
/// can't see.
pub(super) fn long_texts(doc: Doc, values: &Values) -> Doc {
    let long = values.texts().filter(|(_, text)| !fits_quote(text));
    long.fold(doc, |doc, (name, text)| doc.passage(&format!("The whole {name}"), text))
}

impl Engine {
    pub(super) fn preview(&self, action: &Action, plan: &Plan, targets: &[Target]) -> Result<Doc> {
        let wording = &plan.wording;
        let closed = self.protected_rooms_closed_by(plan)?;
        let warning = match closed.len() {
            1 => "⚠️ Closes a protected room".to_owned(),
            count => format!("⚠️ Closes {}", human::count(count, "protected room")),
        };
        let mut doc = Doc::new(&wording.proposal)
            .list(&warning, closed, FEW)
            .append(plan.preview.clone())
            .lines(&wording.remarks);
        // The targets' history shows a second moderator what the first has done.
        let mut past = Doc::default();
        match targets {
            [only] => past = history_up_to(&self.services, only, 2)?,
            few if few.len() <= FEW => {
                let mut lines = Vec::new();
                for target in few {
                    let brief = history_in_brief(&self.services, target)?;
                    lines.push(Line::join([target.into(), brief], ": "));
                }
                doc = doc.list("Targets", lines, FEW);
            }
            many => doc = doc.list("Targets", many, if many.len() > LISTED { FEW } else { LISTED }),
        }
        doc = list_left_out(doc, "Can't be done", wording)
            .field("For", action.lasts.map(human::duration))
            .field("Reason", action.reason.as_ref().map(Reason::with_readers));
        doc = doc.append(past);

        if targets.len() > LISTED {
            let rows = targets.iter().map(|target| json!([target.to_string()]));
            doc = doc.attach(Table::new(&["target"], rows).attachment("targets", Format::Csv));
        }
        Ok(attach_left_out(doc, wording))
    }

    /// Names the protected rooms that a plan would shut down or block.
    fn protected_rooms_closed_by(&self, plan: &Plan) -> Result<Vec<Line>> {
        let mut closed = Vec::new();
        for (target, impact) in plan.effects().flat_map(|effect| effect.touches) {
            if let Target::Room(room) = target
                && impact.locks_out()
                && self.store.read(|db| db.is_protected(&room))?
            {
                closed.push(room);
            }
        }
        Ok(closed.iter().unique().map(|room| self.services.rooms.label(room)).collect())
    }

    /// Posts a message on which the action can be confirmed or cancelled. If the action's deadline
    /// is new, the caller signals `new_deadline` after the commit.
    pub(super) fn prompt(&self, tx: &Tx<'_>, action: &mut Action, doc: Doc) -> store::Result<()> {
        // Reactions are not encrypted, so they can't prove which device they came from.
        let reacts = !self.services.config.team.require_cross_signed;
        let how = |choice: Choice| {
            let sign =
                (reacts || choice == Choice::Cancel).then(|| format!("{} or ", choice.sign()));
            words![sign, self.services.hint(format!("{} {}", choice.command(), action.id))]
        };
        let who: Line = match (action.is_confirmed, action.lacks_approval()) {
            (false, false) => "Go ahead? Confirm".into(),
            (false, true) => {
                words![&action.actor, format!(" and a second {} must each confirm", action.role)]
            }
            (true, _) if action.origin.is_none() => {
                format!("Any {} can confirm", action.role).into()
            }
            (true, _) => format!("A second {} must approve", action.role).into(),
        };
        let expiry =
            action.expires.map(|expires| format!(" Expires {}.", human::ago(expires, tx.now())));
        let doc = doc.footer(words![who, " with ", how(Choice::Confirm), "."]).footer(words![
            "Cancel with ",
            how(Choice::Cancel),
            ".",
            expiry
        ]);

        let doc = doc.notifying(self.approvers(tx, action)?);
        let message = announce(tx, action, Status::Awaiting, doc)?;
        tx.add_prompt(action.id, message)?;
        let choices = [Choice::Confirm, Choice::Cancel].into_iter();
        tx.offer(message, choices.filter(|it| reacts || *it == Choice::Cancel).map(Choice::sign))
    }

    /// The people whom a prompt notifies, who are those that could approve the action.
    fn approvers(&self, tx: &Tx<'_>, action: &Action) -> store::Result<Vec<OwnedUserId>> {
        if !action.lacks_approval() {
            return Ok(Vec::new());
        }
        let waiting = tx.actions_with(Status::Awaiting)?;
        let is_alone = !waiting.iter().any(|other| other.id != action.id && other.lacks_approval());
        let mut people =
            self.services.staff.to_notify(tx, Occasion::Approval, action.role, is_alone)?;
        people.retain(|user| *user != action.actor);
        Ok(people)
    }
}

/// Edits an action's previews so that they no longer ask. Each keeps its outcome key.
pub(super) fn retire_prompts(tx: &Tx<'_>, action: &Action, how: &Line) -> store::Result<()> {
    let Wording { proposal, shown, .. } = tx.wording(action.id)?;
    let doc = shown.unwrap_or_else(|| proposal.into()).lead("Preview:").footer(how);
    for of in tx.prompts_of(action.id)? {
        let outcome = outcome(action, Status::Awaiting);
        let edit = tx.enqueue(&Outgoing::Edit { of, content: doc.render(), outcome }, None)?;
        tx.tie_message(edit, action.id)?;
    }
    Ok(())
}
