//! Plans that no command asked for. They are journalled like any other, and told in digests.

use std::sync::Arc;

use itertools::Itertools;

use super::{
    Engine, FEW,
    answer::{results, status},
    post::post,
    propose::journal,
};
use crate::{
    audience::{Audience, Reason},
    locks::Held,
    plan::{Plan, Result, Step, Wording, Work},
    reply::{Status, human, words},
    store::{self, Action, ActionId, ActionKind, Db, StepState, Tx},
    subject::Subject,
    target::Target,
};

/// The setting that holds the last action of the last digest.
const DIGESTED: &str = "digested";

pub(crate) struct Unattended {
    pub reason: String,
    /// With `asks_first`, it waits until any moderator confirms.
    pub plan: Plan,
    pub targets: Vec<Target>,
    /// Its maker has just checked that no target is a server admin, so the guards needn't.
    pub spares_admins: bool,
    /// If it is about a wave, an alert tells of it, and the reason is meant for those whom it hits.
    pub wave: Option<i64>,
}

impl Engine {
    /// Journals the plan together with what `record` writes, then asks or starts it.
    pub(crate) async fn start_unattended(
        self: &Arc<Self>,
        mut work: Unattended,
        record: impl FnOnce(&Tx<'_>, ActionId) -> store::Result<()>,
    ) -> Result<()> {
        let (plan, targets) = (&work.plan, &work.targets);
        let turn = self.store.read(|db| db.latest_seq())?;
        let bot = self.services.matrix.user_id();
        // The journal shows it under the command that would have done the same.
        let command = plan.effects().next().map_or(Work::Ban, |effect| effect.work).to_string();
        let audience = if work.wave.is_some() { Audience::Rooms } else { Audience::Team };
        let mut action = Action {
            reason: Some(Reason::new(work.reason, audience)),
            lasts: plan.lasts,
            wave: work.wave,
            needs_approval: plan.asks_first,
            expires: plan.asks_first.then(|| self.deadline()),
            ..Action::new(ActionKind::Unattended, &command, bot, turn, self.services.clock.now())
        };
        let steps: Vec<_> = plan.all_steps().collect();
        let roster = self.services.roster();
        let checked = targets.iter().filter_map(|target| match target {
            Target::User(user) if work.spares_admins => Some((user.clone(), false)),
            _ => None,
        });
        action.role = self.guard(&action, &steps, &roster, &checked.collect()).await?.role;

        let preview =
            (plan.asks_first).then(|| self.preview(&action, plan, targets)).transpose()?;
        work.plan.wording.shown.clone_from(&preview);
        let plan = &work.plan;
        self.store.write(|tx| {
            journal(tx, &mut action, plan, targets)?;
            tx.set_action_subject(action.id, &Subject::default().with_targets(targets))?;
            if let Some(preview) = preview {
                self.prompt(tx, &mut action, preview.and("?"))?;
            }
            record(tx, action.id)
        })?;
        if plan.asks_first {
            self.new_deadline.notify_one();
        } else {
            // The job takes no lanes, so it neither waits for a command nor holds one up.
            let job = self.spawn_job(action.id, Some(Held::default()));
            if targets.len() <= FEW {
                self.services.matrix.give_way_to(job);
            }
        }
        Ok(())
    }

    /// Tells the room in one message what has been done unasked since the last. Returns whether
    /// there was anything to tell.
    pub(crate) fn post_digest(&self) -> store::Result<bool> {
        if self.store.read(untold)?.is_empty() {
            return Ok(false);
        }
        self.store.write(|tx| {
            let actions = untold(tx)?;
            let (Some(first), Some(last)) = (actions.first(), actions.last()) else {
                return Ok(false);
            };
            tx.set_setting(DIGESTED, &last.id)?;

            let mut steps = Vec::new();
            for action in &actions {
                steps.extend(tx.steps::<Box<dyn Step>>(action.id)?);
            }
            steps.retain(|step| !matches!(step.state, StepState::AlreadySo | StepState::Overtaken));
            if steps.is_empty() {
                return Ok(false);
            }
            let changes = format!("{} by the bot", human::count(steps.len(), "change"));
            let wording = Wording {
                proposal: changes.as_str().into(),
                summary: (steps.len() > 1).then(|| changes.as_str().into()),
                ..Wording::default()
            };
            let status = status(&steps, &wording);
            let reasons = actions.iter().filter_map(|it| it.reason_for(Audience::Team));
            let audit = format!("audit --by {}", first.actor);
            let numbers = if first.id == last.id {
                let can_undo =
                    steps.iter().any(|it| it.undo.is_some() && it.state.may_have_changed());
                let undo = words![" · ", self.services.hint(format!("undo {}", last.id))];
                words![format!("Action {}", last.id), can_undo.then_some(undo)]
            } else {
                let count = actions.len();
                words![format!("{count} actions · "), self.services.hint(audit)]
            };
            let doc = results(status, &steps, &wording)
                .lead(words![status.icon(), " Digest:"])
                .field("Cause", reasons.unique().take(FEW).join("; "))
                .footer(numbers);
            let digest = post(tx, &doc, None, None)?;
            if first.id == last.id {
                tx.tie_message(digest, last.id)?;
            }
            Ok(true)
        })
    }
}

/// Up to the first that is still running.
fn untold(db: &Db<'_>) -> store::Result<Vec<Action>> {
    let mut actions = db.unattended_after(db.setting(DIGESTED)?.unwrap_or(ActionId(0)))?;
    actions.retain(Action::is_for_digest);
    Ok(actions.into_iter().take_while(|it| it.status != Status::Running).collect())
}
