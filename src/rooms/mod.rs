//! Protected rooms and watched lists: what the bot knows of them, what the lists ask for there,
//! and the steps that act there.

mod accounts;
mod address;
mod directory;
mod gone;
mod holds;
mod lists;
mod load;
mod memory;
mod outsiders;
mod room;
mod site;
mod spared;
mod steps;
mod survey;

pub(crate) use self::{
    accounts::LONGEST_KEPT,
    address::Address,
    directory::Directory,
    gone::{is_gone, standing_rooms},
    holds::{bans_are_held, hold_on},
    lists::{Listed, Lists, Watched, powers},
    load::space_rooms,
    outsiders::{is_private, is_public, was_banned_as_outsider},
    room::{LEVELS_EVENT, MEMBER_EVENT, Membership, PolicyRoom, Room},
    site::{Right, Site, not_in, not_in_list},
    spared::{why_never_blocked, why_never_denied, why_spared},
    steps::*,
    survey::{AclChecks, Change, Survey, Surveyor, Vetted},
};
