//! What can follow from a finding.

use std::time::Duration;

use crate::{protections::judge::spelled::spelled, reply::human::duration};

spelled! {
    /// Those that fall on a user are in order from mild to hard. A lockdown falls on a room.
    Consequence, "a consequence" {
        Alert = "alert",
        Redact = "redact",
        Mute = "mute",
        Kick = "kick",
        Ban = "ban",
        Suspend = "suspend",
        Lockdown = "lockdown",
    }
}

impl Consequence {
    /// Whether the consequence falls on the user, and not only on their messages.
    pub(crate) fn is_sanction(self) -> bool {
        (Self::Mute..=Self::Suspend).contains(&self)
    }

    /// "ban for 1 day", or only the name of a consequence that has no length.
    pub(crate) fn with_length(self, length: Duration) -> String {
        match self {
            Self::Alert | Self::Redact | Self::Kick => self.to_string(),
            _ => format!("{self} for {}", duration(length)),
        }
    }
}
