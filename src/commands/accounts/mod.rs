//! Looking at accounts, and sanctioning or editing them.

mod addresses;
mod create;
pub(super) mod deactivate;
mod devices;
mod edit;
mod find;
mod joined;
mod list;
mod loans;
mod login_as;
mod logout;
mod notice;
mod promote;
mod pushers;
mod ratelimit;
mod reactivate;
mod rename_device;
mod renew;
mod reset_password;
pub(super) mod sanction;
mod user;
mod warn;
mod whois;

use super::support::Group;

pub(super) const GROUP: Group = Group {
    name: "accounts",
    about: "look up, suspend, lock, deactivate",
    commands: &[
        user::command,
        list::command,
        whois::command,
        find::command,
        joined::command,
        devices::command,
        pushers::command,
        sanction::suspend,
        sanction::unsuspend,
        sanction::lock,
        sanction::unlock,
        sanction::shadow_ban,
        sanction::unshadow_ban,
        deactivate::command,
        reactivate::command,
        logout::command,
        notice::command,
        warn::command,
        rename_device::command,
        create::command,
        edit::command,
        renew::command,
        reset_password::command,
        login_as::command,
        promote::promote,
        promote::demote,
        ratelimit::show,
        ratelimit::set,
        ratelimit::reset,
    ],
};
