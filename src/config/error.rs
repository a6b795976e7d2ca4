//! What can be wrong with the settings. No message quotes a secret.

use std::path::PathBuf;

use ruma::OwnedUserId;

use super::{keys, text::ReadError};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(
        "there is no config file at {}. Run `synmod init` to write one, \
         or name yours with --config",
        .0.display()
    )]
    NoFile(PathBuf),

    #[error("can't read {}: {problem}", path.display())]
    Unreadable { path: PathBuf, problem: ReadError },

    #[error("{}, line {line}, is not valid TOML: {problem}", path.display())]
    Syntax { path: PathBuf, line: usize, problem: String },

    #[error("{setting} is not a setting. The nearest one is {nearest}")]
    UnknownKey { setting: String, nearest: String },

    #[error(
        "`{key}` is not set. Add it to {} ({}) or set {}",
        path.display(), keys::in_section(key), keys::variable(key)
    )]
    Missing { path: PathBuf, key: &'static str },

    #[error("{setting}: {problem}")]
    Invalid { setting: String, problem: String },

    #[error("both {first} and {second} are set. Keep one of them")]
    Conflict { first: String, second: String },

    #[error("{user} is in both `{first}` and `{second}`. List each person under one role")]
    TwoRoles { user: OwnedUserId, first: &'static str, second: &'static str },
}
