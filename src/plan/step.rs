//! One write to the server, with the reads before and after it.

use std::fmt::Debug;

use async_trait::async_trait;

use super::{Effect, Pending, Plan, Result, Run, Services, Verdict, Work, Writes, fail};
use crate::{reply::Doc, store::StoredStep};

const NO_WRITE: &str = "This step has no write of its own.";

/// The engine calls `inspect`, journals the step with its undo, calls `apply`, then `verify`.
/// After a crash or a lost reply it calls `verify` first, and `apply` again only if that is safe.
///
/// Steps are stored, so each has an explicit name, `#[typetag::serde(name = "…")]`, and its fields
/// keep theirs. They hold resolved IDs and never a secret.
#[typetag::serde(tag = "step")]
#[async_trait]
pub(crate) trait Step: Debug + Send + Sync {
    fn effect(&self) -> Effect;

    /// Further work that the step causes as things stand. For example, a new rule suspends its user
    /// if its list suspends.
    fn entails(&self, _services: &Services) -> Result<Vec<Work>> {
        Ok(Vec::new())
    }

    /// Reads the state as it is just before the write, which may be long after the preview.
    /// An error means that nothing is sent.
    async fn inspect(&self, _run: &Run<'_>) -> Result<Found> {
        Ok(Found::FOR_GOOD)
    }

    /// Sends the write. Its success proves nothing: Synapse often answers 200 having done nothing.
    /// Only a step that always splits into [`Found::Parts`] leaves this and `verify` out.
    async fn apply(&self, _run: &Run<'_>, _writes: &Writes) -> Result<()> {
        Err(fail(NO_WRITE))
    }

    /// Reads the state back, and says what it is. Long work is followed to its end here.
    async fn verify(&self, _run: &Run<'_>) -> Result<Verdict> {
        Err(fail(NO_WRITE))
    }

    /// Whether `apply` may be sent again when `verify` finds that it has had no effect, although
    /// the first may still be on its way.
    fn is_repeatable(&self) -> bool {
        true
    }

    /// Whether a step that is not repeatable can go on from its memos.
    fn can_resume(&self, _run: &Run<'_>) -> Result<bool> {
        Ok(false)
    }

    fn boxed(self) -> Box<dyn Step>
    where
        Self: Sized + 'static,
    {
        Box::new(self)
    }
}

/// A step as the journal holds it.
pub(crate) type Stored = StoredStep<Box<dyn Step>>;

/// What a step finds before it writes.
#[derive(Debug)]
pub(crate) enum Found {
    /// There is nothing to do. The document says why.
    AlreadySo(Doc),
    /// There is nothing to send, but what was sent earlier is not in force yet.
    Pending(Pending),
    /// The reason for the step has gone since it was planned. The document says how.
    Moot(Doc),
    ToDo {
        /// Restores the state that was found.
        undo: Option<Box<dyn Step>>,
    },
    /// The step stands for this plan, which could not be known at the preview: a spammer goes on
    /// uploading. Its steps run side by side, and its remarks join the answer. The step's own
    /// [`Effect`] covers their kinds; a part that reaches someone else on the staff is left out.
    Parts(Box<Plan>),
}

impl Found {
    pub(crate) const FOR_GOOD: Self = Self::ToDo { undo: None };

    pub(crate) fn already(answer: impl Into<Doc>) -> Self {
        Self::AlreadySo(answer.into())
    }

    pub(crate) fn parts(plan: Plan) -> Self {
        Self::Parts(plan.into())
    }

    pub(crate) fn undone_by(undo: impl Step + 'static) -> Self {
        Self::ToDo { undo: Some(undo.boxed()) }
    }
}
