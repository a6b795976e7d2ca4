//! What is known of a user in all protected rooms, and outlives a restart.

use serde::{Deserialize, Serialize};

use super::{
    ProtectionId,
    consequence::Consequence,
    finding::WaveKey,
    moment::{DAY, Moment},
};

const HARMLESS_NEEDED: u8 = 3;
const REPEAT_DAYS: u32 = 30;

/// The default is a newcomer who has said nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Reputation {
    /// How many harmless messages the user has sent since their last finding, up to three.
    #[serde(rename = "harmless")]
    pub(crate) harmless: u8,
    /// When the user becomes a regular: a day after their third harmless message, or zero for
    /// initial members.
    #[serde(rename = "regular_from", skip_serializing_if = "Option::is_none")]
    pub(crate) regular_from: Option<Moment>,
    #[serde(rename = "last_offence", skip_serializing_if = "Option::is_none")]
    pub(crate) last_offence: Option<Moment>,
    #[serde(rename = "sanction", skip_serializing_if = "Option::is_none")]
    pub(crate) sanction: Option<Box<Sanction>>,
    #[serde(rename = "bar", skip_serializing_if = "Option::is_none")]
    pub(crate) invite_block: Option<Box<InviteBlock>>,
}

/// A time during which the gate refuses a user's invitations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct InviteBlock {
    #[serde(rename = "wave")]
    pub(crate) wave: WaveKey,
    #[serde(rename = "until")]
    pub(crate) until: Moment,
}

/// The judge remembers a user's latest sanction, so that events that were already on their way
/// don't bring a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sanction {
    #[serde(rename = "protection")]
    pub(crate) protection: ProtectionId,
    #[serde(rename = "wave")]
    pub(crate) wave: WaveKey,
    #[serde(rename = "then")]
    pub(crate) then: Consequence,
    #[serde(rename = "until")]
    pub(crate) until: Moment,
}

impl Reputation {
    /// The reputation of someone who was a member when a room was first protected.
    pub(crate) fn regular() -> Self {
        Self { regular_from: Some(Moment(0)), ..Self::default() }
    }

    pub(crate) fn is_regular(&self, at: Moment) -> bool {
        self.regular_from.is_some_and(|from| from == Moment(0) || from <= at)
    }

    pub(crate) fn count_harmless(&mut self, at: Moment) {
        if self.regular_from.is_none() {
            self.harmless = self.harmless.saturating_add(1);
            if self.harmless >= HARMLESS_NEEDED {
                self.regular_from = Some(at.plus(DAY));
            }
        }
    }

    /// A newcomer starts again. A regular stays one.
    pub(crate) fn count_finding(&mut self, at: Moment) {
        if !self.is_regular(at) {
            self.harmless = 0;
            self.regular_from = None;
        }
    }

    /// The wave because of which the user's invitations are refused.
    pub(crate) fn invites_blocked_by(&self, at: Moment) -> Option<WaveKey> {
        self.invite_block.as_ref().filter(|block| at < block.until).map(|block| block.wave)
    }

    /// Whether an offence at this time is a repeat.
    pub(crate) fn would_repeat(&self, at: Moment) -> bool {
        self.last_offence.is_some_and(|last| last.is_within(DAY * REPEAT_DAYS, at))
    }
}
