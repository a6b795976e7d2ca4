//! Confirming, approving and cancelling.

use std::{collections::HashMap, sync::Arc};

use ruma::EventId;
use tokio::time::timeout;

use super::{Engine, FEW, WAIT_FOR_OWN_ID, call::Call, post::announce, preview::retire_prompts};
use crate::{
    commands::{
        self,
        support::{Choice, Context, Referent},
    },
    people::Roster,
    plan::{Fault, Result, Step, Wording, refuse},
    reply::{Doc, Line, Status, code, words},
    role::Role,
    store::{self, Action, ActionId, ActionKind, Body, Tx},
};

impl Engine {
    /// The action that a message of the bot asks about.
    pub(super) async fn prompted_by(&self, event: &EventId) -> Result<Option<Action>> {
        // A quick reaction can arrive before the server has told the bot its own message's ID.
        let once_known = self.store.until(|db| {
            let action = db.action_of_prompt(event)?;
            let is_known = action.is_some() || db.unsent_prompts()?.is_empty();
            Ok(is_known.then_some(action))
        });
        Ok(timeout(WAIT_FOR_OWN_ID, once_known).await.unwrap_or(Ok(None))?)
    }

    /// Handles a ✅ or ❌ on a preview.
    pub(super) async fn on_prompt(
        self: &Arc<Self>,
        call: &Call,
        choice: Choice,
        action: Action,
    ) -> Result<()> {
        let command = commands::named(choice.command());
        if let Some(command) = command {
            call.command.get_or_init(|| command);
        }
        let (_, roster) = self.admit(call, command)?;
        let is_unproven = matches!(call.event.body, Body::Reaction { .. })
            && self.services.config.team.require_cross_signed;
        if is_unproven && choice == Choice::Confirm {
            let typed = self.services.hint(format!("confirm {}", action.id));
            return Err(refuse(words![
                "A reaction is not encrypted, so it can't confirm. Type ",
                typed,
                "."
            ]));
        }
        self.decide(call, choice, action, &roster).await
    }

    /// The action that a typed `!confirm` or `!cancel` is about.
    pub(super) async fn meant(
        &self,
        call: &Call,
        cx: &Context,
        choice: Choice,
        number: Option<ActionId>,
    ) -> Result<Action> {
        let pending = || words!["See ", self.services.hint("pending"), "."];
        if let Some(number) = number {
            let action = self.store.read(|db| db.action(number))?;
            return action.ok_or_else(|| {
                refuse(words![format!("There is no action {number}. "), pending()])
            });
        }
        if call.reply_to().is_none() {
            self.wait_for_earlier_commands(call).await?;
        }
        let referent = match cx.referent().await? {
            Referent::Action(action) => return Ok(*action),
            Referent::Unrelated => {
                return Err(refuse(words!["That message is no preview. ", pending()]));
            }
            other => other,
        };

        let mut waiting = self.store.read(|db| db.actions_with(Status::Awaiting))?;
        // A command that was sent after this one may have been handled before it.
        waiting.retain(|action| action.turn < call.seq);
        let is_own = |action: &Action| action.actor == call.event.sender && referent.allows(action);
        let (own, others): (Vec<_>, Vec<_>) = waiting.into_iter().partition(is_own);
        let is_in_thread = matches!(referent, Referent::Thread { .. });
        let (headline, choices) = match <[Action; 1]>::try_from(own) {
            Ok([only]) => return Ok(only),
            Err(own) if own.is_empty() && is_in_thread => {
                ("Nothing of yours is waiting in this thread.", others)
            }
            Err(own) if own.is_empty() => ("Nothing of yours is waiting.", others),
            Err(own) => ("Several of your actions are waiting. Say which.", own),
        };
        let choices = choices.iter().map(|action| {
            let typed = self.services.hint(format!("{} {}", choice.command(), action.id));
            words![typed, ": ", code(&action.summary)]
        });
        Err(refuse(Doc::new(headline).list("Waiting", choices, FEW)))
    }

    pub(super) async fn decide(
        self: &Arc<Self>,
        call: &Call,
        choice: Choice,
        action: Action,
        roster: &Roster,
    ) -> Result<()> {
        // Decisions on an action are taken one at a time, each on what the one before has left.
        let one_at_a_time = self.facet_locks.hold([format!("action {}", action.id)].into()).await;
        let action = self.store.read(|db| db.reload(action.id))?;
        let id = action.id;
        match choice {
            Choice::Cancel => {
                self.check_not_own_case(call, &action, roster)?;
                self.cancel(call, id)
            }
            Choice::Confirm => {
                if self.confirm(call, action, roster).await? == Status::Running {
                    drop(one_at_a_time);
                    let targets = self.store.read(|db| db.named_targets(id))?;
                    self.start_job(id, targets.len(), None).await;
                }
                Ok(())
            }
        }
    }

    /// Counts the sender's yes, and returns the action's new status.
    async fn confirm(&self, call: &Call, mut action: Action, roster: &Roster) -> Result<Status> {
        let id = action.id;
        let sender = &call.event.sender;
        if action.status != Status::Awaiting || action.expires < Some(self.services.clock.now()) {
            return Err(self.not_waiting(&action));
        }
        if *sender == action.actor && action.is_confirmed {
            return Err(refuse(format!(
                "Action {id} needs a second {}, and that can't be you.",
                action.role
            )));
        } else if *sender == action.actor {
            action.is_confirmed = true;
        } else if !action.lacks_approval() {
            return Err(refuse(words![
                "Only ",
                &action.actor,
                format!(" can confirm action {id}.")
            ]));
        } else if roster.role(sender) < Some(action.role) {
            return Err(refuse(format!("Approving action {id} needs the {} role.", action.role)));
        } else {
            action.approver = Some(sender.clone());
        }

        // Roles and accounts may have changed since the preview.
        let steps = self.store.read(|db| db.steps::<Box<dyn Step>>(id))?;
        let steps: Vec<_> = steps.iter().map(|stored| &*stored.step).collect();
        let objection = match self.guard(&action, &steps, roster, &HashMap::new()).await {
            Ok(demands) => {
                match action.kind {
                    // What the bot proposes by itself needs only one person to agree.
                    ActionKind::Unattended => action.role = demands.role,
                    _ => demands.apply_to(&mut action),
                }
                action.approver.take_if(|approver| roster.role(approver) < Some(demands.role));
                None
            }
            Err(Fault::Refused(why)) => Some(*why),
            Err(fault) => return Err(fault),
        };

        let decided = self.store.write(|tx| {
            let stored = tx.reload(id)?;
            if stored.status != Status::Awaiting {
                return Ok(Err(stored));
            }
            let Wording { proposal, shown, .. } = tx.wording(id)?;
            if let Some(why) = objection {
                let doc = Doc::new(words!["Not run: ", proposal])
                    .line(words![&action.actor, " may no longer do this."]);
                retire_prompts(tx, &action, &"It was not run.".into())?;
                announce(tx, &mut action, Status::Refused, doc.append(why))?;
            } else if action.is_confirmed && !action.lacks_approval() {
                action.status = Status::Running;
                action.turn = call.seq;
                action.summary = proposal.to_string();
                tx.update_action(&action)?;
                // An action without an origin is the bot's own, which the bot has not confirmed.
                let requester = action.origin.as_ref().map(|_| &action.actor);
                let people = Line::join([requester, action.approver.as_ref()], " and ");
                retire_prompts(tx, &action, &words!["Confirmed by ", people, "."])?;
            } else {
                // The next person may read only this message.
                let preview = shown.unwrap_or_else(|| proposal.into());
                self.prompt(tx, &mut action, preview.and("?").field("Agreed", sender))?;
            }
            tx.mark_handled(call.seq)?;
            Ok(Ok(action.status))
        })?;
        decided.map_err(|stored| self.not_waiting(&stored))
    }

    /// Only an admin may cancel what someone else is doing about them.
    fn check_not_own_case(&self, call: &Call, action: &Action, roster: &Roster) -> Result<()> {
        let sender = &call.event.sender;
        if *sender == action.actor || roster.role(sender) == Some(Role::Admin) {
            return Ok(());
        }
        let is_over = !matches!(action.status, Status::Awaiting | Status::Running);
        let targets = self.store.read(|db| db.named_targets(action.id))?;
        if is_over || !targets.iter().any(|target| target == sender.as_str()) {
            return Ok(());
        }
        Err(refuse(format!("Action {} is about you, so someone else has to cancel it.", action.id)))
    }

    fn cancel(&self, call: &Call, id: ActionId) -> Result<()> {
        let sender = &call.event.sender;
        let decided = self.store.write(|tx| {
            let mut action = tx.reload(id)?;
            let was = action.clone();
            action.stopped_by = Some(sender.clone());
            match action.status {
                Status::Awaiting => call_off(tx, &mut action, words!["cancelled by ", sender])?,
                // The job sees this between two steps, and answers with how far it got.
                Status::Running if tx.is_at_work(&action)? => tx.update_action(&action)?,
                Status::Running => return Ok(Err(Action { status: Status::Done, ..was })),
                _ => return Ok(Err(was)),
            }
            tx.mark_handled(call.seq).map(Ok)
        })?;
        decided.map_err(|action| self.not_waiting(&action))
    }

    /// Cancels the waiting action of a command that has been edited or deleted.
    pub(super) fn withdraw(&self, call: &Call, id: ActionId, why: &str) -> Result<()> {
        Ok(self.store.write(|tx| match tx.reload(id)? {
            mut action if action.status == Status::Awaiting => {
                action.stopped_by = Some(call.event.sender.clone());
                call_off(tx, &mut action, words!["cancelled, as ", why])
            }
            _ => Ok(()),
        })?)
    }

    fn not_waiting(&self, action: &Action) -> Fault {
        let id = action.id;
        let again = "Send the command again.";
        let undo = words!["To take it back: ", self.services.hint(format!("undo {id}"))];
        refuse(match action.status {
            Status::Running => Doc::new(format!("Action {id} is already running.")),
            Status::Cancelled if action.stopped_by.is_some() => {
                Doc::new(format!("Action {id} was cancelled.")).line(again)
            }
            Status::Awaiting | Status::Cancelled => {
                Doc::new(format!("Action {id} has expired.")).line(again)
            }
            Status::Done | Status::Partial => {
                Doc::new(format!("Action {id} has already run.")).line(undo)
            }
            status => Doc::new(format!("Action {id} is not waiting: it ended as {status}.")),
        })
    }
}

/// Ends a waiting action without running it.
pub(super) fn call_off(tx: &Tx<'_>, action: &mut Action, how: Line) -> store::Result<()> {
    let proposal = tx.wording::<Wording>(action.id)?.proposal;
    let ending = words![format!("Action {} was ", action.id), how, "."];
    retire_prompts(tx, action, &ending)?;
    let doc = Doc::new(words!["Not run: ", proposal]).line(ending);
    announce(tx, action, Status::Cancelled, doc).map(drop)
}
