//! A Matrix bot with which a team moderates a Synapse homeserver from one chat room.

mod cli;
mod config;
mod language;
mod matrix;
mod reply;
mod store;
mod synapse;
