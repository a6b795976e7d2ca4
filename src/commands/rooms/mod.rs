//! Looking at rooms, and blocking or removing them.

use super::kit::Group;

pub(super) const GROUP: Group = Group {
    name: "rooms",
    about: "look up, block, shut down, delete",
    commands: &[],
};
