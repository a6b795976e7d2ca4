//! Listing, quarantining and deleting files.

mod delete;
mod files;
mod list;
mod protect;
mod purge;
mod quarantine;
mod storage;

use super::support::Group;

pub(super) const GROUP: Group = Group {
    name: "media",
    about: "list, quarantine, delete",
    commands: &[
        list::command,
        quarantine::quarantine,
        quarantine::unquarantine,
        protect::protect,
        protect::unprotect,
        delete::command,
        purge::media,
        purge::cache,
        storage::command,
    ],
};
