//! An event on its way to an answer, and the answers that end it without an action.

use std::{
    borrow::Cow,
    sync::{Mutex, MutexGuard, OnceLock, PoisonError},
};

use itertools::Itertools;
use jiff::Timestamp;
use ruma::OwnedEventId;

use crate::{
    audience::Audience,
    commands::support::{Command, Context},
    language::Message,
    metrics,
    plan::{Fault, post},
    reply::{Doc, Outcome, Status},
    role::Role,
    store::{Action, ActionKind, Body, Incoming, Origin, Outgoing, Result, Seq, Tx},
    subject::Subject,
    target::Target,
};

pub(super) struct Call {
    pub seq: Seq,
    pub event: Incoming,
    /// The command and its targets as typed are known once the event is parsed.
    pub command: OnceLock<&'static Command>,
    pub typed: OnceLock<Vec<Target>>,
    /// Set if the message is refused for a word that may be a password or a token.
    pub has_secret: OnceLock<()>,
    /// Set if the message is refused because it could not be understood.
    pub is_slip: OnceLock<()>,
    /// For a reaction, a name that it shares with every equal reaction on the same card.
    pub tap: OnceLock<String>,
    /// The context is known once the sender is admitted.
    context: Mutex<Option<Context>>,
}

impl Call {
    pub(super) fn new(seq: Seq, event: Incoming) -> Self {
        Self {
            seq,
            event,
            command: OnceLock::new(),
            typed: OnceLock::new(),
            has_secret: OnceLock::new(),
            is_slip: OnceLock::new(),
            tap: OnceLock::new(),
            context: Mutex::default(),
        }
    }

    pub(super) fn context(&self) -> MutexGuard<'_, Option<Context>> {
        self.context.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The targets that have been resolved so far, each once.
    pub(super) fn targets(&self) -> Vec<Target> {
        let targets = self.context().as_ref().map(|cx| cx.findings().targets.clone());
        targets.into_iter().flatten().unique().collect()
    }

    pub(super) fn message(&self) -> Option<&Message> {
        match &self.event.body {
            Body::Message { message, .. } | Body::Edit { message, .. } => Some(message),
            _ => None,
        }
    }

    pub(super) fn reply_to(&self) -> Option<&OwnedEventId> {
        match &self.event.body {
            Body::Message { reply_to, .. } => reply_to.as_ref(),
            _ => None,
        }
    }

    /// The event that may hold a file for this command.
    pub(super) fn upload(&self) -> Option<&OwnedEventId> {
        match &self.event.body {
            Body::Message { is_caption: true, .. } => Some(&self.event.event_id),
            _ => self.reply_to().or(self.event.thread.as_ref()),
        }
    }

    /// The message that the event reacts to or edits.
    pub(super) fn card(&self) -> Option<&OwnedEventId> {
        match &self.event.body {
            Body::Reaction { to: card, .. } | Body::Edit { of: card, .. } => Some(card),
            _ => None,
        }
    }

    fn origin(&self) -> Origin {
        let Incoming { event_id, thread, .. } = &self.event;
        Origin { event: event_id.clone(), thread: thread.clone(), card: self.card().cloned() }
    }

    /// What the answer is about. This includes the report that the command replied to, unless the
    /// command named a different user.
    pub(super) fn subject(&self) -> Subject {
        let Some(cx) = self.context().clone() else {
            return Subject::default();
        };
        let own = cx.findings().subject.clone();
        let mut subject = own.with_targets(&self.targets());
        if let Some(about) = &cx.request.about {
            let has_same_user = about.users().any(|user| subject.targets.contains(&user.into()));
            if has_same_user || cx.request.values.has_taken_topic() {
                subject.report = subject.report.or(about.report);
            }
        }
        subject
    }

    /// A journal entry for this use of `command`.
    pub(super) fn entry(&self, command: &Command, now: Timestamp) -> Action {
        let kind = if command.is_change() { ActionKind::Change } else { ActionKind::LookUp };
        let reason = self.context().as_ref().and_then(Context::reason);
        Action {
            role: command.role,
            is_personal: command.is_personal,
            reason: reason.map(|it| if command.is_personal { it.kept_from_viewers() } else { it }),
            origin: Some(self.origin()),
            ..Action::new(kind, command.name(), &self.event.sender, self.seq, now)
        }
    }

    /// Answers a look-up. A look-up of personal data is journalled, without what it showed.
    pub(super) fn answer(&self, tx: &Tx<'_>, doc: &Doc) -> Result<()> {
        let journalled = self.command.get().is_some_and(|command| command.is_personal);
        self.finish(tx, Status::Done, doc, journalled.then(String::new))
    }

    /// Answers that nothing was run, and why.
    pub(super) fn reject(&self, tx: &Tx<'_>, fault: &Fault) -> Result<()> {
        let status = fault.status();
        let doc = fault.doc();
        if self.has_secret.get().is_some()
            || self.message().is_some_and(Message::has_typed_password)
        {
            let reason = "It may have held a password or a token".to_owned();
            tx.enqueue(&Outgoing::Redaction { of: self.event.event_id.clone(), reason }, None)?;
        }
        let summary = doc.headline().to_string();
        // A slip in a look-up that anyone may make is not worth a record.
        let matters = self.command.get().is_some_and(|command| command.role > Role::Viewer);
        self.finish(tx, status, &doc.lead(status.icon()), matters.then_some(summary))
    }

    fn finish(
        &self,
        tx: &Tx<'_>,
        status: Status,
        doc: &Doc,
        summary: Option<String>,
    ) -> Result<()> {
        let mut outcome = Outcome { command: self.event.event_id.clone(), status, action: None };
        if let (Some(command), Some(summary)) = (self.command.get(), summary) {
            let mut entry = Action { status, summary, ..self.entry(command, tx.now()) };
            // An attempt that was refused before its targets were resolved is recorded as typed.
            let mut targets = self.targets();
            if targets.is_empty() {
                targets = self.typed.get().cloned().unwrap_or_default();
            }
            tx.add_action(&mut entry, &targets)?;
            if self.is_slip.get().is_some() {
                tx.mark_slip(entry.id)?;
            }
            outcome.action = command.is_change().then_some(entry.id.0);
        }
        let command = self.command.get().map(|command| command.name());
        metrics::count_answer(command.unwrap_or("none"), status);
        tracing::info!(sender = ?self.event.sender, command, %status, "answered");
        let message = post(tx, &self.as_allowed(doc), Some(&self.origin()), Some(outcome))?;
        tx.set_message_subject(message, &self.subject())?;
        if status == Status::Done
            && let Some(cx) = self.context().as_ref()
        {
            let taps = cx.findings().taps.clone();
            tx.offer(message, cx.signs(&taps))?;
        }
        tx.mark_handled(self.seq)
    }

    /// Removes files' addresses from any answer to a viewer, except those that the viewer typed.
    fn as_allowed<'a>(&self, doc: &'a Doc) -> Cow<'a, Doc> {
        let role = self.context().as_ref().map(|cx| cx.request.role);
        if role.is_none_or(|role| Audience::OF_FILES.includes(role)) {
            return Cow::Borrowed(doc);
        }
        let typed: Vec<_> = self.typed.get().into_iter().flatten().map(Target::to_string).collect();
        Cow::Owned(doc.clone().without_addresses(&typed))
    }
}
