//! Why a handler or a step stopped.

use crate::{
    accounts, mas, matrix,
    reply::{Doc, Status},
    store, synapse,
};

/// What the team is told of a panic.
pub(crate) const BUG: &str = "synmod hit a bug here. Its log has the details; please report it.";

#[derive(Debug)]
pub(crate) enum Fault {
    /// The command is at fault: a mistake, no such target, or no permission.
    Refused(Box<Doc>),
    /// The command was right, but can't be carried out.
    Failed(Box<Doc>),
    Synapse(synapse::Error),
    Mas(mas::Error),
    Matrix(Box<matrix::Error>),
    Store(store::Error),
}

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

pub(crate) fn refuse(why: impl Into<Doc>) -> Fault {
    Fault::Refused(Box::new(why.into()))
}

pub(crate) fn fail(why: impl Into<Doc>) -> Fault {
    Fault::Failed(Box::new(why.into()))
}

impl Fault {
    pub(crate) fn status(&self) -> Status {
        match self {
            Self::Refused(_) => Status::Refused,
            Self::Synapse(error) if error.is_unsupported() => Status::Refused,
            _ => Status::Failed,
        }
    }

    pub(crate) fn doc(&self) -> Doc {
        match self {
            Self::Refused(doc) | Self::Failed(doc) => Doc::clone(doc),
            Self::Synapse(error) => error.to_string().into(),
            Self::Mas(error) => error.to_string().into(),
            Self::Matrix(error) => error.to_string().into(),
            Self::Store(error) => error.to_string().into(),
        }
    }

    /// Whether the same call may work a little later.
    pub(crate) fn is_transient(&self) -> bool {
        match self {
            Self::Synapse(error) => error.is_transient(),
            Self::Mas(error) => error.is_transient(),
            Self::Matrix(error) => error.is_transient(),
            _ => false,
        }
    }

    /// Whether a write that ended like this may have taken effect all the same.
    pub(crate) fn may_have_applied(&self) -> bool {
        match self {
            Self::Synapse(error) => error.may_have_applied(),
            Self::Mas(error) => error.may_have_applied(),
            _ => false,
        }
    }
}

impl From<synapse::Error> for Fault {
    fn from(error: synapse::Error) -> Self {
        Self::Synapse(error)
    }
}

impl From<accounts::Error> for Fault {
    fn from(error: accounts::Error) -> Self {
        match error {
            accounts::Error::Synapse(error) => Self::Synapse(error),
            accounts::Error::Mas(error) => Self::Mas(error),
            other => refuse(other.to_string()),
        }
    }
}

impl From<matrix::Error> for Fault {
    fn from(error: matrix::Error) -> Self {
        Self::Matrix(Box::new(error))
    }
}

impl From<store::Error> for Fault {
    fn from(error: store::Error) -> Self {
        Self::Store(error)
    }
}
