//! The commands on accounts.

mod deactivate;
mod editing;
mod look_ups;
mod sanctions;
mod secrets;
