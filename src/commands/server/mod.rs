//! The bot and the server themselves.

mod federation;
mod help;
mod status;
mod tokens;

use super::kit::Group;

pub(super) const GROUP: Group = Group {
    name: "server",
    about: "status, registration tokens, federation",
    commands: &[
        help::command,
        status::command,
        tokens::list,
        tokens::create,
        tokens::delete,
        federation::command,
    ],
};
