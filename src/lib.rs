//! A Matrix bot with which a team moderates a Synapse homeserver from one chat room.

mod accounts;
mod audience;
mod bot;
mod cli;
mod clock;
mod commands;
mod community;
mod config;
mod engine;
mod gate;
mod health;
mod language;
mod locks;
mod mas;
mod matrix;
mod metrics;
mod patrol;
mod plan;
mod policy;
mod protections;
mod reply;
mod role;
mod roster;
mod steps;
mod store;
mod subject;
mod synapse;
mod target;
mod traces;
mod trouble;
mod watch;

pub use cli::main;
