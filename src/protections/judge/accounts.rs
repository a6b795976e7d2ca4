//! The inputs that are not a room's events: reports, new accounts and their invitations.

use ruma::{RoomId, UserId};

use super::{Judge, Sitting, record::Noted, seen::Novelty, sentence::Charge};
use crate::protections::{
    event::Event,
    kit::{Bar, Facts, Finding, Hit, Matched, Moment, Protection, Rule},
};

impl Judge {
    /// Counts a report of `event`. Only those by regulars, and by people who are never judged, count.
    pub(crate) fn report(
        &mut self,
        room: &RoomId,
        event: &Event,
        reporter: &UserId,
        now: Moment,
        facts: &dyn Facts,
    ) -> Vec<Finding> {
        let rules = self.rules.of(Some(room));
        let Some(rule) = rules.get(Protection::Reports) else { return Vec::new() };
        let is_heard = facts.is_exempt(Some(room), reporter)
            || self.people.load(reporter, facts).1.standing.is_regular(now);
        let counts = is_heard && reporter != event.sender && !facts.is_bridged(reporter);
        let mut sitting = Sitting::new(Some(event), now, now, facts);
        if let Some(matched) =
            counts.then(|| self.reports.check(rule, &event.id, reporter, now)).flatten()
        {
            let latest = self.people.load(&event.sender, facts).1.latest;
            let known = self.recent.find(latest, &event.id);
            let noted = Noted {
                room,
                at: now,
                novelty: Novelty::Opened,
                is_established: false,
                judged_by: 0,
                acted_on_by: 0,
            };
            let number = known.unwrap_or_else(|| self.record(event, &noted, facts));
            let hit = Hit::new(matched, vec![number]);
            self.sentence(
                rule,
                Charge { user: event.sender.clone(), room: Some(room.to_owned()), hit, wave: None },
                &mut sitting,
            );
        }
        sitting.findings
    }

    /// Counts a new local account. One that comes twice counts once.
    pub(crate) fn signup(
        &mut self,
        user: &UserId,
        created: Moment,
        now: Moment,
        facts: &dyn Facts,
    ) -> Vec<Finding> {
        let (rules, mut sitting) = (self.rules.of(None), Sitting::new(None, now, now, facts));
        if let Some(rule) = rules.get(Protection::Signups).filter(|_| is_judged(user, facts))
            && let Some((users, matched)) = self.signups.check(rule, user, created)
        {
            for user in users {
                let hit = Hit::new(matched.clone(), Vec::new());
                self.sentence(rule, Charge { user, room: None, hit, wave: None }, &mut sitting);
            }
        }
        sitting.findings
    }

    /// Takes the number of invitations that a local account has sent since it was created.
    pub(crate) fn invitations(
        &mut self,
        user: &UserId,
        created: Moment,
        count: u32,
        now: Moment,
        facts: &dyn Facts,
    ) -> Vec<Finding> {
        let (rules, mut sitting) = (self.rules.of(None), Sitting::new(None, now, now, facts));
        if let Some(rule) = rules.get(Protection::Invites).filter(|_| is_judged(user, facts))
            && let Some(matched) =
                self.invites.check(rule, self.people.who(user.as_str()), created, count, now)
        {
            self.charge_inviter(rule, user, matched, &mut sitting);
        }
        sitting.findings
    }

    pub(super) fn charge_inviter(
        &mut self,
        rule: &Rule,
        user: &UserId,
        matched: Matched,
        sitting: &mut Sitting<'_>,
    ) {
        let hit = Hit::new(matched, Vec::new());
        let charge = Charge { user: user.to_owned(), room: None, hit, wave: None };
        if let Some(wave) = self.sentence(rule, charge, sitting).filter(|_| rule.acts()) {
            self.people.change(user, sitting.facts, |it| {
                it.bar = it
                    .sanction
                    .as_ref()
                    .map(|sanction| Box::new(Bar { wave, until: sanction.until }));
            });
        }
    }
}

pub(super) fn is_judged(user: &UserId, facts: &dyn Facts) -> bool {
    !facts.is_exempt(None, user) && !facts.is_bridged(user)
}
