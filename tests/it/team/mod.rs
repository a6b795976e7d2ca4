//! The commands for working as a team.

mod audit;
mod cards;
mod notes;
mod reports;
