//! Behaviour in which some Synapse releases differ, although their answers don't show it.

use std::ops::Range;

use super::{Result, Synapse, Version};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quirk {
    /// Deactivation leaves the account's settings and key backups.
    DeactivationKeepsData,
    /// Purging files by age takes quarantined and protected ones too.
    PurgeTakesKeptFiles,
    /// An account's record doesn't say whether it is erased.
    ErasureNotShown,
    /// Emptying a room leaves those who are invited or have knocked.
    DeletionKeepsInvitees,
    /// A suspension stops plain messages, and lets encrypted ones, stickers and reactions pass.
    SuspensionLeaks,
    /// Purging history deletes local users' messages, whether asked to or not.
    PurgeTakesLocalMessages,
    /// A quarantine fails on a worker that is not configured to record quarantine changes.
    QuarantineNeedsWriter,
}

impl Quirk {
    /// The 1.x releases that have this quirk.
    fn releases(self) -> Range<u32> {
        match self {
            Self::DeactivationKeepsData => 0..52,
            Self::PurgeTakesKeptFiles => 0..61,
            Self::ErasureNotShown => 0..71,
            Self::DeletionKeepsInvitees => 0..96,
            Self::SuspensionLeaks => 122..126,
            Self::PurgeTakesLocalMessages => 0..156,
            Self::QuarantineNeedsWriter => 152..u32::MAX,
        }
    }
}

impl Synapse {
    pub(crate) async fn has(&self, quirk: Quirk) -> Result<bool> {
        let Range { start, end } = quirk.releases();
        Ok((Version::new(1, start, 0)..Version::new(1, end, 0)).contains(&self.version().await?))
    }
}
