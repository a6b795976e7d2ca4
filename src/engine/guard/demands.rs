//! Everything that a plan amounts to, and the role and the approval that this needs.

use std::collections::BTreeSet;

use jiff::Timestamp;
use ruma::RoomId;

use super::{AffectedStaff, limits::ended_admins};
use crate::{
    commands,
    plan::{Effect, FEW, Impact, Result, Services, Step, Work},
    protections::ProtectionId,
    protections::live::settings,
    reply::{Line, words},
    role::Role,
    store::{Action, ActionKind},
    target::Target,
};

#[derive(Default)]
pub(super) struct Reach {
    works: BTreeSet<Work>,
    /// Work that follows by itself and gives nobody power. It needs no role, but may need an
    /// approval.
    side_effects: BTreeSet<Work>,
    /// Why only an admin may run the plan, whatever its kinds of work.
    for_admins: Option<Line>,
    /// Whether the plan lets one person act as two, or act without the bot.
    defeats_approval: bool,
}

impl Reach {
    pub(super) fn of(
        services: &Services,
        staff: &AffectedStaff<'_>,
        action: &Action,
        steps: &[&dyn Step],
        effects: &[Effect],
    ) -> Result<Self> {
        let mut reach = Self::default();
        for (step, effect) in steps.iter().zip(effects) {
            reach.works.insert(effect.work);
            reach.works.extend(effect.besides.iter().copied().chain(step.entails(services)?));
            if let Some(lift) = effect.work.lift()
                && shortens(services, action, effect)?
            {
                reach.works.insert(lift);
            }
            reach.add_people(staff, action, effect);
            reach.add_rooms(services, effect)?;
        }
        if disarms(services, effects)? {
            reach.side_effects.insert(Work::Disable);
        }
        // An undo only restores what an admin had enabled, so whoever could disable that may undo
        // it.
        if action.kind == ActionKind::Undo {
            reach.side_effects.extend(reach.works.take(&Work::Enable));
        }
        reach.works = Work::with_all_held(reach.works);
        Ok(reach)
    }

    fn add_people(&mut self, staff: &AffectedStaff<'_>, action: &Action, effect: &Effect) {
        self.defeats_approval |=
            effect.work == Work::Promote || effect.besides.contains(&Work::Promote);
        if !ended_admins(staff, effect).is_empty() {
            self.works.insert(Work::Demote);
        }
        for (user, impact) in staff.reached_by(effect) {
            self.for_admins
                .get_or_insert_with(|| words![staff.introduce(&user), ", and acting on them"]);
            let hands_over = impact == Impact::HandsOver && user != action.actor;
            self.defeats_approval |= hands_over;
            if staff.is_admin(&user) && (hands_over || effect.work == Work::Unlock) {
                self.works.insert(Work::Promote);
            }
        }
        if effect.touches.contains(&(Target::User(action.actor.clone()), Impact::Judges)) {
            self.for_admins.get_or_insert_with(|| "That is about you, and settling it".into());
        }
    }

    fn add_rooms(&mut self, services: &Services, effect: &Effect) -> Result<()> {
        for (target, impact) in &effect.touches {
            let (Target::Room(room), Impact::Closes | Impact::HandsOver) = (target, impact) else {
                continue;
            };
            let (is_list, is_protected) = services
                .read(|db| Ok((db.code_of_list(room)?.is_some(), db.is_protected(room)?)))?;
            match impact {
                Impact::Closes => {
                    if is_list {
                        self.works.insert(Work::Unwatch);
                    }
                    if is_protected {
                        self.side_effects.insert(Work::UnprotectRoom);
                    }
                }
                // Whoever controls a list writes its rules, and whoever controls a room can ban
                // there.
                _ if is_list || is_protected => self.works.extend([Work::Ban, Work::Unban]),
                _ => {}
            }
        }
        Ok(())
    }

    /// The role that the plan needs, and the start of a sentence that says why.
    pub(super) fn role(&self, services: &Services, at_least: Role) -> (Role, Line) {
        if let Some(why) = self.for_admins.as_ref().filter(|_| at_least < Role::Admin) {
            return (Role::Admin, why.clone());
        }
        let mut needs = (at_least, Line::from("This action"));
        for command in self.works.iter().copied().filter_map(commands::doing) {
            if command.role > needs.0 {
                let why =
                    words!["This does the work of ", services.hint(command.name()), ", which"];
                needs = (command.role, why);
            }
        }
        needs
    }

    /// Why the plan needs a second person, if it does. A `listed` command that only combines
    /// others, such as a takedown, has no effect of its own and counts when it is `typed`.
    pub(super) fn approval(
        &self,
        services: &Services,
        listed: &[&str],
        typed: &str,
    ) -> Option<Line> {
        let does_nothing = self.works.is_empty() && self.side_effects.is_empty();
        if listed.is_empty() || does_nothing {
            return None;
        }
        if self.defeats_approval {
            return Some("it hands out the power of the team, or of a server admin".into());
        }
        let works = self.works.union(&self.side_effects).map(Work::to_string);
        let others = works.filter(|work| work != typed && listed.contains(&work.as_str()));
        match Line::join(others.map(|work| services.hint(work)), ", ").filled() {
            Some(others) => Some(words!["it does the work of ", others]),
            None => listed.contains(&typed).then(Line::default),
        }
    }
}

/// Whether a room, or more than a few users, would be out of reach of a protection that acts.
fn disarms(services: &Services, effects: &[Effect]) -> Result<bool> {
    let of = |work| effects.iter().filter(move |effect| effect.work == work);
    let trusts_many = of(Work::Trust).count() > FEW;
    if !trusts_many && of(Work::UnprotectRoom).next().is_none() {
        return Ok(false);
    }
    let settings = services.read(settings)?;
    let acts = |it: ProtectionId, room: Option<&RoomId>| {
        settings.effective(it, room).is_some_and(|rule| rule.acts())
    };
    let acts_in = |room: &RoomId| {
        ProtectionId::ALL.iter().copied().any(|it| it.needs_room() && acts(it, Some(room)))
    };
    let acts_anywhere = ProtectionId::ALL.iter().copied().any(|it| acts(it, None))
        || settings.rooms.keys().any(|room| acts_in(room));
    let mut dropped = of(Work::UnprotectRoom).flat_map(|effect| &effect.touches);
    Ok(trusts_many && acts_anywhere
        || dropped.any(|(target, _)| matches!(target, Target::Room(room) if acts_in(room))))
}

/// Whether a sanction that is in force would end sooner than it does now.
fn shortens(services: &Services, action: &Action, effect: &Effect) -> Result<bool> {
    let Some(facet) = &effect.facet else {
        return Ok(false);
    };
    let current_end = || services.read(|db| db.timer_on(facet));
    Ok(match (action.kind, action.reverts, action.lasts) {
        (ActionKind::Undo, Some(undone), _) => {
            match services.read(|db| db.timer_before(undone, facet))? {
                Some(then) => then < current_end()?.unwrap_or(Timestamp::MAX),
                None => false,
            }
        }
        // A timer never shortens a sanction that has no end.
        (ActionKind::Change, _, Some(lasts)) if !action.is_default_length => {
            current_end()?.is_some_and(|end| services.clock.after(lasts) < end)
        }
        _ => false,
    })
}
