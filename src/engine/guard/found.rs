//! The guards for what is decided while an action runs, or for what a plan merely comes upon.

use std::collections::HashSet;

use ruma::UserId;

use super::{AffectedStaff, KnownAdmins, limits};
use crate::{
    engine::Engine,
    locks::Held,
    plan::{Effect, Fault, Impact, Plan, Result, Work},
    reply::{Line, words},
    role::Role,
    store::{Action, ActionKind},
    target::Target,
};

impl Engine {
    /// Leaves out each found step that the guards would refuse, and names it. All steps count as
    /// found if they are the parts of a `whole`, whose own targets have been through the guards.
    pub(in crate::engine) async fn spare_found(
        &self,
        actor: &UserId,
        plan: &mut Plan,
        whole: Option<&Effect>,
    ) -> Result<()> {
        let passed = whole.iter().flat_map(|whole| &whole.touches);
        let passed: HashSet<&Target> =
            passed.filter(|(_, impact)| impact.changes()).map(|(target, _)| target).collect();
        let is_unguarded = |effect: &Effect| effect.is_found || whole.is_some();
        let effects: Vec<_> = plan.effects().filter(is_unguarded).collect();
        if effects.is_empty() {
            return Ok(());
        }
        let services = &*self.services;
        let roster = services.staff.roster();
        let mut known = KnownAdmins::new();
        for target in &passed {
            if let Target::User(user) = target {
                known.insert(user.clone(), false);
            }
        }
        let staff = AffectedStaff::around(services, &roster, &effects, &known).await?;
        let is_admin = roster.role(actor) == Some(Role::Admin);

        let mut objections = Vec::new();
        for effect in &effects {
            let mut reached = staff.reached_by(effect).into_iter().map(|(user, _)| user);
            objections.push(match limits::check(services, &staff, actor, effect).await {
                Err(Fault::Refused(why)) => Some(why.headline().clone()),
                Err(fault) => return Err(fault),
                Ok(()) => (reached.find(|user| !is_admin && !known.contains_key(user)))
                    .map(|user| words![staff.introduce(&user), ", so it needs an admin."]),
            });
        }
        let mut objections = objections.into_iter();
        let skipped = &mut plan.wording.skipped;
        for task in &mut plan.tasks {
            task.retain(|planned| {
                let effect = planned.step.effect();
                if !is_unguarded(&effect) {
                    return true;
                }
                let Some(why) = objections.next().flatten() else {
                    return true;
                };
                let is_new = |(target, _): &&(Target, Impact)| !passed.contains(target);
                let target = effect.touches.iter().find(is_new).map(|(target, _)| target);
                skipped.push(Line::join([Line::from(target), why], ": "));
                false
            });
        }
        Ok(())
    }

    /// Checks again, just before the write, that a step leaves a server admin. No other such step
    /// runs while the result is held, so two commands can't each take one of the last two.
    pub(in crate::engine) async fn keep_an_admin(
        &self,
        action: &Action,
        effect: &Effect,
    ) -> Result<Held> {
        let closes = |(target, impact): &(Target, Impact)| {
            matches!((target, impact), (Target::User(_), Impact::Closes))
        };
        // Whatever reached a server admin when it was planned took the admin role.
        let may_end_one = action.role == Role::Admin
            && action.kind != ActionKind::Lift
            && (effect.work == Work::Demote || effect.touches.iter().any(closes));
        if !may_end_one {
            return Ok(Held::default());
        }
        let held = self.facet_locks.hold(["the server admins".to_owned()].into()).await;
        let services = &*self.services;
        let roster = services.staff.roster();
        let effects = std::slice::from_ref(effect);
        let staff = AffectedStaff::around(services, &roster, effects, &KnownAdmins::new()).await?;
        limits::check_an_admin_stays(services, &staff, effects).await?;
        Ok(held)
    }
}
