//! One event's way past the protections.

use ruma::RoomId;

use super::{Judge, Sitting, arrival::Arrival, rules::RoomRules, sentence::Charge};
use crate::protections::{
    churn,
    copies::Outcome,
    event::{Act, Event},
    flood, impersonation,
    kit::{Case, Consequence, Facts, Finding, Kind, Matched, Protection, Rule},
    links, media, mentions,
    raid::Raids,
    words,
};

/// The first that finds an event names its wave, so those that say most about it come first.
const ORDER: [Protection; 9] = [
    Protection::Words,
    Protection::Mentions,
    Protection::Copies,
    Protection::Flood,
    Protection::Impersonation,
    Protection::Churn,
    Protection::Links,
    Protection::Media,
    Protection::Raid,
];

impl Judge {
    /// Judges an event of a protected room. Each room's events must come in their order.
    pub(crate) fn judge(
        &mut self,
        room: &RoomId,
        event: &Event,
        arrival: Arrival,
        facts: &dyn Facts,
    ) -> Vec<Finding> {
        let rules = self.rules.of(Some(room));
        let Some(number) = self.admit(room, event, arrival, &rules, facts) else {
            return Vec::new();
        };
        let Some(entry) = self.recent.get(number) else { return Vec::new() };
        let (at, judged_by) = (entry.at, entry.judged_by);
        if judged_by & Protection::Copies.bit() == 0 && rules.get(Protection::Copies).is_some() {
            self.copies.note(number, entry);
        }
        if matches!(event.act, Act::Opening)
            && self.raids.get_mut(room).and_then(|raids| raids.until.take()).is_some()
        {
            self.raided.insert(room.to_owned());
        }

        let mut sitting = Sitting::new(Some(event), at, arrival.now, facts);
        let mut is_harmless = matches!(event.act, Act::Message);
        for protection in ORDER.into_iter().filter(|it| judged_by & it.bit() != 0) {
            let Some(rule) = rules.get(protection) else { continue };
            is_harmless &= !self.apply(rule, event, number, &mut sitting);
        }
        let who = self.recent.get(number).map(|entry| entry.who);
        let Some(person) = who.and_then(|who| self.people.get(who)) else {
            return sitting.findings;
        };
        if person.standing.sanction.is_some() {
            self.remove_after_ban(&rules, event, number, &mut sitting);
        } else if is_harmless && person.standing.regular_from.is_none() {
            self.people.change(&event.sender, facts, |standing| standing.count_harmless(at));
        }
        sitting.findings
    }

    /// Takes in an event that was judged before a restart, so that it still counts towards a wave.
    pub(crate) fn recall(
        &mut self,
        room: &RoomId,
        event: &Event,
        arrival: Arrival,
        facts: &dyn Facts,
    ) {
        let rules = self.rules.of(Some(room));
        let number = self.admit(room, event, arrival, &rules, facts);
        if let Some((number, entry)) =
            number.and_then(|number| Some((number, self.recent.get(number)?)))
        {
            self.copies.note(number, entry);
        }
    }

    /// Returns whether the protection found anything.
    fn apply(
        &mut self,
        rule: &Rule,
        event: &Event,
        number: u64,
        sitting: &mut Sitting<'_>,
    ) -> bool {
        let Some(entry) = self.recent.get(number) else { return false };
        let case = Case {
            rule,
            event,
            entry,
            number,
            is_regular: entry.is_established,
            recent: &self.recent,
        };
        let hit = match rule.protection {
            Protection::Words => words::check(&case, &self.filter),
            Protection::Mentions => mentions::check(&case),
            Protection::Flood => flood::check(&case),
            Protection::Impersonation => impersonation::check(&case, sitting.facts),
            Protection::Churn => churn::check(&case),
            Protection::Links => links::check(&case, &self.filter),
            Protection::Media => media::check(&case),
            Protection::Copies => {
                let outcome = self.copies.check(&case, &self.people, &self.filter);
                return self.charge_copies(rule, outcome, number, sitting);
            }
            Protection::Raid if event.own_membership().is_some_and(|it| it.is_arrival()) => {
                self.count_join(rule, number, sitting);
                None
            }
            Protection::Raid | Protection::Reports | Protection::Signups | Protection::Invites => {
                None
            }
        };
        let Some(hit) = hit else { return false };
        let room = self.recent.get(number).map(|entry| entry.room.clone());
        self.sentence(rule, Charge { user: event.sender.clone(), room, hit, wave: None }, sitting);
        true
    }

    fn charge_copies(
        &mut self,
        rule: &Rule,
        outcome: Outcome,
        number: u64,
        sitting: &mut Sitting<'_>,
    ) -> bool {
        if let Some(entry) = self.recent.get_mut(number) {
            entry.repeats = outcome.repeats;
        }
        let is_found = !outcome.found.is_empty();
        for found in outcome.found {
            let mut wave = found.wave;
            for hit in found.hits {
                let entries = hit.entries.clone();
                let new = entries
                    .iter()
                    .rev()
                    .filter_map(|it| self.recent.get(*it))
                    .find(|it| it.wave.is_none());
                let Some(entry) = new else { continue };
                let charge = Charge {
                    user: entry.sender.clone(),
                    room: Some(entry.room.clone()),
                    hit,
                    wave,
                };
                let Some(key) = self.sentence(rule, charge, sitting) else { continue };
                for number in entries {
                    if let Some(entry) = self.recent.get_mut(number) {
                        entry.wave = Some((key, found.core));
                        if wave.is_none() {
                            self.waves.add_print(key, &entry.print);
                        }
                    }
                    wave = wave.or(Some(key));
                }
            }
        }
        is_found
    }

    fn count_join(&mut self, rule: &Rule, number: u64, sitting: &mut Sitting<'_>) {
        let Some(entry) = self.recent.get(number) else { return };
        if !self.raids.contains_key(&entry.room) {
            self.raids.insert(entry.room.clone(), Raids::default());
        }
        let raids = self.raids.get_mut(&entry.room);
        if let Some((then, matched)) =
            raids.and_then(|it| it.check(rule, entry.who, sitting.at, sitting.now))
        {
            self.raided.insert(entry.room.clone());
            let mut finding = sitting.finding(
                rule,
                self.waves.new_key(sitting.now),
                Some(entry.room.clone()),
                matched,
            );
            if then == Consequence::Lockdown {
                (finding.then, finding.lasting) = (then, rule.lasts(false));
            }
            sitting.findings.push(finding);
        }
    }

    /// What a banned newcomer sent while the ban was on its way goes too.
    fn remove_after_ban(
        &mut self,
        rules: &RoomRules,
        event: &Event,
        number: u64,
        sitting: &mut Sitting<'_>,
    ) {
        let Some(entry) = self.recent.get(number) else { return };
        let sanction =
            self.people.get(entry.who).and_then(|it| it.standing.sanction.as_deref().copied());
        let Some(sanction) = sanction.filter(|it| it.then == Consequence::Ban) else { return };
        let Some(rule) = rules.get(sanction.protection).filter(|rule| rule.acts()) else { return };
        let is_shown = matches!(entry.kind, Kind::Message | Kind::Edit(_) | Kind::Reaction);
        if is_shown && !entry.is_established {
            let finding =
                sitting.finding(rule, sanction.wave, Some(entry.room.clone()), Matched::AfterBan);
            let (user, evidence) = (Some(event.sender.clone()), Some(event.id.clone()));
            let events = self.take(rule, vec![number], true);
            sitting.add_further(Finding { user, evidence, events, ..finding }, sanction);
        }
    }
}
