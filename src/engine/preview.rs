//! What a plan looks like before it runs, and how to answer it.

use serde_json::json;

use super::{Engine, FEW, answer::attach_left_out, post::announce};
use crate::{
    audience::Reason,
    commands::kit::{Choice, history},
    language::Values,
    plan::{Plan, Result},
    reply::{Doc, Format, Line, Status, Table, fits_quote, human, words},
    store::{self, Action, Db, Outgoing},
    target::Target,
};

/// The most targets that a preview names. Past it, it names a few, so that a phone still shows the
/// question, and all of them are attached as a file.
const LISTED: usize = 10;

/// Adds each typed text that a quotation would cut short, whole. Nobody approves what they can't see.
pub(super) fn long_texts(doc: Doc, values: &Values) -> Doc {
    let long = values.texts().filter(|(_, text)| !fits_quote(text));
    long.fold(doc, |doc, (name, text)| doc.passage(&format!("The whole {name}"), text))
}

impl Engine {
    pub(super) fn preview(&self, action: &Action, plan: &Plan, targets: &[Target]) -> Result<Doc> {
        let wording = &plan.wording;
        let mut doc =
            Doc::new(&wording.proposal).append(plan.preview.clone()).lines(&wording.remarks);
        if targets.len() > 1 {
            doc = doc.list("Targets", targets, if targets.len() > LISTED { FEW } else { LISTED });
        }
        doc = doc
            .list("Can't be done", &wording.shortfalls, FEW)
            .list(
                &format!("Skipped ({})", human::number(wording.skipped.len())),
                &wording.skipped,
                FEW,
            )
            .field("For", action.lasts.map(human::duration))
            .field("Reason", action.reason.as_ref().map(Reason::with_readers));

        // So that a second moderator sees what the first has done.
        for target in targets.iter().filter(|_| targets.len() <= FEW) {
            let history = history(&self.services, target)?;
            if targets.len() > 1 && history != Doc::default() {
                doc = doc.line(words!["About ", target, ":"]);
            }
            doc = doc.append(history);
        }

        if targets.len() > LISTED {
            let rows = targets.iter().map(|target| json!([target.to_string()]));
            doc = doc.attach(Table::new(&["target"], rows).attachment("targets", Format::Csv));
        }
        Ok(attach_left_out(doc, wording))
    }

    /// Posts a message on which the action can be confirmed or cancelled.
    pub(super) fn prompt(&self, db: &Db<'_>, action: &mut Action, doc: Doc) -> store::Result<()> {
        // Reactions are not encrypted, so they can't prove which device they came from.
        let reacts = !self.services.config.team.require_cross_signed;
        let how = |choice: Choice| {
            let sign =
                (reacts || choice == Choice::Cancel).then(|| format!("{} or ", choice.sign()));
            words![sign, self.services.hint(format!("{} {}", choice.command(), action.id))]
        };
        let who: Line = match (action.is_confirmed, action.lacks_approval()) {
            (false, false) => "Confirm".into(),
            (false, true) => {
                words![&action.actor, format!(" and a second {} must each confirm", action.role)]
            }
            (true, _) if action.origin.is_none() => {
                format!("Any {} can confirm", action.role).into()
            }
            (true, _) => format!("A second {} must approve", action.role).into(),
        };
        let expiry = action.expires.map(|expires| format!(" Expires {}.", human::ago(expires)));
        let doc = doc.footer(words![who, " with ", how(Choice::Confirm), "."]).footer(words![
            "Cancel with ",
            how(Choice::Cancel),
            ".",
            expiry
        ]);

        let message = announce(db, action, Status::Awaiting, doc)?;
        db.add_prompt(action.id, message)?;
        for choice in [Choice::Confirm, Choice::Cancel] {
            if reacts || choice == Choice::Cancel {
                db.enqueue(
                    &Outgoing::Reaction { on: message, key: choice.sign().to_owned() },
                    None,
                )?;
            }
        }
        self.new_deadline.notify_one();
        Ok(())
    }
}
