//! The steps that set the protections up, and those that only they plan.

mod end_wave;
mod lockdown;
mod remove;
mod tell;
mod terms;
mod trust;
mod tune;

pub(crate) use self::{
    end_wave::{EndWave, LiftWave},
    lockdown::SetLockdown,
    terms::SetTerms,
    trust::SetTrust,
    tune::{Switch, Tune},
};
pub(super) use self::{
    remove::{QuarantineOwn, Remove},
    tell::Tell,
};
