//! Looking at accounts, and sanctioning or editing them.

pub(super) mod deactivate;
pub(super) mod sanction;

use super::kit::Group;

pub(super) const GROUP: Group = Group {
    name: "accounts",
    about: "look up, suspend, lock, deactivate",
    commands: &[
        deactivate::command,
        sanction::suspend,
        sanction::unsuspend,
        sanction::lock,
        sanction::unlock,
        sanction::shadow_ban,
        sanction::unshadow_ban,
    ],
};
