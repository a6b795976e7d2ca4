//! Runs a command's handler, and passes on what it returns.

use std::sync::Arc;

use percent_encoding::percent_decode_str;
use ruma::{EventId, UserId};

use super::{Engine, call::Call};
use crate::{
    commands::support::{Answer, Command, Context, Request},
    language::{Message, Mistake, Values},
    locks::Held,
    plan::{Result, refuse},
    reply::{Doc, code, words},
    role::Role,
    store::{Action, Body, Db},
    subject::Subject,
    target::Target,
};

impl Engine {
    pub(super) async fn on_command(
        self: &Arc<Self>,
        call: &Call,
        command: &'static Command,
        mut values: Values,
        about: Option<Subject>,
    ) -> Result<()> {
        call.command.get_or_init(|| command);
        call.typed.get_or_init(|| values.refs().into_iter().map(Target::as_typed).collect());
        check_no_password(call)?;
        let mut senders = Vec::new();
        if values.senders_meant().next().is_some() {
            // Who sent a message is not for a viewer to look up.
            if self.admit(call, Some(command))?.0 == Role::Viewer {
                return Err(refuse(
                    "Naming a user by a link to a message needs the moderator role.",
                ));
            }
            senders = self.resolve_senders(&mut values).await?;
        }
        let locks = self.wait_for_turn(call, command, &values).await?;
        let (role, roster) = self.admit(call, Some(command))?;

        if command.is_change() {
            check_mentions_are_linked(call, self.services.matrix.user_id())?;
        }
        // This is the tests' only way to a handler that panics. Release builds don't have it.
        debug_assert_ne!(std::env::var("SYNMOD_TEST_PANIC").as_deref(), Ok(command.name()));

        let request = Request {
            syntax: &command.syntax,
            values,
            sender: call.event.sender.clone(),
            role,
            seq: call.seq,
            is_change: command.is_change(),
            reply_to: call.reply_to().or(call.card()).cloned(),
            thread: call.event.thread.clone(),
            upload: call.upload().cloned(),
            about,
        };
        let cx = Context::new(Arc::clone(&self.services), request);
        *call.context() = Some(cx.clone());
        cx.findings().is_indirect |= !senders.is_empty();
        cx.findings().warnings.append(&mut senders);
        self.doubt_subject(&cx).await?;

        match command.handle(cx.clone()).await? {
            Answer::Doc(doc) => {
                let doc = doc.lines(&cx.findings().warnings);
                Ok(self.store.write(|tx| call.answer(tx, &doc))?)
            }
            Answer::Plan(plan) => self.propose(call, command, &cx, &roster, *plan, locks).await,
            Answer::Decision(choice, number) => {
                let action = self.meant(call, &cx, choice, number).await?;
                self.decide(call, choice, action, &roster).await
            }
        }
    }

    pub(super) fn on_mistake(
        &self,
        call: &Call,
        command: Option<&'static Command>,
        mistake: Mistake,
    ) -> Result<()> {
        if let Some(command) = command {
            call.command.get_or_init(|| command);
        }
        if mistake.has_secret {
            call.has_secret.get_or_init(|| ());
        }
        check_no_password(call)?;
        self.admit(call, command)?;
        call.is_slip.get_or_init(|| ());

        if let Some(correction) = mistake.correction {
            // Sent anywhere else, the correction would lose the file or action that it points at.
            let same_way = "Send it in the same way: as that reply or caption, or in this thread.";
            let place = call.upload().map(|_| same_way);
            let doc = Doc::new(mistake.problem).field("Did you mean", code(correction));
            return Err(refuse(doc.line(place)));
        }
        let suggestion = mistake.suggestion.map(|text| words!["Did you mean ", code(text), "?"]);
        let doc = Doc::new(mistake.problem).line(suggestion);
        Err(refuse(match command {
            Some(command) => {
                doc.field("Usage", code(command.syntax.usage(&self.services.config.matrix.prefix)))
            }
            None => doc.field("All commands", self.services.hint("help")),
        }))
    }

    /// Holds a change back until earlier changes to its targets are over. `!undo` names no target
    /// and means the sender's last action, so it waits until that is in the journal.
    async fn wait_for_turn(&self, call: &Call, command: &Command, values: &Values) -> Result<Held> {
        let targets = values.refs();
        if !command.is_change() {
            return Ok(Held::default());
        }
        if targets.is_empty() && !command.syntax.takes_selection {
            self.wait_for_earlier_commands(call).await?;
        }
        Ok(self.lock_targets(&targets).await)
    }

    pub(super) async fn wait_for_earlier_commands(&self, call: &Call) -> Result<()> {
        let all_handled = |db: &Db<'_>| {
            let is_waiting = db.has_unhandled_before(call.seq, &call.event.sender)?;
            Ok((!is_waiting).then_some(()))
        };
        Ok(self.store.until(all_handled).await?)
    }

    /// The action of an earlier command, once the bot has finished planning it.
    pub(super) async fn action_of(&self, call: &Call, command: &EventId) -> Result<Option<Action>> {
        let once_handled = |db: &Db<'_>| {
            if db.is_unhandled_before(call.seq, command)? {
                return Ok(None);
            }
            db.action_of_command(command).map(Some)
        };
        Ok(self.store.until(once_handled).await?)
    }
}

/// Some clients complete a name without linking it, and a display name can be someone else's ID. A
/// reply can't be checked, since it mentions people who are not in its text.
fn check_mentions_are_linked(call: &Call, bot: &UserId) -> Result<()> {
    let Body::Message { message, mentions, .. } = &call.event.body else {
        return Ok(());
    };
    if message.is_reply {
        return Ok(());
    }
    let both = format!("{} {}", message.body, message.html.as_deref().unwrap_or_default());
    let text = percent_decode_str(&both).decode_utf8_lossy();
    // A `matrix:` URI leaves the sigil out.
    let is_in_text = |user: &UserId| text.contains(user.as_str().trim_start_matches('@'));
    match mentions.iter().find(|user| *user != bot && !is_in_text(user)) {
        Some(user) => Err(refuse(
            Doc::new(words!["Not run: your client mentioned ", user, " by display name only."])
                .line("They choose that name, so it can't be trusted. Type their ID instead."),
        )),
        None => Ok(()),
    }
}

fn check_no_password(call: &Call) -> Result<()> {
    if call.message().is_some_and(Message::has_typed_password) {
        let doc = Doc::new("Not run: never type a password here. Treat that one as known.").line(
            "The bot makes passwords and sends them to you in private. \
             Delete your message if it is still there.",
        );
        return Err(refuse(doc));
    }
    Ok(())
}
