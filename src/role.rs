//! What someone on the team may do.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Each role may do all that the ones before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    Viewer,
    Moderator,
    Admin,
}

impl Role {
    /// The lowest power level in the management room that gives this role.
    pub(crate) fn power_level(self) -> i64 {
        match self {
            Self::Viewer => i64::MIN,
            Self::Moderator => 50,
            Self::Admin => 100,
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
