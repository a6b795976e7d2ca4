//! What a protection found, and what should follow.

use std::{fmt, time::Duration};

use ruma::{OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedUserId};
use serde::{Deserialize, Serialize};

use super::{ProtectionId, consequence::Consequence};
use crate::reply::Line;

/// Identifies a wave by the time of its first finding, so that no key is reused after a restart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct WaveKey(pub(crate) i64);

impl fmt::Display for WaveKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finding {
    pub(crate) protection: ProtectionId,
    pub(crate) wave: WaveKey,
    /// The team is only told. The other fields say what would have followed.
    pub(crate) is_watch_only: bool,
    /// There is no room if the protection is about the whole server.
    pub(crate) room: Option<OwnedRoomId>,
    /// There is no user in a finding about a room, or in the notice of a pause.
    pub(crate) user: Option<OwnedUserId>,
    pub(crate) is_regular: bool,
    pub(crate) then: Consequence,
    /// How long the consequence lasts from now. After a kick or a redaction, files stay in
    /// quarantine for this long. An alert has no length.
    pub(crate) lasting: Duration,
    /// `lasting` is seven times as long, because of an earlier sanction.
    pub(crate) is_repeat: bool,
    /// An earlier finding of this wave has brought `then` on the user. Only `events` is new.
    pub(crate) is_further: bool,
    /// The events to remove, oldest first. Each event is in one finding only.
    pub(crate) events: Vec<Removal>,
    /// The user's latest event that matched, for an alert to link to.
    pub(crate) evidence: Option<OwnedEventId>,
    /// What matched, in words.
    pub(crate) matched: Line,
    /// The start of the event's text, which must be quoted. It may be empty.
    pub(crate) sample: String,
    /// Whether `user` wrote the sample. In a wave, a later sender's event can bring the finding.
    pub(crate) is_own_sample: bool,
    /// What the gate has refused because of the finding.
    pub(crate) refused: Option<Refused>,
    /// If set, the finding is no offence. It tells the team that the protection leaves the room's
    /// regulars alone for this long.
    pub(crate) pause: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Refused {
    #[serde(rename = "message")]
    Message,
    #[serde(rename = "invitation")]
    Invitation,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Removal {
    pub(crate) room: OwnedRoomId,
    pub(crate) event: OwnedEventId,
    /// Every file that the event names, whoever uploaded it.
    pub(crate) files: Vec<OwnedMxcUri>,
    /// This is false if the gate refused a local event, of which only the files then exist.
    pub(crate) was_sent: bool,
}
