//! Plans that no command asked for. They are journalled like any other, and told in digests.

use std::sync::Arc;

use async_trait::async_trait;

use super::{Engine, FEW, propose::journal};
use crate::{
    audience::{Audience, Reason},
    locks::Held,
    plan::{Alongside, Result, Submit, Unattended, Work},
    store::{Action, ActionKind},
    subject::Subject,
    target::Target,
};

#[async_trait]
impl Submit for Arc<Engine> {
    async fn submit_with(&self, mut work: Unattended, alongside: Alongside<'_>) -> Result<()> {
        let plan = &work.plan;
        let targets = &work.targets;
        let turn = self.store.read(|db| db.latest_seq())?;
        let bot = self.services.matrix.user_id();
        // The journal shows the action under the command that would have done the same.
        let command = plan.effects().next().map_or(Work::Ban, |effect| effect.work).to_string();
        let audience = if work.wave.is_some() { Audience::Rooms } else { Audience::Team };
        let mut action = Action {
            reason: Some(Reason::new(work.reason.clone(), audience)),
            lasts: plan.lasts,
            wave: work.wave,
            needs_approval: plan.asks_first,
            expires: plan.asks_first.then(|| self.deadline()),
            ..Action::new(ActionKind::Unattended, &command, bot, turn, self.services.clock.now())
        };
        let steps: Vec<_> = plan.all_steps().collect();
        let roster = self.services.staff.roster();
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
            alongside(tx, action.id)
        })?;
        if plan.asks_first {
            self.new_deadline.notify_one();
        } else {
            // The job takes no locks, so it neither waits for a command nor holds one up.
            let job = self.spawn_job(action.id, Some(Held::default()));
            if targets.len() <= FEW {
                self.services.matrix.give_way_to(job);
            }
        }
        Ok(())
    }
}
