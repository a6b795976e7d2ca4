//! The bot and the server themselves.

mod help;
mod status;

use super::kit::Group;

pub(super) const GROUP: Group = Group {
    name: "server",
    about: "status, registration tokens, federation",
    commands: &[help::command, status::command],
};
