//! A Matrix bot with which a team moderates a Synapse homeserver from one chat room.

mod accounts;
mod audience;
mod basics;
mod bot;
mod cli;
mod clock;
mod commands;
mod config;
mod engine;
mod gate;
mod health;
mod language;
mod lists;
mod locks;
mod mas;
mod matrix;
mod metrics;
mod people;
mod plan;
mod policy;
mod protections;
mod reply;
mod reports;
mod role;
mod rooms;
mod services;
mod signal;
mod steps;
mod store;
mod subject;
mod supervisor;
mod synapse;
mod target;
mod traces;
mod trouble;

pub use cli::main;
