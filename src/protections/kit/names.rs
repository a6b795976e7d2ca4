//! The protections and what can follow from them, by name.

use crate::protections::spelled::spelled;

spelled! {
    Protection, "a protection" {
        Copies = "copies",
        Flood = "flood",
        Mentions = "mentions",
        Words = "words",
        Raid = "raid",
        Impersonation = "impersonation",
        Churn = "churn",
        Links = "links",
        Media = "media",
        Reports = "reports",
        Signups = "signups",
        Invites = "invites",
    }
}

impl Protection {
    pub(crate) const RECOMMENDED: [Self; 9] = [
        Self::Copies,
        Self::Flood,
        Self::Mentions,
        Self::Words,
        Self::Raid,
        Self::Impersonation,
        Self::Churn,
        Self::Signups,
        Self::Invites,
    ];

    pub(crate) fn needs_room(self) -> bool {
        !matches!(self, Self::Signups | Self::Invites)
    }

    pub(crate) fn bit(self) -> u16 {
        1 << self as u16
    }
}

spelled! {
    /// From the mildest to the hardest, and then the one that falls on a room.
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
    /// Whether it falls on the user, and not only on their messages.
    pub(crate) fn is_sanction(self) -> bool {
        (Self::Mute..=Self::Suspend).contains(&self)
    }
}
