//! Bans in the rooms that the bot protects, and policy lists.

mod apply_lists;
mod ban;
mod create_list;
mod import;
mod kick;
mod list_rooms;
mod lists;
mod mute;
mod private_rooms;
mod protect;
mod protected;
mod rules;
mod scope;
mod watch;

pub(super) use self::{
    ban::bans_everywhere,
    private_rooms::deferral_remark,
    rules::room_rules,
    scope::{name_rooms, rooms_in_scope},
};
use super::support::Group;

pub(super) const GROUP: Group = Group {
    name: "community",
    about: "ban, kick, mute, policy lists",
    commands: &[
        protect::protect,
        protect::unprotect,
        protected::command,
        ban::ban,
        ban::unban,
        kick::command,
        mute::mute,
        mute::unmute,
        watch::watch,
        watch::unwatch,
        lists::command,
        rules::command,
        apply_lists::command,
        create_list::command,
        import::command,
    ],
};
