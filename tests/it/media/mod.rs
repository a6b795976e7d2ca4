//! The commands on files.

mod deleting;
mod quarantine;
