//! How a step has ended, and the words for that.

use crate::{
    plan::{Effect, Fault, Step},
    reply::{Doc, words},
    store::{Result, StepState},
    target::Target,
};

/// A step's final state, and what the answer says of it.
pub(super) type Ending = (StepState, Doc);

/// Turns a fault into the result of a step. A fault of the journal is returned as an error instead,
/// so that the step is tried again.
pub(in crate::engine) fn explain(step: &dyn Step, fault: Fault) -> Result<Doc> {
    match fault {
        Fault::Store(error) => Err(error),
        Fault::Refused(doc) | Fault::Failed(doc) => Ok(*doc),
        other => Ok(about(&step.effect(), other.doc())),
    }
}

/// Prefixes a message with the step's target.
pub(in crate::engine) fn about(effect: &Effect, doc: impl Into<Doc>) -> Doc {
    match effect.touches.as_slice() {
        [(user @ Target::User(_), _), (room @ Target::Room(_), _), ..] => {
            doc.into().lead(words![user, " in ", room, ":"])
        }
        [(target, _), ..] => doc.into().lead(words![target, ":"]),
        [] => doc.into(),
    }
}
