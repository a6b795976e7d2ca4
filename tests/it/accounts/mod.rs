//! The commands on accounts.

mod deactivate;
