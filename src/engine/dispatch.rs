//! Takes events from the inbox in order, and sends each where it belongs.

use std::{convert::Infallible, panic::AssertUnwindSafe, sync::Arc, time::Duration};

use futures_util::FutureExt;
use ruma::EventId;
use tokio::time::{Instant, timeout};

use super::{BUG, Engine, call::Call, persist};
use crate::{
    commands::{
        self,
        support::{Choice, Command},
    },
    language::{self, Message, ParseContext, Parsed, Secrecy, Topic},
    metrics,
    plan::{Fault, Result, fail, refuse},
    reply::Doc,
    store::{Body, Db, Trust},
};

/// How long one event may keep the next waiting. After that, both are handled side by side, and the
/// locks on their targets keep the order.
const HEAD_START: Duration = Duration::from_secs(1);

impl Engine {
    pub(super) async fn serve_inbox(self: Arc<Self>) -> Infallible {
        let mut slow = self.in_progress.lock().await;
        loop {
            slow.retain(|_, task| !task.is_finished());
            let next_event = |db: &Db<'_>| {
                let oldest = db.unhandled(slow.len() + 1)?;
                Ok(oldest.into_iter().find(|(seq, _)| !slow.contains_key(seq)))
            };
            let (seq, event) = persist(|| self.store.until(next_event)).await;
            let mut task = tokio::spawn(Arc::clone(&self).see_through(Call::new(seq, event)));
            if timeout(HEAD_START, &mut task).await.is_err() {
                slow.insert(seq, task);
            }
        }
    }

    /// Handles one event. Whatever comes of it is stored in the transaction that marks it handled,
    /// so a crash before that runs it again from the start, and one after it never does.
    async fn see_through(self: Arc<Self>, call: Call) {
        let start = Instant::now();
        persist(|| async {
            let handled = AssertUnwindSafe(self.handle(&call)).catch_unwind().await;
            match handled.unwrap_or_else(|_panic| Err(fail(BUG))) {
                Ok(()) => Ok(()),
                Err(Fault::Store(error)) => Err(error),
                Err(fault) => self.store.write(|tx| call.reject(tx, &fault)),
            }
        })
        .await;
        if let Some(command) = call.command.get() {
            metrics::time_command(command.name(), start.elapsed());
        }
        if self.may_hold_secret(&call)
            && let Err(error) = self.store.shred()
        {
            tracing::warn!("{error}");
        }
    }

    fn may_hold_secret(&self, call: &Call) -> bool {
        let command = match &call.event.body {
            Body::Edit { message, .. } => match self.parse(message, None) {
                Parsed::Command { command, .. } => Some(command),
                Parsed::Mistake { command, .. } => command,
                Parsed::NotACommand => None,
            },
            _ => call.command.get().copied(),
        };
        command.is_some_and(|command| command.syntax.secrecy != Secrecy::None)
    }

    async fn handle(self: &Arc<Self>, call: &Call) -> Result<()> {
        self.services.matrix.check_privacy(&self.services.synapse).await;
        match &call.event.body {
            Body::Message { message, reply_to, .. } => {
                let mut parsed = self.parse(message, None);
                let mut about = None;
                if !matches!(parsed, Parsed::NotACommand) {
                    about = self.subject_for(call).await?;
                }
                if let Some(subject) = &about {
                    parsed = self.parse(message, Some(&subject.topic()));
                }
                match parsed {
                    Parsed::Command { command, values } => {
                        self.on_command(call, command, values, about).await
                    }
                    Parsed::Mistake { command, mistake } => self.on_mistake(call, command, mistake),
                    Parsed::NotACommand => {
                        let last_line = message.body.lines().last().unwrap_or_default();
                        self.on_sign(call, reply_to.as_deref(), last_line).await
                    }
                }
            }
            Body::Reaction { to, key } if Choice::from_sign(key).is_none() => {
                self.on_tap(call, to, key).await
            }
            Body::Reaction { to, key } => self.on_sign(call, Some(to), key).await,
            Body::Edit { of, message } => self.on_edit(call, of, message).await,
            Body::Redaction { of } => {
                if let Some(original) = self.action_of(call, of).await? {
                    self.withdraw(call, original.id, "its command was deleted")?;
                }
                self.ignore(call)
            }
            Body::Undecryptable => Err(refuse(
                Doc::new("This message could not be decrypted: its key never came.")
                    .line("If it was a command, it did not run. Send it again."),
            )),
        }
    }

    pub(super) fn parse(
        &self,
        message: &Message,
        topic: Option<&Topic>,
    ) -> Parsed<'static, Command> {
        let matrix = &self.services.matrix;
        let name = matrix.display_name();
        let rooms = self.services.rooms.loaded();
        let rooms: Vec<_> = rooms.iter().map(|room| room.as_known()).collect();
        let context = ParseContext {
            prefix: &self.services.config.matrix.prefix,
            bot: matrix.user_id(),
            bot_name: name.as_deref(),
            now: self.services.clock.now(),
            topic,
            rooms: &rooms,
        };
        language::parse(message, &context, commands::all())
    }

    /// A ✅ or ❌ counts on a preview, as a reaction or a reply. Anything else is conversation.
    async fn on_sign(
        self: &Arc<Self>,
        call: &Call,
        on: Option<&EventId>,
        sign: &str,
    ) -> Result<()> {
        if let (Some(choice), Some(on)) = (Choice::from_sign(sign), on)
            && let Some(action) = self.prompted_by(on).await?
        {
            return self.on_prompt(call, choice, action).await;
        }
        self.ignore(call)
    }

    async fn on_edit(&self, call: &Call, of: &EventId, message: &Message) -> Result<()> {
        if let Some(original) = self.action_of(call, of).await?
            && original.actor == call.event.sender
            && call.event.trust == Trust::Trusted
        {
            self.withdraw(call, original.id, "its command was edited")?;
        }
        if matches!(self.parse(message, None), Parsed::NotACommand) {
            return self.ignore(call);
        }
        Err(refuse(Doc::new("An edit is never run.").line("Send the command as a new message.")))
    }

    pub(super) fn ignore(&self, call: &Call) -> Result<()> {
        Ok(self.store.write(|tx| tx.mark_handled(call.seq))?)
    }
}
