//! A command's declaration. Parsing, help, the role check and the manual all derive from it.

use futures_util::{FutureExt, TryFutureExt, future::BoxFuture};

use super::{
    Context,
    options::{ChangeOptions, ListOptions, ReasonOption, SelectOptions, TimerOptions},
};
use crate::{
    language::{Arguments, Param, Secrecy, Syntax},
    plan::{Plan, Result, fail},
    reply::Doc,
    role::Role,
    store::ActionId,
    subject::is_sign,
};

/// The commands on one subject.
pub(crate) struct Group {
    pub name: &'static str,
    /// The group's line in `!help`.
    pub about: &'static str,
    pub commands: &'static [fn() -> Command],
}

impl Group {
    pub(in crate::commands) fn declare(&self) -> impl Iterator<Item = Command> {
        self.commands.iter().map(|declare| Command { group: self.name, ..declare() })
    }
}

pub(crate) struct Command {
    pub syntax: Syntax,
    pub group: &'static str,
    pub summary: &'static str,
    /// What else someone should know before they use the command.
    pub details: &'static str,
    pub role: Role,
    pub asks: Asks,
    pub is_undoable: bool,
    /// Whether the command handles personal data. Then each use is journalled, and hidden from
    /// viewers.
    pub is_personal: bool,
    /// Examples without the prefix. Tests run the first, so it must use the manual's example IDs.
    pub examples: &'static [&'static str],
    is_change: bool,
    handler: Box<dyn Fn(Context) -> BoxFuture<'static, Result<Answer>> + Send + Sync>,
}

/// When a change shows a preview and waits. Every change does so for many targets, a pattern or a
/// file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Asks {
    Never,
    /// The command's plan decides.
    Sometimes,
    Always,
}

pub(crate) enum Answer {
    Doc(Doc),
    Plan(Box<Plan>),
    /// The confirmation or cancellation of an action.
    Decision(Choice, Option<ActionId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    Confirm,
    Cancel,
}

impl Choice {
    pub(crate) fn sign(self) -> &'static str {
        match self {
            Self::Confirm => "✅",
            Self::Cancel => "❌",
        }
    }

    pub(crate) fn from_sign(sign: &str) -> Option<Self> {
        [Self::Confirm, Self::Cancel].into_iter().find(|choice| is_sign(sign, choice.sign()))
    }

    /// The command that does the same as the reaction.
    pub(crate) fn command(self) -> &'static str {
        match self {
            Self::Confirm => "confirm",
            Self::Cancel => "cancel",
        }
    }
}

impl Command {
    /// A command that reads and answers. Viewers may use it, unless [`Self::role`] says otherwise.
    pub(crate) fn look_up<A: Arguments + 'static, F>(
        name: &'static str,
        handler: fn(Context, A) -> F,
    ) -> Self
    where
        F: Future<Output = Result<Doc>> + Send + 'static,
    {
        Self::new(name, Role::Viewer, handler, Answer::Doc)
    }

    /// A look-up that answers with a [`Listing`](super::Listing), and so has pages and exports.
    pub(crate) fn list<A: Arguments + 'static, F>(
        name: &'static str,
        handler: fn(Context, A) -> F,
    ) -> Self
    where
        F: Future<Output = Result<Doc>> + Send + 'static,
    {
        Self::look_up(name, handler).with_common::<ListOptions>()
    }

    /// A command that returns a plan. Moderators may use it, unless [`Self::role`] says otherwise.
    pub(crate) fn change<A: Arguments + 'static, F>(
        name: &'static str,
        handler: fn(Context, A) -> F,
    ) -> Self
    where
        F: Future<Output = Result<Plan>> + Send + 'static,
    {
        let command = Self::new(name, Role::Moderator, handler, |plan| Answer::Plan(plan.into()));
        Self { is_change: true, ..command }
            .with_common::<ChangeOptions>()
            .with_common::<ReasonOption>()
    }

    /// A command that decides on another action, as `!confirm` and `!cancel` do.
    pub(crate) fn decision<A: Arguments + 'static, F>(
        name: &'static str,
        handler: fn(Context, A) -> F,
    ) -> Self
    where
        F: Future<Output = Result<Answer>> + Send + 'static,
    {
        Self::new(name, Role::Moderator, handler, |answer| answer)
    }

    fn new<A: Arguments + 'static, T: 'static, F>(
        name: &'static str,
        role: Role,
        handler: fn(Context, A) -> F,
        wrap: fn(T) -> Answer,
    ) -> Self
    where
        F: Future<Output = Result<T>> + Send + 'static,
    {
        let handler = move |cx: Context| match cx.arguments::<A>() {
            Some(arguments) => handler(cx, arguments).map_ok(wrap).boxed(),
            None => async { Err(fail("This command is declared wrongly.")) }.boxed(),
        };
        Self {
            syntax: Syntax::new(name, A::params()),
            group: "",
            summary: "",
            details: "",
            role,
            asks: Asks::Never,
            is_undoable: false,
            is_personal: false,
            examples: &[],
            is_change: false,
            handler: Box::new(handler),
        }
    }

    fn with_common<A: Arguments>(mut self) -> Self {
        for mut param in A::params() {
            param.common = true;
            self.syntax.params.push(param);
        }
        self
    }

    /// Adds flags that two commands share. The handler gets them from [`Context::arguments`].
    pub(crate) fn with_flags<A: Arguments>(mut self) -> Self {
        self.syntax.params.extend(A::params());
        self
    }

    /// The summary is one line, without a full stop.
    pub(crate) fn summary(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    pub(crate) fn details(self, details: &'static str) -> Self {
        Self { details, ..self }
    }

    pub(crate) fn aliases(mut self, aliases: &[&'static str]) -> Self {
        self.syntax.aliases.extend(aliases);
        self
    }

    /// Points those who type `--flag`, as they would for another bot, to `command`.
    pub(crate) fn elsewhere(mut self, flag: &'static str, command: &'static str) -> Self {
        self.syntax.elsewhere.push((flag, command));
        self
    }

    pub(crate) fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub(crate) fn asks(self, asks: Asks) -> Self {
        Self { asks, ..self }
    }

    pub(crate) fn undoable(self) -> Self {
        Self { is_undoable: true, ..self }
    }

    /// Makes the command undoable, and lets `--for` lift its effect after a while.
    pub(crate) fn sanction(self) -> Self {
        self.undoable().with_common::<TimerOptions>()
    }

    /// Lets [`Context::select`] find the targets by pattern, by filter or from a file.
    pub(crate) fn selects(mut self) -> Self {
        self.syntax.takes_selection = true;
        self.with_common::<SelectOptions>()
    }

    /// Marks a command that shows or takes personal data, which needs a moderator at least.
    pub(crate) fn personal(self) -> Self {
        Self { is_personal: true, role: self.role.max(Role::Moderator), ..self }
    }

    /// Keeps a password or a token that is typed after the command from being taken for the reason.
    pub(crate) fn secrecy(mut self, secrecy: Secrecy) -> Self {
        self.syntax.secrecy = secrecy;
        self
    }

    pub(crate) fn examples(self, examples: &'static [&'static str]) -> Self {
        Self { examples, ..self }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.syntax.name
    }

    pub(crate) fn is_change(&self) -> bool {
        self.is_change
    }

    /// The command's role, and what else the engine does for it, in words.
    pub(crate) fn traits(&self) -> Vec<String> {
        let asks = match self.asks {
            Asks::Never => None,
            Asks::Sometimes => Some("may ask first"),
            Asks::Always => Some("asks first"),
        };
        let undo = self.is_undoable.then_some("can be undone");
        let personal = self.is_personal.then_some("personal data");
        let has_flag = self.is_change && self.syntax.secrecy == Secrecy::AnyWord;
        let reason = has_flag.then_some("a reason needs --reason");
        let others = [asks, undo, personal, reason].into_iter().flatten().map(str::to_owned);
        [self.role.to_string()].into_iter().chain(others).collect()
    }

    /// The flags and arguments that the command shares with other commands.
    pub(crate) fn common_params(&self) -> impl Iterator<Item = &Param> {
        self.syntax.params.iter().filter(|param| param.common)
    }

    /// The command's own flags and arguments that have a help text.
    pub(crate) fn explained_params(&self) -> impl Iterator<Item = &Param> {
        self.syntax.params.iter().filter(|param| !param.common && !param.help.is_empty())
    }

    pub(crate) async fn handle(&self, cx: Context) -> Result<Answer> {
        (self.handler)(cx).await
    }
}

impl AsRef<Syntax> for Command {
    fn as_ref(&self) -> &Syntax {
        &self.syntax
    }
}
