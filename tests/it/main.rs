//! Conversations with the real bot on a real Synapse. One binary, because each links the SDK.

#![allow(clippy::disallowed_methods, reason = "the real bot runs on the real time")]

#[path = "../harness/mod.rs"]
mod harness;

mod accounts;
mod cli;
mod community;
mod engine;
mod incidents;
mod layers;
mod mas;
mod media;
mod old_server;
mod registry;
mod reliability;
mod replay;
mod rooms;
mod server;
mod team;
mod test_bed;
