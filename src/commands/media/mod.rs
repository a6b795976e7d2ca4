//! Listing, quarantining and deleting files.

use super::kit::Group;

pub(super) const GROUP: Group = Group {
    name: "media",
    about: "list, quarantine, delete",
    commands: &[],
};
