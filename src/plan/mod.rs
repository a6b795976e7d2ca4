//! The contract between commands and the engine: a change is a [`Plan`] made of [`Step`]s.

mod effect;
mod fault;
mod labels;
mod run;
mod services;
mod step;
mod verdict;

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub(crate) use self::{
    effect::{Deed, Effect, Impact},
    fault::{Fault, Result, fail, refuse},
    labels::{name_all, named_room, room_label},
    run::{Progress, Run, Writes},
    services::Services,
    step::{Found, Step, Stored},
    verdict::Verdict,
};
use crate::{
    reply::{Doc, Line},
    store::{Action, StepId},
};

/// Up to this many targets are a few: they need no confirmation for their number, and are listed.
pub(crate) const FEW: usize = 5;
/// The pause between two looks at the journal, for a command that waits on an earlier one.
pub(crate) const LOOK_AGAIN: Duration = Duration::from_millis(20);

/// What a command would do. Making one changes nothing: only the engine applies steps.
#[derive(Debug)]
pub(crate) struct Plan {
    pub wording: Wording,
    /// Lines that only the preview shows.
    pub preview: Doc,
    /// Tasks run side by side; the steps of one task run in order.
    pub tasks: Vec<Vec<Planned>>,
    /// The tasks that wait until all before them have ended.
    pub stage_starts: Vec<usize>,
    /// Waits for confirmation, even if its command usually doesn't.
    pub asks_first: bool,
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
    /// What was asked for and can't be done. With any, the action is not wholly done.
    pub shortfalls: Vec<Line>,
}

impl Plan {
    /// `proposal` is an order, without a full stop: "Deactivate @spam:example.org".
    pub(crate) fn new(proposal: impl Into<Line>) -> Self {
        Self {
            wording: Wording { proposal: proposal.into(), ..Wording::default() },
            preview: Doc::default(),
            tasks: Vec::new(),
            stage_starts: Vec::new(),
            asks_first: false,
            reverts: None,
        }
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

    /// Adds a line to the preview and the answer, unless it is empty or `None`.
    pub(crate) fn remark(mut self, line: impl Into<Line>) -> Self {
        self.wording.remarks.extend(line.into().filled());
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

    pub(crate) fn effects(&self) -> impl Iterator<Item = Effect> {
        self.tasks.iter().flatten().map(|planned| planned.step.effect())
    }
}

/// The moment that a delay ends.
pub(crate) fn from_now(delay: Duration) -> Timestamp {
    Timestamp::now().checked_add(delay).unwrap_or(Timestamp::MAX)
}
