//! From a protection's hit to what follows for the user.

use std::time::Duration;

use ruma::{OwnedRoomId, OwnedUserId};

use super::{
    Judge, Sitting,
    brake::{Braking, PAUSE},
};
use crate::protections::{
    kit::{
        Consequence, DAY, Finding, Hit, Kind, MINUTE, Matched, Removal, Rule, Sanction, WaveKey,
    },
    settings::LONGEST_DAYS,
};

const REPEAT_FACTOR: u32 = 7;

pub(super) struct Charge {
    pub(super) user: OwnedUserId,
    pub(super) room: Option<OwnedRoomId>,
    pub(super) hit: Hit,
    /// The wave that it continues, however long that has been quiet.
    pub(super) wave: Option<WaveKey>,
}

impl Judge {
    /// Adds the finding that a charge leads to, if any, and returns its wave.
    pub(super) fn sentence(
        &mut self,
        rule: &Rule,
        charge: Charge,
        sitting: &mut Sitting<'_>,
    ) -> Option<WaveKey> {
        let (Charge { user, room, hit, wave }, facts, now) = (charge, sitting.facts, sitting.now);
        if facts.is_exempt(room.as_deref(), &user) {
            return None;
        }
        let (who, person) = self.people.load(&user, facts);
        let is_regular = person.standing.is_regular(sitting.at);
        let in_force =
            person.standing.sanction.as_deref().copied().filter(|it| sitting.at < it.until);
        let is_repeat = in_force.is_none() && person.standing.would_repeat(now);
        let bridge_limit = facts.is_bridged(&user).then_some(Consequence::Redact);
        let then = [hit.at_most, bridge_limit]
            .into_iter()
            .flatten()
            .fold(rule.consequence(is_regular), Ord::min);
        let acts = !rule.watch && then != Consequence::Alert;
        let is_repeat = is_repeat && then.is_sanction();
        let lasting = match then {
            Consequence::Alert => Duration::ZERO,
            _ if is_repeat => {
                rule.lasts(is_regular).saturating_mul(REPEAT_FACTOR).min(DAY * LONGEST_DAYS)
            }
            _ => rule.lasts(is_regular),
        };
        let evidence =
            hit.entries.iter().max().and_then(|number| Some(self.recent.get(*number)?.id.clone()));
        let mut finding = Finding {
            is_regular,
            then,
            lasting,
            is_repeat,
            evidence,
            ..sitting.finding(rule, WaveKey(0), room, hit.matched)
        };

        if let Some(sanction) = in_force.filter(|sanction| !acts || sanction.then >= then) {
            // They are dealt with, so there is nothing new to tell.
            let events = if acts { self.take(rule, hit.entries, is_regular) } else { Vec::new() };
            sitting.add_further(Finding { user: Some(user), events, ..finding }, sanction);
            return acts.then_some(sanction.wave);
        }
        if let Some(room) =
            finding.room.as_deref().filter(|_| is_regular && then != Consequence::Alert)
        {
            match self.brakes.count(rule, room, who, now) {
                Braking::No => {}
                Braking::Holds => {
                    self.waive(rule, &hit.entries);
                    return None;
                }
                Braking::Begins => {
                    self.waive(rule, &hit.entries);
                    let notice = Matched::Brake { pause: PAUSE };
                    let notice =
                        sitting.finding(rule, self.waves.new_key(now), finding.room, notice);
                    sitting.findings.push(notice);
                    return None;
                }
            }
        }

        // Copies are one wave whoever sends them.
        let is_personal = is_regular && !matches!(finding.matched, Matched::Copies { .. });
        finding.wave = self.waves.join(rule, is_personal.then_some(&user), wave, now);
        let sanctions = acts && then.is_sanction();
        finding.is_further = !sanctions && !self.waves.escalates(finding.wave, who, then);
        if then != Consequence::Alert {
            finding.events = self.take(rule, hit.entries, is_regular);
        }
        let (wave, at) = (finding.wave, sitting.at);
        if !rule.watch {
            self.people.change(&user, facts, |standing| {
                standing.count_finding(at);
                if sanctions {
                    // Whoever is kicked can come straight back.
                    let until = now.plus(if then == Consequence::Kick { MINUTE } else { lasting });
                    let sanction = Sanction { protection: rule.protection, wave, then, until };
                    (standing.sanction, standing.last_offence) =
                        (Some(Box::new(sanction)), Some(now));
                }
            });
        }
        if !finding.is_further || !finding.events.is_empty() {
            let sample = sitting.event.map(|event| event.sample()).unwrap_or_default();
            sitting.findings.push(Finding { user: Some(user), sample, ..finding });
        }
        Some(wave)
    }

    /// The events that no earlier finding has had, oldest first.
    pub(super) fn take(
        &mut self,
        rule: &Rule,
        mut numbers: Vec<u64>,
        is_regular: bool,
    ) -> Vec<Removal> {
        // Clients show an edit in the place of the message, which a newcomer only sent to be edited.
        let edited = |number: &u64| match self.recent.get(*number)?.kind {
            Kind::Edit(original) if !is_regular => Some(original),
            _ => None,
        };
        numbers.extend(numbers.iter().filter_map(edited).collect::<Vec<_>>());
        numbers.sort_unstable();
        let mut removals = Vec::new();
        for number in numbers {
            let Some(entry) = self.recent.get_mut(number) else { continue };
            let was_told = rule.watch && entry.found_by & rule.protection.bit() != 0;
            if !entry.is_removed && !was_told {
                entry.found_by |= rule.protection.bit();
                entry.is_removed = !rule.watch;
                let (room, event) = (entry.room.clone(), entry.id.clone());
                removals.push(Removal { room, event, files: entry.files.to_vec(), was_sent: true });
            }
        }
        removals
    }

    /// These entries no longer count for the rule, such as what the brake has let pass.
    pub(super) fn waive(&mut self, rule: &Rule, numbers: &[u64]) {
        for number in numbers {
            if let Some(entry) = self.recent.get_mut(*number) {
                entry.judged_by &= !rule.protection.bit();
                entry.acted_on_by &= !rule.protection.bit();
            }
        }
    }
}
