//! Looking at rooms, and blocking or removing them.

pub(super) mod block;
mod delete;
pub(super) mod deletion;
mod deletions;
mod event;
mod extremities;
mod force_join;
pub(super) mod largest;
pub(super) mod leavers;
mod list;
mod make_admin;
mod members;
mod messages;
mod original;
mod purge_history;
mod room;
mod space;
mod state;

use super::support::Group;

pub(super) const GROUP: Group = Group {
    name: "rooms",
    about: "look up, block, shut down, delete",
    commands: &[
        room::command,
        list::command,
        space::command,
        members::command,
        state::command,
        messages::messages,
        messages::context,
        event::command,
        original::command,
        block::block,
        block::unblock,
        delete::shutdown,
        delete::delete_room,
        deletions::command,
        make_admin::command,
        force_join::command,
        extremities::list,
        extremities::prune,
        purge_history::command,
    ],
};
