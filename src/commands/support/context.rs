//! What a handler has at hand. A handler can read everything and change nothing.

use std::{
    collections::HashMap,
    ops::Deref,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use ruma::{OwnedEventId, OwnedUserId};

use super::options::{ChangeOptions, ReasonOption, TimerOptions};
use crate::{
    audience::{Audience, Reason},
    language::{Arguments, Syntax, Values},
    plan::{Result, Services, fail},
    reply::{Line, code, strong, words},
    role::Role,
    store::{Action, Seq},
    subject::{Subject, Tap},
    target::Target,
};

/// A parsed command from someone who may use it.
pub(crate) struct Request {
    pub syntax: &'static Syntax,
    pub values: Values,
    pub sender: OwnedUserId,
    pub role: Role,
    /// The command's place in the room's order. Later commands may have run by now.
    pub seq: Seq,
    pub is_change: bool,
    pub reply_to: Option<OwnedEventId>,
    /// The root of the thread that the command is in.
    pub thread: Option<OwnedEventId>,
    /// The event that may hold a file of targets: the command, what it replies to, or its thread's
    /// root.
    pub upload: Option<OwnedEventId>,
    /// The subject of the bot's message that the command replies to.
    pub about: Option<Subject>,
}

#[derive(Clone)]
pub(crate) struct Context {
    services: Arc<Services>,
    pub request: Arc<Request>,
    findings: Arc<Mutex<Findings>>,
}

/// What resolving a command's targets brought to light. The engine reads it from here, so no
/// handler can forget to pass it on.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub targets: Vec<Target>,
    /// What the answer is about, besides the targets.
    pub subject: Subject,
    /// The reactions to put under the answer.
    pub taps: Vec<Tap>,
    /// Whether any target came from a pattern, a filter or a file.
    pub is_indirect: bool,
    /// Who was left out, and why.
    pub skipped: Vec<Line>,
    pub warnings: Vec<Line>,
    /// Who may read the reason.
    audience: Audience,
    /// Whether each account that has just been read is a server admin, for the guards.
    pub is_admin: HashMap<OwnedUserId, bool>,
}

impl Context {
    pub(crate) fn new(services: Arc<Services>, request: Request) -> Self {
        Self { services, request: Arc::new(request), findings: Arc::default() }
    }

    pub(crate) fn arguments<A: Arguments>(&self) -> Option<A> {
        A::take(&mut self.request.values.clone())
    }

    pub(crate) fn options(&self) -> ChangeOptions {
        self.arguments().unwrap_or_default()
    }

    pub(crate) fn reason(&self) -> Option<Reason> {
        let text = self.arguments::<ReasonOption>()?.reason?;
        Some(Reason::new(text, self.findings().audience))
    }

    /// The reason as the team reads it, for a command that checks it for a misplaced argument.
    pub(crate) fn reason_text(&self) -> Option<String> {
        self.reason()?.read_by(Audience::Team).map(str::to_owned)
    }

    /// Lets the reason leave the team, and returns it. The preview and the answer then say so.
    pub(crate) fn pass_reason_on(&self, audience: Audience) -> Option<String> {
        self.findings().audience = audience;
        self.reason()?.read_by(audience).map(str::to_owned)
    }

    /// A count for [`Plan::counting`](crate::plan::Plan::counting). With several targets it fails,
    /// and the preview does without it.
    pub(crate) fn count_if_single<T, N, C, F>(
        &self,
        targets: &[T],
        count: C,
    ) -> impl Future<Output = Result<N>> + use<T, N, C, F>
    where
        T: Clone,
        C: FnOnce(Self, T) -> F,
        F: Future<Output = Result<N>>,
    {
        let counting =
            if let [only] = targets { Some(count(self.clone(), only.clone())) } else { None };
        async { counting.ok_or_else(|| fail("There are too many to count."))?.await }
    }

    /// How long a sanction is to last.
    pub(crate) fn lasts(&self) -> Option<Duration> {
        self.arguments::<TimerOptions>()?.lasts
    }

    /// Names an action by its number, its summary and its actor. A viewer is shown only the command
    /// of an action that holds personal data.
    pub(crate) fn mention(&self, action: &Action) -> Line {
        let is_hidden = action.is_personal && self.request.role == Role::Viewer;
        let what = if is_hidden { &action.command } else { &action.summary };
        words![strong(format!("action {}", action.id)), " (", code(what), ") by ", &action.actor]
    }

    /// Records something as a target of this command. The resolving methods do so themselves.
    pub(crate) fn concerns(&self, target: impl Into<Target>) {
        self.findings().targets.push(target.into());
    }

    pub(crate) fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Deref for Context {
    type Target = Services;

    fn deref(&self) -> &Services {
        &self.services
    }
}
