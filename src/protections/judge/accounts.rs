//! The inputs that are not a room's events: reports, new accounts and their invitations.

use ruma::{RoomId, UserId};

use super::{
    Evaluation, Judge,
    admit::Circumstances,
    decide::Offence,
    event::Event,
    model::{EffectiveSetting, Facts, Finding, Hit, Input, InviteBlock, Moment, ProtectionSet},
};
use crate::reply::Line;

impl Judge {
    /// Counts a report of `event`, if the reporter is a regular or exempt.
    pub(crate) fn report(
        &mut self,
        room: &RoomId,
        event: &Event,
        reporter: &UserId,
        now: Moment,
        facts: &dyn Facts,
    ) -> Vec<Finding> {
        let person = self.people.load(reporter, facts);
        let is_regular = person.is_some_and(|(_, person)| person.reputation.is_regular(now));
        let is_established = is_regular || facts.is_exempt(Some(room), reporter);
        if !is_established || reporter == event.sender || facts.is_bridged(reporter) {
            return Vec::new();
        }
        let mut evaluation = Evaluation::new(Some(event), now, now, facts);
        for setting in self.enabled.of(Some(room)).checking(Input::Reports) {
            let matched = self.protection(setting).check_report(setting, &event.id, reporter, now);
            if let Some(matched) = matched
                && let Some(number) = self.find_or_add_entry(room, event, now, facts)
            {
                let hit = Hit::new(matched, vec![number]);
                self.decide(setting, Offence::new(&event.sender, Some(room), hit), &mut evaluation);
            }
        }
        evaluation.findings
    }

    /// A reported event may be older than the judge's memory.
    fn find_or_add_entry(
        &mut self,
        room: &RoomId,
        event: &Event,
        now: Moment,
        facts: &dyn Facts,
    ) -> Option<u64> {
        let (_, sender) = self.people.load(&event.sender, facts)?;
        let circumstances = Circumstances {
            room,
            at: now,
            is_counted: false,
            is_established: false,
            judged_by: ProtectionSet::default(),
            acted_on_by: ProtectionSet::default(),
        };
        let known = self.recent.find(sender.trail, &event.id);
        known.or_else(|| self.add_entry(event, &circumstances, facts))
    }

    /// Counts a new local account. An account that comes twice counts once.
    pub(crate) fn signup(
        &mut self,
        user: &UserId,
        created: Moment,
        now: Moment,
        facts: &dyn Facts,
    ) -> Vec<Finding> {
        // A later signup may lead to a finding about this account, so it has to be in memory.
        if !is_judged(user, facts) || self.people.load(user, facts).is_none() {
            return Vec::new();
        }
        let mut evaluation = Evaluation::new(None, now, now, facts);
        for setting in self.enabled.of(None).checking(Input::Signups) {
            for (user, matched) in self.protection(setting).check_signup(setting, user, created) {
                let offence = Offence::new(&user, None, Hit::new(matched, Vec::new()));
                self.decide(setting, offence, &mut evaluation);
            }
        }
        evaluation.findings
    }

    /// Checks the number of invitations that a local account has sent since it was created.
    pub(crate) fn invitations(
        &mut self,
        user: &UserId,
        created: Moment,
        count: u32,
        now: Moment,
        facts: &dyn Facts,
    ) -> Vec<Finding> {
        if !is_judged(user, facts) {
            return Vec::new();
        }
        let key = self.people.key(user.as_str());
        let mut evaluation = Evaluation::new(None, now, now, facts);
        for setting in self.enabled.of(None).checking(Input::Invitations) {
            let protection = self.protection(setting);
            let matched = protection.check_invitation_count(setting, key, created, count, now);
            if let Some(matched) = matched {
                self.decide_on_inviter(setting, user, matched, &mut evaluation);
            }
        }
        evaluation.findings
    }

    /// An inviter who is sanctioned also has their invitations blocked for as long.
    pub(super) fn decide_on_inviter(
        &mut self,
        setting: &EffectiveSetting,
        user: &UserId,
        matched: Line,
        evaluation: &mut Evaluation<'_>,
    ) {
        let offence = Offence::new(user, None, Hit::new(matched, Vec::new()));
        if let Some(wave) = self.decide(setting, offence, evaluation)
            && setting.acts()
        {
            self.people.change(user, evaluation.facts, |reputation| {
                let until = reputation.sanction.as_ref().map(|sanction| sanction.until);
                reputation.invite_block = until.map(|until| Box::new(InviteBlock { wave, until }));
            });
        }
    }
}

pub(super) fn is_judged(user: &UserId, facts: &dyn Facts) -> bool {
    !facts.is_exempt(None, user) && !facts.is_bridged(user)
}
