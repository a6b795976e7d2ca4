//! Several steps at once, for a spammer, a wave or an abusive room.

mod redact;
mod takedown;

use super::support::Group;

pub(super) const GROUP: Group = Group {
    name: "incidents",
    about: "take down a spammer or a room",
    commands: &[takedown::command, redact::command],
};
