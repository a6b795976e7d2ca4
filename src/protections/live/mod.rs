//! The protections in the running bot: the one judge that all rooms share, what it is told of
//! people, and the plans and alerts that follow from its findings.

mod alert;
mod consequences;
mod facts;
mod past;
mod ruling;
mod screen;
mod session;
mod steps;

pub(crate) use self::{
    alert::Alert,
    consequences::Consequences,
    past::{Hit, Trial, recent_matches},
    ruling::{Ruling, Story},
    session::settings,
    steps::*,
};
