//! The steps that the community commands and the policy lists share.

mod acl;
mod ban;
mod mute;
mod protect;
mod rule;
mod watch;

use serde::{Deserialize, Serialize};

pub(super) use self::{
    acl::{SetAcl, why_never_denied},
    ban::{SetBan, why_spared},
    mute::SetMute,
    protect::SetProtected,
    rule::SetRule,
    watch::{SetWatched, default_code},
};
pub(crate) use self::{mute::forget_ended_mutes, protect::FollowUpgrade};

/// How an answer counts steps that each take one user in one room.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Counted {
    /// "Banned in 3 rooms"
    Rooms,
    /// "Placed 6 bans": with several users, the steps outnumber the rooms.
    Sanctions,
}

impl Counted {
    pub(super) fn of<T>(users: &[T]) -> Self {
        if users.len() == 1 { Self::Rooms } else { Self::Sanctions }
    }
}
