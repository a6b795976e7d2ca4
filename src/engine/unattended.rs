//! Plans that no command asked for. They are journalled like any other, and told in digests.

use std::{collections::HashMap, sync::Arc};

use itertools::Itertools;

use super::{
    Engine, FEW,
    answer::{results, status},
    post::post,
    propose::journal,
};
use crate::{
    locks::Held,
    plan::{Plan, Result, Step, Wording},
    reply::{Status, human, words},
    store::{self, Action, ActionId, ActionKind, Db, StepState},
    target::Target,
};

/// The setting that holds the last action of the last digest.
const DIGESTED: &str = "digested";

pub(crate) struct Unattended {
    /// The command under which the journal shows it.
    pub command: &'static str,
    pub reason: String,
    /// With `asks_first`, it waits until any moderator confirms.
    pub plan: Plan,
    pub targets: Vec<Target>,
}

impl Engine {
    /// Journals the plan together with what `record` writes, then asks or runs it to its end.
    pub(crate) async fn run_unattended(
        self: &Arc<Self>,
        work: Unattended,
        record: impl FnOnce(&Db<'_>, ActionId) -> store::Result<()>,
    ) -> Result<()> {
        let (plan, targets) = (&work.plan, &work.targets);
        let turn = self.store.read(|db| db.latest_seq())?;
        let bot = self.services.matrix.user_id();
        let mut action = Action {
            reason: Some(work.reason),
            needs_approval: plan.asks_first,
            expires: plan.asks_first.then(|| self.deadline()),
            ..Action::new(ActionKind::Unattended, work.command, bot, turn)
        };
        let effects: Vec<_> = plan.effects().collect();
        let roster = self.services.roster();
        action.role = self.guard(&action, &effects, &roster, &HashMap::new()).await?;

        let preview =
            (plan.asks_first).then(|| self.preview(&action, plan, targets)).transpose()?;
        self.store.write(|db| {
            journal(db, &mut action, plan, targets)?;
            if let Some(preview) = preview {
                self.prompt(db, &mut action, preview.and("?"))?;
            }
            record(db, action.id)
        })?;
        // It takes no lanes: it neither waits for a person's command nor holds one up.
        if !plan.asks_first
            && let Err(error) = self.spawn_job(action.id, Some(Held::default())).await
        {
            tracing::error!(action = action.id.0, "the job ended early: {error}");
        }
        Ok(())
    }

    /// Whether anything has been done that no digest has told yet.
    pub(crate) fn owes_digest(&self) -> store::Result<bool> {
        Ok(!self.store.read(untold)?.is_empty())
    }

    /// Tells the room in one message what has been done unasked since the last.
    pub(crate) fn post_digest(&self) -> store::Result<()> {
        self.store.write(|db| {
            let mut actions = untold(db)?;
            let ended = actions.iter().take_while(|it| it.status != Status::Running);
            actions.truncate(ended.count());
            let (Some(first), Some(last)) = (actions.first(), actions.last()) else {
                return Ok(());
            };
            db.set_setting(DIGESTED, &last.id)?;

            let mut steps = Vec::new();
            for action in &actions {
                steps.extend(db.steps::<Box<dyn Step>>(action.id)?);
            }
            steps.retain(|step| step.state != StepState::AlreadySo);
            if steps.is_empty() {
                return Ok(());
            }
            let changes = format!("{} by the bot", human::count(steps.len(), "change"));
            let wording = Wording {
                proposal: changes.as_str().into(),
                summary: (steps.len() > 1).then(|| changes.as_str().into()),
                ..Wording::default()
            };
            let status = status(&steps, &wording);
            let reasons = actions.iter().filter_map(|it| it.reason.as_deref());
            let audit = format!("audit --by {}", first.actor);
            let numbers = if first.id == last.id {
                format!("Action {}", last.id).into()
            } else {
                let count = actions.len();
                words![format!("{count} actions · "), self.services.hint(audit)]
            };
            let doc = results(status, &steps, &wording)
                .lead(words![status.icon(), " Digest:"])
                .field("Cause", reasons.unique().take(FEW).join("; "))
                .footer(numbers);
            post(db, &doc, None, None).map(drop)
        })
    }
}

fn untold(db: &Db<'_>) -> store::Result<Vec<Action>> {
    let mut actions = db.unattended_after(db.setting(DIGESTED)?.unwrap_or(ActionId(0)))?;
    actions.retain(Action::is_for_digest);
    Ok(actions)
}
