//! Decides from a plan's steps what is refused, which role it takes, and whether a second person
//! must agree. The guards never see a command's arguments, so no spelling gets round them.

mod demands;
mod found;
mod limits;
mod staff;

use self::staff::AffectedStaff;
pub(super) use self::staff::KnownAdmins;
use super::Engine;
use crate::{
    people::Roster,
    plan::{Result, Step, refuse},
    reply::{Line, words},
    role::Role,
    store::Action,
};

/// What it takes to run a plan.
pub(super) struct Demands {
    pub role: Role,
    /// Why a second person must agree, if one must. The line is empty if the typed command itself
    /// is in `team.second_approval`.
    pub approval: Option<Line>,
}

impl Demands {
    pub(super) fn apply_to(&self, action: &mut Action) {
        action.role = self.role;
        action.needs_approval |= self.approval.is_some();
    }
}

impl Engine {
    /// Refuses steps that nobody may take, or that the action's requester may not take.
    pub(super) async fn guard(
        &self,
        action: &Action,
        steps: &[&dyn Step],
        roster: &Roster,
        known: &KnownAdmins,
    ) -> Result<Demands> {
        let services = &*self.services;
        let effects: Vec<_> = steps.iter().map(|step| step.effect()).collect();
        let staff = AffectedStaff::around(services, roster, &effects, known).await?;
        for effect in &effects {
            limits::check(services, &staff, &action.actor, effect).await?;
        }
        limits::check_an_admin_stays(services, &staff, &effects).await?;

        let reach = demands::Reach::of(services, &staff, action, steps, &effects)?;
        let (role, subject) = reach.role(services, action.role);
        if action.actor != services.matrix.user_id() && roster.role(&action.actor) < Some(role) {
            return Err(refuse(words![subject, format!(" needs the {role} role.")]));
        }
        Ok(Demands {
            role,
            approval: reach.approval(services, &self.second_approval, &action.command),
        })
    }
}
