//! The bot and the server themselves.

mod edit_token;
mod federation;
mod help;
mod rebuild;
mod reconnect;
mod status;
mod tokens;
mod updates;

use super::support::Group;

pub(super) const GROUP: Group = Group {
    name: "server",
    about: "status, registration tokens, federation, database",
    commands: &[
        help::command,
        status::command,
        tokens::list,
        tokens::create,
        edit_token::command,
        tokens::delete,
        federation::command,
        reconnect::command,
        updates::show,
        updates::pause,
        updates::resume,
        rebuild::command,
    ],
};
