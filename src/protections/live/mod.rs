//! The protections in the running bot, with all their I/O: the one judge that all rooms share, what
//! it is told of people, and the plans and alerts that follow from its findings.

mod alert;
mod alerts;
mod consequences;
mod inputs;
mod new_accounts;
mod observe;
mod past;
mod pending_action;
mod person;
mod screen;
mod session;
mod steps;
mod submit;
mod workers;

pub(crate) use self::{
    past::{Hit, Trial, recent_matches},
    pending_action::WaveSummary,
    session::{Protections, settings},
    steps::*,
};
