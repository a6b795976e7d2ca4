//! Tells the room in one message what the bot has done unasked since the last such message.

use std::{convert::Infallible, sync::Arc, time::Duration};

use itertools::Itertools;
use tokio::time::sleep;

use super::{
    Engine, FEW,
    answer::{results, status},
};
use crate::{
    audience::Audience,
    plan::{Step, Wording, post},
    reply::{Status, human, words},
    store::{self, Action, ActionId, Db, StepState},
};

/// The setting that holds the last action of the last digest.
const DIGESTED: &str = "digested";
/// After a quiet spell, a digest waits only this long for further actions.
const GATHER: Duration = Duration::from_millis(250);
const BETWEEN_DIGESTS: Duration = Duration::from_secs(30);

impl Engine {
    pub(super) async fn keep_digesting(self: Arc<Self>) -> Infallible {
        loop {
            match self.post_next_digest().await {
                Ok(false) => continue,
                Ok(true) => {}
                Err(error) => tracing::error!("{error}"),
            }
            sleep(BETWEEN_DIGESTS).await;
        }
    }

    /// Waits for actions that have not been told, and returns whether they were worth a message.
    async fn post_next_digest(&self) -> store::Result<bool> {
        self.store.until(|db| Ok(untold(db)?.pop())).await?;
        sleep(GATHER).await;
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

/// The actions since the last digest, up to the first that is still running.
fn untold(db: &Db<'_>) -> store::Result<Vec<Action>> {
    let mut actions = db.unattended_after(db.setting(DIGESTED)?.unwrap_or(ActionId(0)))?;
    actions.retain(Action::is_for_digest);
    Ok(actions.into_iter().take_while(|it| it.status != Status::Running).collect())
}
