//! The machine-readable part of a reply.

use std::fmt;

use ruma::OwnedEventId;
use serde::{Deserialize, Serialize};

/// The value of [`Outcome::KEY`] in the content of every message about a command.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub command: OwnedEventId,
    pub status: Status,
    /// The journal number of a change.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub action: Option<i64>,
}

impl Outcome {
    pub(crate) const KEY: &str = "bot.synmod.outcome";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Awaiting,
    Running,
    Done,
    DryRun,
    Partial,
    Failed,
    Unknown,
    Refused,
    Cancelled,
}

impl Status {
    pub(crate) fn icon(self) -> &'static str {
        match self {
            Self::Awaiting => "❓",
            Self::Running => "⏳",
            Self::Done => "✅",
            Self::DryRun => "🔍",
            Self::Partial | Self::Unknown => "⚠️",
            Self::Failed => "❌",
            Self::Refused => "⛔",
            Self::Cancelled => "✖️",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
