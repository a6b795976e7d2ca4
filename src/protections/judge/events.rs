//! Shows an event of a room to each protection.

use ruma::RoomId;

use super::{
    Evaluation, Judge, alert,
    arrival::Arrival,
    decide::{Grouping, Offence},
    enabled::RoomSettings,
    event::{Act, Event},
    model::{
        CheckInput, Consequence, EffectiveSetting, Facts, Finding, Kind, Need, Observation,
        Outcome, ProtectionSet, Skipped, WaveHits, WavePart,
    },
};

pub(super) const AFTER_BAN: &str = "what was sent while a ban was on its way";

impl Judge {
    /// What the caller should observe before it has this event judged.
    pub(crate) fn needs(&self, room: &RoomId, event: &Event) -> Vec<Need> {
        let mut needs = Vec::new();
        for setting in self.enabled.of(Some(room)).iter() {
            needs.extend(self.protections[setting.protection.index].needs(event));
        }
        needs
    }

    /// Judges an event of a protected room. Each room's events must come in their order. An event
    /// that comes again is not counted again, and gets only the checks that lacked an observation.
    pub(crate) fn judge(
        &mut self,
        room: &RoomId,
        event: &Event,
        arrival: Arrival,
        observation: &Observation,
        facts: &dyn Facts,
    ) -> Vec<Finding> {
        let settings = self.enabled.of(Some(room));
        let admitted = self.admit(room, event, arrival, &settings, facts);
        let due = match admitted {
            Some(number) => self.recent.get(number).map(|entry| (number, entry.judged_by)),
            None => self.postponed.remove(&event.id),
        };
        let Some((number, protections)) = due else { return Vec::new() };
        let Some(entry) = self.recent.get(number) else { return Vec::new() };
        let mut evaluation = Evaluation::new(Some(event), entry.at, arrival.now, facts);
        // The sender may have been forgiven since a check was postponed.
        let judged_by = entry.judged_by;

        if admitted.is_some() {
            for (id, protection) in self.ids.iter().zip(&mut self.protections) {
                if settings.get(*id).is_none() {
                    protection.note(event, number, entry, Skipped::Off);
                } else if !judged_by.contains(*id) {
                    protection.note(event, number, entry, Skipped::Spared);
                }
            }
        }

        let is_bridged = facts.is_bridged(&event.sender);
        let mut postponed = ProtectionSet::default();
        let mut is_harmless = matches!(event.act, Act::Message);
        for setting in settings.iter() {
            let id = setting.protection;
            if !protections.contains(id) || !judged_by.contains(id) {
                continue;
            }
            let protection = &mut self.protections[id.index];
            if !protection.needs(event).iter().all(|need| observation.has(*need)) {
                postponed.insert(id);
                continue;
            }
            let Some(entry) = self.recent.get(number) else { break };
            let outcome = protection.check(&CheckInput {
                setting,
                event,
                entry,
                number,
                now: arrival.now,
                is_regular: entry.is_established,
                is_bridged,
                observation,
                recent: &self.recent,
                people: &self.people,
                filter: &self.filter,
            });
            is_harmless &= matches!(outcome, Outcome::Nothing);
            self.follow_up(setting, outcome, room, event, &mut evaluation);
        }
        if !postponed.is_empty() {
            self.postponed.insert(event.id.clone(), (number, postponed));
        }
        if admitted.is_some() {
            self.conclude(&settings, number, is_harmless, &mut evaluation);
        }
        evaluation.findings
    }

    /// Takes in an event that was judged before a restart, so that it still counts towards a wave.
    pub(crate) fn recall(
        &mut self,
        room: &RoomId,
        event: &Event,
        arrival: Arrival,
        facts: &dyn Facts,
    ) {
        let settings = self.enabled.of(Some(room));
        if let Some(number) = self.admit(room, event, arrival, &settings, facts)
            && let Some(entry) = self.recent.get(number)
        {
            for protection in &mut self.protections {
                protection.note(event, number, entry, Skipped::Recalled);
            }
        }
    }

    fn follow_up(
        &mut self,
        setting: &EffectiveSetting,
        outcome: Outcome,
        room: &RoomId,
        event: &Event,
        evaluation: &mut Evaluation<'_>,
    ) {
        match outcome {
            Outcome::Nothing => {}
            Outcome::Sender(hit) => {
                self.decide(setting, Offence::new(&event.sender, Some(room), hit), evaluation);
            }
            Outcome::Waves(waves) => {
                for hits in waves {
                    self.decide_wave(setting, hits, evaluation);
                }
            }
            Outcome::Room { then, matched } => {
                let wave = self.waves.new_key(evaluation.now);
                let mut finding = alert(setting, wave, Some(room.to_owned()), matched);
                if then != Consequence::Alert {
                    finding.then = then;
                    finding.lasting = setting.lasts(false);
                }
                evaluation.findings.push(finding);
            }
        }
    }

    fn decide_wave(
        &mut self,
        setting: &EffectiveSetting,
        WaveHits { hits, mut wave, shared_letters }: WaveHits,
        evaluation: &mut Evaluation<'_>,
    ) {
        for hit in hits {
            let numbers = hit.entries.clone();
            let mut entries = numbers.iter().rev().filter_map(|number| self.recent.get(*number));
            let Some(entry) = entries.find(|entry| entry.wave.is_none()) else { continue };
            let offence = Offence {
                grouping: Grouping::Together(wave),
                ..Offence::new(&entry.sender, Some(&entry.room), hit)
            };
            let Some(key) = self.decide(setting, offence, evaluation) else { continue };
            for number in numbers {
                let Some(entry) = self.recent.get_mut(number) else { continue };
                entry.wave = Some(WavePart { key, shared_letters });
                if wave.is_none() {
                    self.waves.add_fingerprint(key, &entry.fingerprint);
                    wave = Some(key);
                }
            }
        }
    }

    /// Counts a newcomer's harmless message. Removes what a banned newcomer sent while the ban was
    /// on its way.
    fn conclude(
        &mut self,
        settings: &RoomSettings,
        number: u64,
        is_harmless: bool,
        evaluation: &mut Evaluation<'_>,
    ) {
        let Some(entry) = self.recent.get(number) else { return };
        let Some(person) = self.people.get(entry.sender_key) else { return };
        let Some(sanction) = person.reputation.sanction.as_deref().copied() else {
            if is_harmless && person.reputation.regular_from.is_none() {
                self.people.change(&entry.sender, evaluation.facts, |reputation| {
                    reputation.count_harmless(entry.at);
                });
            }
            return;
        };
        let is_shown = matches!(entry.kind, Kind::Message | Kind::Edit(_) | Kind::Reaction);
        if sanction.then == Consequence::Ban
            && is_shown
            && !entry.is_established
            && let Some(setting) = settings.get(sanction.protection)
            && setting.acts()
        {
            let mut finding = alert(setting, sanction.wave, Some(entry.room.clone()), AFTER_BAN);
            finding.user = Some(entry.sender.clone());
            finding.evidence = Some(entry.id.clone());
            finding.events = self.removals(setting, vec![number]);
            evaluation.add_further(finding, sanction);
        }
    }
}
