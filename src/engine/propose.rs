//! Journals a plan, and either shows it or starts it.

use std::{mem, sync::Arc};

use itertools::Itertools;
use jiff::Timestamp;

use super::{Engine, FEW, call::Call, post::announce, preview::long_texts};
use crate::{
    commands::{
        self,
        support::{Asks, Command, Context},
    },
    locks::Held,
    people::Roster,
    plan::{Effect, Plan, Result, refuse},
    reply::Status,
    store::{self, Action, ActionKind, Place, Tx},
    target::Target,
};

impl Engine {
    pub(super) async fn propose(
        self: &Arc<Self>,
        call: &Call,
        command: &Command,
        cx: &Context,
        roster: &Roster,
        mut plan: Plan,
        locks: Held,
    ) -> Result<()> {
        let options = cx.options();
        let targets = call.targets();
        if cx.lasts().is_some_and(|lasts| lasts.is_zero()) {
            return Err(refuse(
                "--for 0 would end at once. Leave --for out for a sanction without end.",
            ));
        }
        self.spare_found(&call.event.sender, &mut plan, None).await?;
        let effects: Vec<_> = plan.effects().collect();
        let mut action = Action {
            lasts: cx.lasts().or(plan.lasts),
            is_default_length: cx.lasts().is_none() || call.tap.get().is_some(),
            ..call.entry(command, self.services.clock.now())
        };
        if let Some(earlier) = &plan.reverts {
            action.kind = ActionKind::Undo;
            action.reverts = Some(earlier.id);
            action.role = action.role.max(earlier.role);
            action.is_personal = earlier.is_personal;
        }
        let is_admin = mem::take(&mut cx.findings().is_admin);
        let demands =
            self.guard(&action, &plan.all_steps().collect_vec(), roster, &is_admin).await?;
        demands.apply_to(&mut action);

        let is_indirect = {
            let mut findings = cx.findings();
            plan.wording.skipped.append(&mut findings.skipped);
            plan.wording.remarks.splice(..0, mem::take(&mut findings.warnings));
            findings.is_indirect
        };
        let asks = command.asks == Asks::Always
            || plan.asks_first
            || is_indirect
            || targets.len() > FEW
            || effects.iter().any(always_asks);
        action.is_confirmed = options.yes || !asks || effects.is_empty();

        let is_ready = action.is_confirmed && !action.needs_approval && !options.dry_run;
        let preview = if is_ready {
            None
        } else {
            plan.count().await;
            plan = plan.preview(|doc| long_texts(doc, &cx.request.values));
            let preview = self.preview(&action, &plan, &targets)?;
            let preview = if command.is_undoable { preview } else { preview.with_ids() };
            Some(preview.field("Needs approval", demands.approval))
        };
        self.store.write(|tx| {
            match preview {
                Some(preview) if options.dry_run => {
                    tx.add_action(&mut action, &targets)?;
                    let doc = preview.lead("Dry run:").footer("Nothing was changed.");
                    announce(tx, &mut action, Status::DryRun, doc)?;
                }
                Some(preview) => {
                    action.expires = Some(self.deadline());
                    plan.wording.shown = Some(preview.clone());
                    journal(tx, &mut action, &plan, &targets)?;
                    self.prompt(tx, &mut action, preview.and("?"))?;
                }
                None => journal(tx, &mut action, &plan, &targets)?,
            }
            let subject = match action.reverts {
                Some(earlier) => tx.action_subject(earlier)?,
                None => call.subject(),
            };
            tx.set_action_subject(action.id, &subject)?;
            if let Some(tap) = call.tap.get() {
                tx.set_tap(action.id, tap)?;
            }
            tx.mark_handled(call.seq)
        })?;
        if is_ready {
            self.start_job(action.id, targets.len(), Some(locks)).await;
        } else {
            self.new_deadline.notify_one();
        }
        Ok(())
    }

    /// When a preview that is shown now expires.
    pub(super) fn deadline(&self) -> Timestamp {
        self.services.clock.after(self.services.config.team.confirm_within)
    }
}

fn always_asks(effect: &Effect) -> bool {
    commands::doing(effect.work).is_some_and(|command| command.asks == Asks::Always)
}

/// Stores an action with all its steps, before any of them is sent.
pub(super) fn journal(
    tx: &Tx<'_>,
    action: &mut Action,
    plan: &Plan,
    targets: &[Target],
) -> store::Result<()> {
    action.summary = plan.wording.proposal.to_string();
    tx.add_action(action, targets)?;
    if let Some(earlier) = action.reverts {
        tx.copy_targets(earlier, action.id)?;
    }
    tx.set_wording(action.id, &plan.wording)?;
    for (task, steps) in plan.tasks.iter().enumerate() {
        for (position, planned) in steps.iter().enumerate() {
            let stage = plan.stage_starts.partition_point(|start| *start <= task);
            let place = Place { action: action.id, stage, task, position };
            let facet = planned.step.effect().facet;
            tx.add_step(place, &planned.step, facet.as_deref(), planned.reverts)?;
        }
    }
    Ok(())
}
