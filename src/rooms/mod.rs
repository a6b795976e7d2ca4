//! The protected rooms: what the bot knows of them, the followers that read their events, and the
//! steps that act there.

mod address;
mod cache;
mod follower;
mod followers;
mod gone;
mod load;
mod outsiders;
mod private_bans;
mod room;
mod site;
mod steps;
mod subscriber;
mod upkeep;

use std::sync::Arc;

pub(crate) use self::{
    address::Address,
    cache::{RoomCache, Rooms},
    gone::{is_gone, standing_rooms},
    load::{CATCH_UP, catch_up, space_rooms},
    outsiders::{is_public, stays_private, was_banned_as_outsider},
    room::{LEVELS_EVENT, MEMBER_EVENT, Membership, Room, TOMBSTONE, successor},
    site::{Right, Site, not_in_list},
    steps::*,
    subscriber::{BatchRecord, Followed, Subscriber},
};
use self::{follower::Shared, upkeep::Upkeep};
use crate::plan::Background;

impl Rooms {
    /// Starts following the protected rooms and the watched lists. Each batch of events goes to
    /// the `subscribers` in the order given.
    pub(crate) fn start(
        self: &Arc<Self>,
        background: &Background,
        subscribers: Vec<Box<dyn Subscriber>>,
    ) {
        let supervisor = &background.supervisor;
        let shared = Shared::new(self, background, subscribers);
        supervisor.start("keep track of the rooms that it follows", &shared, followers::run);
        let upkeep = Upkeep { rooms: Arc::clone(self), background: background.clone() };
        supervisor.start("follow upgrades and spaces", &upkeep, Upkeep::keep_extending);
        supervisor.start("place deferred bans", &upkeep, Upkeep::keep_placing_bans);
        supervisor.start("review the bans in private rooms", &upkeep, Upkeep::keep_reviewing_bans);
    }
}
