//! The contract between commands and the engine: a change is a [`Plan`] made of [`Step`]s.

mod counts;
mod effect;
mod post;
mod run;
mod step;
mod unattended;
mod verdict;
mod work;

use std::{mem, time::Duration};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use self::counts::Counts;
pub(crate) use self::{
    counts::briefly,
    effect::{Deed, Effect, Impact},
    post::{post, post_edit, tell_once},
    run::{Progress, Run, Writes},
    step::{Found, Step, Stored},
    unattended::{Alongside, Background, Submit, Unattended},
    verdict::{Pending, Verdict},
    work::Work,
};
pub(crate) use crate::{
    basics::{Fault, Result, fail, name_all, refuse, room_label},
    services::Services,
};
use crate::{
    reply::{Doc, Line},
    store::{Action, StepId},
};

/// Up to this many targets are a few: they need no confirmation for their number, and are listed.
pub(crate) const FEW: usize = 5;

/// What a command would do. Making one changes nothing: only the engine applies steps.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub wording: Wording,
    /// Lines that only the preview shows.
    pub preview: Doc,
    counts: Counts,
    /// Tasks run side by side; the steps of one task run in order.
    pub tasks: Vec<Vec<Planned>>,
    /// The tasks that wait until all before them have ended.
    pub stage_starts: Vec<usize>,
    /// The plan waits for confirmation, even if its command usually doesn't.
    pub asks_first: bool,
    /// How long the plan's sanctions last, unless its command says otherwise.
    pub lasts: Option<Duration>,
    /// The action that this plan takes back.
    pub reverts: Option<Action>,
}

#[derive(Debug)]
pub(crate) struct Planned {
    pub step: Box<dyn Step>,
    /// The journalled step that this one takes back.
    pub reverts: Option<StepId>,
}

/// The words of a plan that its answer needs. They are stored with it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Wording {
    /// "Deactivate @spam:example.org"
    pub proposal: Line,
    /// The headline when all went well, in place of a count of the steps.
    pub summary: Option<Line>,
    /// The headline when nothing had to change.
    pub idle: Option<Line>,
    /// Ends a headline that counts: "Quarantined 3 files" + " in #bad:example.org".
    pub scope: Option<Line>,
    pub remarks: Vec<Line>,
    /// What was left out on purpose.
    pub skipped: Vec<Line>,
    /// What was asked for and can't be done. An action with a shortfall ends as partial.
    pub shortfalls: Vec<Line>,
    /// The preview as it was shown. It is repeated for the next approver, and kept when the
    /// preview's message is edited.
    pub shown: Option<Doc>,
    /// Whether the plan resolves every report about its users.
    pub settles_reports: bool,
}

impl Wording {
    /// Takes in what a running step has found to say, each line once.
    pub(crate) fn absorb(&mut self, found: Self) {
        for (own, more) in [
            (&mut self.remarks, found.remarks),
            (&mut self.skipped, found.skipped),
            (&mut self.shortfalls, found.shortfalls),
        ] {
            *own = own.drain(..).chain(more).unique().collect();
        }
    }
}

impl Plan {
    /// `proposal` is an order, without a full stop: "Deactivate @spam:example.org".
    pub(crate) fn new(proposal: impl Into<Line>) -> Self {
        let wording = Wording { proposal: proposal.into(), ..Wording::default() };
        Self { wording, ..Self::default() }
    }

    /// A plan with nothing to do, and the line that says why.
    pub(crate) fn already(answer: impl Into<Line>) -> Self {
        let answer = answer.into();
        Self::new(&answer).idle(answer)
    }

    /// Adds a step that depends on no other.
    pub(crate) fn step(self, step: impl Step + 'static) -> Self {
        self.task([step.boxed()])
    }

    /// Adds steps that depend on no other.
    pub(crate) fn steps(self, steps: impl IntoIterator<Item: Step + 'static>) -> Self {
        steps.into_iter().fold(self, Self::step)
    }

    /// Adds steps that run one after the other. One that fails doesn't stop the next.
    pub(crate) fn task(mut self, steps: impl IntoIterator<Item = Box<dyn Step>>) -> Self {
        self.tasks.push(steps.into_iter().map(|step| Planned { step, reverts: None }).collect());
        self
    }

    /// Makes what is added next wait until all that was added before has ended.
    pub(crate) fn then(mut self) -> Self {
        self.stage_starts.push(self.tasks.len());
        self
    }

    /// Adds to the preview: `.preview(|doc| doc.field("Destroys", "3 devices"))`.
    pub(crate) fn preview(mut self, add: impl FnOnce(Doc) -> Doc) -> Self {
        self.preview = add(self.preview);
        self
    }

    /// Heads the preview with lines that take reading. `show` gets `None` if that fails or is slow.
    pub(crate) fn counting<T>(
        mut self,
        count: impl Future<Output = Result<T>> + Send + 'static,
        show: impl FnOnce(Doc, Option<T>) -> Doc + Send + 'static,
    ) -> Self {
        self.counts.add(Box::pin(async move {
            let counted = briefly(count).await;
            show(Doc::default(), counted)
        }));
        self
    }

    /// Completes the preview, once it is certain that someone will see it.
    pub(crate) async fn count(&mut self) {
        let counted = mem::take(&mut self.counts).read().await;
        self.preview = counted.append(mem::take(&mut self.preview));
    }

    pub(crate) fn summary(mut self, headline: impl Into<Line>) -> Self {
        self.wording.summary = Some(headline.into());
        self
    }

    pub(crate) fn idle(mut self, headline: impl Into<Line>) -> Self {
        self.wording.idle = Some(headline.into());
        self
    }

    pub(crate) fn scope(mut self, ending: impl Into<Line>) -> Self {
        self.wording.scope = Some(ending.into());
        self
    }

    /// Adds a line to the preview and the answer, unless it is empty, `None` or there already.
    pub(crate) fn remark(mut self, line: impl Into<Line>) -> Self {
        let line = line.into().filled().filter(|line| !self.wording.remarks.contains(line));
        self.wording.remarks.extend(line);
        self
    }

    pub(crate) fn skip(mut self, why: impl Into<Line>) -> Self {
        self.wording.skipped.extend(why.into().filled());
        self
    }

    pub(crate) fn shortfall(mut self, why: impl Into<Line>) -> Self {
        self.wording.shortfalls.extend(why.into().filled());
        self
    }

    pub(crate) fn ask_first(mut self, ask: bool) -> Self {
        self.asks_first |= ask;
        self
    }

    pub(crate) fn all_steps(&self) -> impl Iterator<Item = &dyn Step> {
        self.tasks.iter().flatten().map(|planned| &*planned.step)
    }

    pub(crate) fn effects(&self) -> impl Iterator<Item = Effect> {
        self.all_steps().map(Step::effect)
    }
}
