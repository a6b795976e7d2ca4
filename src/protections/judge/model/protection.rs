//! The trait that each protection implements.

use ruma::{EventId, OwnedUserId, UserId};
use serde_json::Value;

use super::{
    check::{CheckInput, Outcome, Skipped},
    definition::Definition,
    effective::EffectiveSetting,
    finding::WaveKey,
    moment::Moment,
    observation::Need,
    people::UserKey,
    recent::Entry,
};
use crate::{
    protections::judge::{event::Event, likeness::Fingerprint},
    reply::Line,
};

/// A protection says what it has found, and never acts or does I/O. The judge decides who is
/// spared and what follows. The implementing type is the protection's state, of which there is one
/// for all rooms, and which must stay bounded in size.
///
/// Most protections implement only `definition`, `describe` and `check`. A [`Line`] that a method
/// returns says what matched, and follows "Found:" in the alert.
#[allow(unused_variables)]
pub(crate) trait Protection: Send + 'static {
    /// The protection's name and defaults.
    fn definition() -> Definition
    where
        Self: Sized;

    /// What the protection looks for with this setting, worded to follow "Finds".
    fn describe(setting: &EffectiveSetting) -> String
    where
        Self: Sized;

    /// What must be fetched before the event can be checked. While any of it is missing, the
    /// judge doesn't call [`Self::check`].
    fn needs(&self, event: &Event) -> &'static [Need] {
        &[]
    }

    /// Checks an event of a protected room.
    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        Outcome::Nothing
    }

    /// Lets the protection learn from an event that it doesn't check.
    fn note(&mut self, event: &Event, number: u64, entry: &Entry, why: Skipped) {}

    /// Counts a regular's report, for `Input::Reports`. A match is held against the event's sender.
    fn check_report(
        &mut self,
        setting: &EffectiveSetting,
        event: &EventId,
        reporter: &UserId,
        now: Moment,
    ) -> Option<Line> {
        None
    }

    /// Counts a new local account, for `Input::Signups`. Returns the accounts that match.
    fn check_signup(
        &mut self,
        setting: &EffectiveSetting,
        user: &UserId,
        created: Moment,
    ) -> Vec<(OwnedUserId, Line)> {
        Vec::new()
    }

    /// Checks how many invitations a local account has sent in all, for `Input::Invitations`.
    fn check_invitation_count(
        &mut self,
        setting: &EffectiveSetting,
        inviter: UserKey,
        created: Moment,
        count: u32,
        now: Moment,
    ) -> Option<Line> {
        None
    }

    /// Counts an invitation from another server, for `Input::Invitations`.
    fn check_invitation(
        &mut self,
        setting: &EffectiveSetting,
        inviter: UserKey,
        invitee: UserKey,
        now: Moment,
    ) -> Option<Line> {
        None
    }

    /// Returns the state that has changed since the last call and must outlive a restart.
    fn drain(&mut self) -> Vec<JudgeRecord> {
        Vec::new()
    }

    /// Is shown the value of every stored record at the start, and takes back its own.
    fn restore(&mut self, stored: &Value) {}

    /// Is told at the start of each wave that it has found with [`Outcome::Waves`].
    fn resume_wave(&mut self, wave: WaveKey, last_found: Moment, messages: &[Fingerprint]) {}

    /// Is told when the team has undone a wave.
    fn end_wave(&mut self, wave: WaveKey) {}

    /// Is told when nothing that the user has done so far may count against them.
    fn forgive(&mut self, user: UserKey) {}
}

/// A piece of state to store. It must hold nobody's text.
#[derive(Debug)]
pub(crate) struct JudgeRecord {
    /// A record replaces any earlier one with the same key. Waves use their own keys and `raid`
    /// uses room IDs, so other protections begin their keys with their name.
    pub(crate) key: String,
    pub(crate) value: Value,
    pub(crate) expires: Moment,
}
