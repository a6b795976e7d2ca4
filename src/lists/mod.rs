//! The watched policy lists, and the work that makes the rooms and the server follow them.
//!
//! A listed user who comes to a protected room is banned at once, by `arrivals`. Every other change
//! goes to the one `sweep`, which compares all rooms with all lists and applies the mass-change
//! limit.

mod arrivals;
mod cache;
mod directory;
mod directory_worker;
mod early_bans;
mod enforcer;
mod holds;
mod limit;
mod load;
mod moves;
mod offers;
mod policy_room;
mod snapshot;
mod steps;
mod subscriber;
mod survey;
mod sweep;
mod vetted;

use std::sync::Arc;

use self::enforcer::Enforcer;
pub(crate) use self::{
    cache::Lists,
    holds::{bans_are_held, hold_on},
    snapshot::{ListSnapshot, Listed, Watched, powers},
    steps::*,
    survey::Surveyor,
};
use crate::{plan::Background, rooms::Subscriber};

impl Lists {
    /// Starts the workers, and returns what the rooms' followers must pass their events to.
    pub(crate) fn start(self: &Arc<Self>, background: &Background) -> Box<dyn Subscriber> {
        let enforcer = Enforcer::new(self, background);
        let supervisor = &background.supervisor;
        supervisor.start("apply the watched lists", &enforcer, Enforcer::keep_sweeping);
        supervisor.start("list accounts and rooms", &enforcer, Enforcer::keep_directory);
        supervisor.start("offer to spread a ban", &enforcer, Enforcer::keep_offering);
        Box::new(enforcer)
    }
}
