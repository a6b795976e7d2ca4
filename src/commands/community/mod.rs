//! Bans in the rooms that the bot protects, and policy lists.

use super::kit::Group;

pub(super) const GROUP: Group = Group {
    name: "community",
    about: "ban, kick, mute, policy lists",
    commands: &[],
};
