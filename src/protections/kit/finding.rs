//! What a protection found, and what should follow.

use std::{fmt, time::Duration};

use ruma::{OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedUserId};
use serde::{Deserialize, Serialize};

use super::names::{Consequence, Protection};
use crate::protections::{event::MediaKind, filter::Term};

/// The same in all findings of one wave. It is taken from the time, so a restart reuses none.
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
    pub(crate) protection: Protection,
    pub(crate) wave: WaveKey,
    /// Only tell. The other fields say what would have followed.
    pub(crate) watch: bool,
    /// `None` for `signups` and `invites`.
    pub(crate) room: Option<OwnedRoomId>,
    /// `None` for a raid, and for the notice of the brake.
    pub(crate) user: Option<OwnedUserId>,
    pub(crate) is_regular: bool,
    pub(crate) then: Consequence,
    /// From now on. After a kick or a redaction it is how long files stay in quarantine, and for an alert it is zero.
    pub(crate) lasting: Duration,
    /// `lasting` is seven times as long, because of an earlier sanction.
    pub(crate) is_repeat: bool,
    /// An earlier finding of this wave has brought `then` on the user. Only `events` is new.
    pub(crate) is_further: bool,
    /// Oldest first, and each in one finding only. Empty for an alert.
    pub(crate) events: Vec<Removal>,
    /// The user's latest event that matched, for an alert to link to.
    pub(crate) evidence: Option<OwnedEventId>,
    pub(crate) matched: Matched,
    /// Someone else's text, to be quoted. It may be empty.
    pub(crate) sample: String,
    /// What the gate has refused because of it.
    pub(crate) refused: Option<Refused>,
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
    /// Every file that it names, whoever uploaded it.
    pub(crate) files: Vec<OwnedMxcUri>,
    /// Otherwise the gate refused it on its own server, so only its files exist.
    pub(crate) was_sent: bool,
}

/// Which rule matched what. Each `String` in it is someone else's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Matched {
    /// The counts are of the latest copies, which may be only part of a large wave.
    Copies {
        of: Copied,
        senders: usize,
        rooms: usize,
    },
    Flood {
        events: usize,
        within: Duration,
    },
    Mentions {
        people: usize,
        within: Duration,
    },
    Term {
        term: Term,
        found: String,
    },
    /// With `is_third`, it only alerts because there were two in the last six hours.
    Raid {
        joins: usize,
        within: Duration,
        is_third: bool,
    },
    Impersonation {
        name: String,
        of: OwnedUserId,
        same_avatar: bool,
    },
    Churn {
        changes: usize,
        within: Duration,
    },
    Link {
        host: String,
    },
    Media {
        kind: MediaKind,
    },
    Reports {
        reporters: Vec<OwnedUserId>,
    },
    Signups {
        accounts: usize,
        within: Duration,
    },
    Invites {
        invitations: u32,
    },
    /// By an account on another server.
    Invitees {
        people: usize,
        within: Duration,
    },
    /// It was sent while the user's ban was on its way, or their invitations were barred. Only in a further finding.
    AfterBan,
    /// No offence, but a notice: the protection leaves this room's regulars alone for so long.
    Brake {
        pause: Duration,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Copied {
    Text,
    File,
    /// Different texts, with links to one site.
    Site,
}
