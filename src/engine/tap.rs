//! A reaction under a card, which is a command by whoever made it.

use std::sync::Arc;

use ruma::EventId;

use super::{Engine, call::Call};
use crate::{
    language::{Message, Parsed},
    plan::{Result, refuse},
    reply::{Doc, Status, words},
    store::Action,
    subject::{Card, Tap},
};

impl Engine {
    pub(super) async fn on_tap(
        self: &Arc<Self>,
        call: &Call,
        on: &EventId,
        key: &str,
    ) -> Result<()> {
        let subject = self.subject_of(on).await?.unwrap_or_default();
        let is_local = subject.users().all(|user| self.services.synapse.is_local(user));
        let Some((card, tap)) = subject.card.and_then(|it| Some((it, Tap::on(it, key, is_local)?)))
        else {
            return self.ignore(call);
        };
        // Without their target, these would remove all that the user has said, or act on nobody.
        if tap == Tap::Remove && subject.message.is_none() {
            return Err(refuse("That report is about a user, so there is no message to remove."));
        } else if tap == Tap::Takedown && subject.users().next().is_none() {
            return Err(refuse("That alert names no user."));
        }

        let body = format!("{} {}", self.services.matrix.user_id(), tap.command());
        let message = Message { body, html: None, is_reply: false };
        let (command, values) = match self.parse(&message, Some(&subject.topic())) {
            Parsed::Command { command, values } => (command, values),
            Parsed::Mistake { command, mistake } => return self.on_mistake(call, command, mistake),
            Parsed::NotACommand => return self.ignore(call),
        };
        call.command.get_or_init(|| command);
        self.admit(call, Some(command))?;
        if self.services.config.team.require_cross_signed {
            let doc = Doc::new("A reaction is not encrypted, so it doesn't count here.");
            return Err(refuse(
                doc.field("Reply to the card with", self.services.hint(tap.command())),
            ));
        }

        let name = match card {
            Card::Report => format!("report {}: {}", subject.report.unwrap_or(0), tap.command()),
            // The name holds the size, so that a wave that has grown can be dealt with again.
            Card::Alert(wave) => {
                format!("wave {wave} of {}: {}", subject.targets.len(), tap.command())
            }
        };
        let _one_at_a_time = self.facet_locks.hold([name.clone()].into()).await;
        if let Some(earlier) = self.store.read(|db| db.action_of_tap(&name))? {
            return Err(refuse(already(&earlier)));
        }
        call.tap.get_or_init(|| name);
        self.on_command(call, command, values, Some(subject)).await
    }
}

fn already(action: &Action) -> Doc {
    let Action { id, actor: who, .. } = action;
    match action.status {
        Status::Awaiting => {
            Doc::new(words![who, format!(" has already asked for that: action {id}.")])
                .line("It waits for a ✅ on its preview.")
        }
        _ => Doc::new(words![who, format!(" has already done that: action {id}.")]),
    }
}
