//! The commands for working as a team.

mod audit;
mod notes;
mod reports;
