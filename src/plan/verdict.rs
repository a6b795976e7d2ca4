//! What came of a write.

use jiff::Timestamp;

use crate::reply::Doc;

/// A change that is recorded, and that the server will act on only later.
#[derive(Debug)]
pub(crate) struct Pending {
    /// Says that the change is not in force yet, and what works meanwhile.
    pub doc: Doc,
    /// When to verify the change again.
    pub next_look: Timestamp,
}

/// What the server's state shows after a write. The headline names the target, and has no icon.
#[derive(Debug)]
pub(crate) enum Verdict {
    Done(Doc),
    /// The action stays open until the change is in force, and holds up no other action.
    Pending(Pending),
    Partial(Doc),
    Failed(Doc),
    /// The server's state doesn't show whether the write worked.
    Unknown(Doc),
}

impl Verdict {
    /// The same verdict in other words.
    pub(crate) fn map(self, reword: impl FnOnce(Doc) -> Doc) -> Self {
        match self {
            Self::Done(doc) => Self::Done(reword(doc)),
            Self::Pending(it) => Self::Pending(Pending { doc: reword(it.doc), ..it }),
            Self::Partial(doc) => Self::Partial(reword(doc)),
            Self::Failed(doc) => Self::Failed(reword(doc)),
            Self::Unknown(doc) => Self::Unknown(reword(doc)),
        }
    }

    /// `Done` if the state is as wanted, else `Failed`.
    pub(crate) fn of(holds: bool, done: impl Into<Doc>, failed: impl Into<Doc>) -> Self {
        if holds { Self::Done(done.into()) } else { Self::Failed(failed.into()) }
    }
}
