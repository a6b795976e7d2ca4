//! The commands on accounts.

mod access;
mod deactivate;
mod editing;
mod look_ups;
mod sanctions;
mod secrets;
