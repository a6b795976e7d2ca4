//! The steps that act in protected rooms and on policy lists.

mod acl;
mod ban;
mod create_list;
mod defer_ban;
mod enforce;
mod follow_space;
mod kick;
mod move_list;
mod mute;
mod protect;
mod release;
mod rule;
mod upgrade;
mod watch;

use serde::{Deserialize, Serialize};

pub(crate) use self::{
    acl::SetAcl,
    ban::SetBan,
    create_list::CreateList,
    defer_ban::{DeferBan, PlaceDeferredBan},
    enforce::{Enforce, Measure},
    follow_space::FollowSpace,
    kick::Kick,
    move_list::MoveList,
    mute::{SetMute, forget_ended_mutes},
    protect::SetProtected,
    release::Release,
    rule::SetRule,
    upgrade::FollowUpgrade,
    watch::{SetWatched, default_code},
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
