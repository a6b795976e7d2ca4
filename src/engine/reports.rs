//! An action that deals with what was reported resolves the report, and its undo reopens it.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Engine, FEW};
use crate::{
    plan::{Effect, Stored, Wording, Work},
    reply::Line,
    store::{Action, ActionKind, CaseId, Db, Result, StepState, Tx},
    target::Target,
};

impl Engine {
    /// Resolves or reopens reports, and returns the line that says so. Call this in the transaction
    /// that ends the action.
    pub(super) fn settle_reports(&self, tx: &Tx<'_>, action: &Action) -> Result<Line> {
        let from = tx.action_subject(action.id)?.report.map(CaseId);
        if let Some(case) = from {
            tx.outdate_card(case)?;
        }
        let steps: Vec<Stored> = tx.steps(action.id)?;
        let has_held =
            |step: &&Stored| matches!(step.state, StepState::Done | StepState::AlreadySo);
        let effects: Vec<_> = steps.iter().filter(has_held).map(|it| it.step.effect()).collect();

        let (verb, cases) = match (action.kind, action.reverts) {
            _ if effects.is_empty() => ("", Vec::new()),
            (ActionKind::Undo, Some(undone)) => ("Opened again", tx.reopen_cases_of(undone)?),
            (ActionKind::Change | ActionKind::Unattended, _) if self.may_resolve(action) => {
                let cases = dealt_with(tx, action, from, &effects)?;
                for case in &cases {
                    tx.resolve_case_with(*case, action)?;
                }
                ("Resolved", cases.into_iter().collect())
            }
            _ => ("", Vec::new()),
        };
        Ok(match cases.as_slice() {
            [] => Line::default(),
            [only] => format!("{verb}: report {only}").into(),
            few if few.len() <= FEW => format!("{verb}: reports {}", few.iter().join(", ")).into(),
            many => format!("{verb}: {} reports", many.len()).into(),
        })
    }

    /// If `!resolve` needs a second person, no action may resolve a report without one.
    fn may_resolve(&self, action: &Action) -> bool {
        action.approver.is_some() || !self.second_approval.contains(&&*Work::Resolve.to_string())
    }
}

/// The open cases that these effects deal with. `from` is the case whose card the action came from.
fn dealt_with(
    db: &Db<'_>,
    action: &Action,
    from: Option<CaseId>,
    effects: &[Effect],
) -> Result<BTreeSet<CaseId>> {
    let takes_all = db.wording::<Wording>(action.id)?.settles_reports;
    let mut cases = BTreeSet::new();
    for effect in effects {
        let removes = effect.work == Work::Redact;
        let event = effect.touches.iter().find_map(|(target, _)| match target {
            Target::Event(event) if removes => Some(event),
            _ => None,
        });
        let room = effect.touches.iter().find_map(|(target, _)| match target {
            Target::Room(room) => Some(room),
            _ => None,
        });
        for (target, impact) in &effect.touches {
            let Target::User(user) = target else { continue };
            let removes_all_in_room = removes && event.is_none() && room.is_some();
            let is_sanction = impact.locks_out() || removes_all_in_room;
            let may_settle_by_sanction = is_sanction && (takes_all || from.is_some());
            if event.is_none() && !may_settle_by_sanction {
                continue;
            }
            for case in db.open_cases_about(user)? {
                let is_removed = event.is_some() && case.event.as_ref() == event;
                let reaches = match (&case.room, room) {
                    (Some(reported), Some(room)) => {
                        db.current_room(reported)? == db.current_room(room)?
                    }
                    // A rule in a list holds in the protected rooms alone.
                    (Some(reported), None) if effect.work == Work::Ban => {
                        db.is_protected(&db.current_room(reported)?)?
                    }
                    _ => true,
                };
                let is_meant = takes_all || from == Some(case.id);
                if is_removed || (is_sanction && reaches && is_meant) {
                    cases.insert(case.id);
                }
            }
        }
    }
    Ok(cases)
}
