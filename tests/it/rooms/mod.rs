//! The commands on rooms.

mod access;
mod deleting;
mod look_ups;
mod promises;
mod tracing;
