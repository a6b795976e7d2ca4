//! The steps that act in protected rooms.

mod acl;
mod ban;
mod follow_space;
mod kick;
mod mute;
mod protect;
mod upgrade;

use serde::{Deserialize, Serialize};

pub(crate) use self::{
    acl::SetAcl,
    ban::{PlaceDeferredBan, SetBan},
    follow_space::FollowSpace,
    kick::Kick,
    mute::{SetMute, forget_ended_mutes},
    protect::SetProtected,
    upgrade::FollowUpgrade,
};

/// How an answer counts steps that each take one user in one room.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Counted {
    /// "Banned in 3 rooms"
    Rooms,
    /// "Placed 6 bans": with several users, the steps outnumber the rooms.
    Sanctions,
}

impl Counted {
    pub(crate) fn of<T>(users: &[T]) -> Self {
        if users.len() == 1 { Self::Rooms } else { Self::Sanctions }
    }
}
