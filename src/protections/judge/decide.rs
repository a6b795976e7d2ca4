//! Decides what follows for a user from a protection's hit.

use std::time::Duration;

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use super::{
    Evaluation, Judge, alert,
    brake::{Braking, PAUSE},
    model::{
        Consequence, DAY, EffectiveSetting, Finding, Hit, Kind, MINUTE, Removal, Sanction, WaveKey,
    },
    settings::LONGEST_DAYS,
};
use crate::reply::human::duration;

const REPEAT_FACTOR: u32 = 7;

pub(super) struct Offence {
    pub(super) user: OwnedUserId,
    pub(super) room: Option<OwnedRoomId>,
    pub(super) hit: Hit,
    pub(super) grouping: Grouping,
}

/// How an offence finds its wave.
pub(super) enum Grouping {
    /// Newcomers share the current wave, and each regular has a wave of their own.
    BySender,
    /// All senders share a wave. If one is given, it goes on however long it has been quiet.
    Together(Option<WaveKey>),
}

impl Offence {
    pub(super) fn new(user: &UserId, room: Option<&RoomId>, hit: Hit) -> Self {
        let room = room.map(RoomId::to_owned);
        Self { user: user.to_owned(), room, hit, grouping: Grouping::BySender }
    }
}

impl Judge {
    /// Adds the finding that an offence leads to, if any, and returns its wave.
    pub(super) fn decide(
        &mut self,
        setting: &EffectiveSetting,
        Offence { user, room, hit, grouping }: Offence,
        evaluation: &mut Evaluation<'_>,
    ) -> Option<WaveKey> {
        let Evaluation { at, now, facts, .. } = *evaluation;
        if facts.is_exempt(room.as_deref(), &user) {
            return None;
        }
        let (user_key, person) = self.people.load(&user, facts)?;
        let reputation = &person.reputation;
        let is_regular = reputation.is_regular(at);
        let in_force = reputation.sanction.as_deref().copied().filter(|it| at < it.until);

        let mut then = setting.consequence(is_regular);
        if let Some(at_most) = hit.at_most {
            then = then.min(at_most);
        }
        if facts.is_bridged(&user) {
            then = then.min(Consequence::Redact);
        }
        let acts = !setting.is_watch_only && then != Consequence::Alert;
        let is_repeat = then.is_sanction() && in_force.is_none() && reputation.would_repeat(now);
        let latest_entry = hit.entries.iter().max().and_then(|number| self.recent.get(*number));
        // The finding's wave is set below.
        let mut finding = Finding {
            user: Some(user.clone()),
            is_regular,
            then,
            lasting: length(setting, then, is_regular, is_repeat),
            is_repeat,
            evidence: latest_entry.map(|entry| entry.id.clone()),
            ..alert(setting, WaveKey(0), room, hit.matched)
        };
        let mut entries = hit.entries;

        // A user who is already dealt with loses the new events, and the team is not told again.
        if let Some(sanction) = in_force
            && (!acts || sanction.then >= then)
        {
            if !acts {
                return None;
            }
            self.add_edited(&mut entries, is_regular);
            finding.events = self.removals(setting, entries);
            evaluation.add_further(finding, sanction);
            return Some(sanction.wave);
        }

        if is_regular
            && then != Consequence::Alert
            && let Some(room) = &finding.room
        {
            let braking = self.brakes.count(setting, room, user_key, now);
            if braking == Braking::Begins {
                evaluation.findings.push(pause_notice(setting, self.waves.new_key(now), room));
            }
            if braking != Braking::No {
                self.waive(setting, &entries);
                return None;
            }
        }

        let wave = match grouping {
            Grouping::BySender if is_regular => self.waves.join(setting, Some(&user), None, now),
            Grouping::BySender => self.waves.join(setting, None, None, now),
            Grouping::Together(earlier) => self.waves.join(setting, None, earlier, now),
        };
        let is_sanctioned = acts && then.is_sanction();
        finding.wave = wave;
        finding.is_further = !is_sanctioned && !self.waves.escalates(wave, user_key, then);
        if then != Consequence::Alert {
            self.add_edited(&mut entries, is_regular);
            finding.events = self.removals(setting, entries);
        }
        if !setting.is_watch_only {
            self.people.change(&user, facts, |reputation| {
                reputation.count_finding(at);
                if is_sanctioned {
                    // Someone who is kicked can come straight back.
                    let length = if then == Consequence::Kick { MINUTE } else { finding.lasting };
                    let until = now.plus(length);
                    let sanction = Sanction { protection: setting.protection, wave, then, until };
                    reputation.sanction = Some(Box::new(sanction));
                    reputation.last_offence = Some(now);
                }
            });
        }
        if !finding.is_further || !finding.events.is_empty() {
            evaluation.add(finding);
        }
        Some(wave)
    }

    /// Adds the messages that a newcomer's edits change. Clients show an edit in the place of its
    /// message, which a spammer sends only in order to edit it.
    fn add_edited(&self, numbers: &mut Vec<u64>, is_regular: bool) {
        if is_regular {
            return;
        }
        let original = |number: &u64| match self.recent.get(*number)?.kind {
            Kind::Edit(original) => Some(original),
            _ => None,
        };
        let originals: Vec<_> = numbers.iter().filter_map(original).collect();
        numbers.extend(originals);
    }

    /// Marks the entries as found, and returns those that no earlier finding has had, oldest first.
    pub(super) fn removals(
        &mut self,
        setting: &EffectiveSetting,
        mut numbers: Vec<u64>,
    ) -> Vec<Removal> {
        numbers.sort_unstable();
        let mut removals = Vec::new();
        for number in numbers {
            let Some(entry) = self.recent.get_mut(number) else { continue };
            let was_told = setting.is_watch_only && entry.found_by.contains(setting.protection);
            if !entry.is_removed && !was_told {
                entry.found_by.insert(setting.protection);
                entry.is_removed = !setting.is_watch_only;
                removals.push(Removal {
                    room: entry.room.clone(),
                    event: entry.id.clone(),
                    files: entry.files.to_vec(),
                    was_sent: true,
                });
            }
        }
        removals
    }

    /// Stops these entries from counting for the protection.
    pub(super) fn waive(&mut self, setting: &EffectiveSetting, numbers: &[u64]) {
        for number in numbers {
            if let Some(entry) = self.recent.get_mut(*number) {
                entry.judged_by.remove(setting.protection);
                entry.acted_on_by.remove(setting.protection);
            }
        }
    }
}

fn length(
    setting: &EffectiveSetting,
    then: Consequence,
    is_regular: bool,
    is_repeat: bool,
) -> Duration {
    if then == Consequence::Alert {
        Duration::ZERO
    } else if is_repeat {
        setting.lasts(is_regular).saturating_mul(REPEAT_FACTOR).min(DAY * LONGEST_DAYS)
    } else {
        setting.lasts(is_regular)
    }
}

fn pause_notice(setting: &EffectiveSetting, wave: WaveKey, room: &RoomId) -> Finding {
    let text = format!(
        "It would have hit more than five regulars in a minute, so it leaves regulars alone there \
         for {}. Newcomers are still judged.",
        duration(PAUSE)
    );
    Finding { pause: Some(PAUSE), ..alert(setting, wave, Some(room.to_owned()), text) }
}
