//! Judging for the gate: the same checks, and an answer to whether Synapse may go ahead.

use ruma::{RoomId, UserId};

use super::{
    Evaluation, Judge,
    accounts::is_judged,
    alert,
    arrival::Arrival,
    event::{Act, Event},
    events::AFTER_BAN,
    model::{Consequence, Facts, Finding, Input, Moment, Observation, ProtectionId, Refused},
};

/// The default allows, and has found nothing.
#[derive(Default)]
pub(crate) struct Screening {
    pub(crate) is_refused: bool,
    pub(crate) findings: Vec<Finding>,
}

impl Judge {
    /// Judges an event before it is delivered, and refuses it if a protection would remove it.
    pub(crate) fn screen(
        &mut self,
        room: &RoomId,
        event: &Event,
        arrival: Arrival,
        observation: &Observation,
        facts: &dyn Facts,
    ) -> Screening {
        if self.refused.contains_key(&event.id) {
            return Screening { is_refused: true, findings: Vec::new() };
        }
        // An encrypted event is judged once, after the room's follower has decrypted it.
        if matches!(event.act, Act::Housekeeping | Act::Encrypted) {
            return Screening::default();
        }
        let mut findings = self.judge(room, event, arrival, observation, facts);
        let mut is_refused = false;
        for finding in findings.iter_mut().filter(|finding| !finding.is_watch_only) {
            if let Some(removal) = finding.events.iter_mut().find(|it| it.event == event.id) {
                // Other servers show a remote event even though this one refuses it.
                removal.was_sent = !arrival.is_local;
                finding.refused = Some(Refused::Message);
                is_refused = true;
            }
        }
        if is_refused && arrival.is_local {
            for finding in &mut findings {
                finding.evidence.take_if(|evidence| *evidence == event.id);
            }
            self.allow_retry(room, event, &findings, facts);
        } else if is_refused {
            self.refused.insert(event.id.clone(), ());
        }
        Screening { is_refused, findings }
    }

    /// People send again what didn't go through. A message that nobody saw and that earned no
    /// sanction is therefore neither a copy nor part of a flood.
    fn allow_retry(
        &mut self,
        room: &RoomId,
        event: &Event,
        findings: &[Finding],
        facts: &dyn Facts,
    ) {
        let counts_repeats = |protection: ProtectionId| protection.definition().counts_repeats;
        let is_mild = |finding: &Finding| {
            finding.is_watch_only
                || (finding.then <= Consequence::Redact && !counts_repeats(finding.protection))
        };
        if findings.iter().all(is_mild)
            && let Some((_, sender)) = self.people.load(&event.sender, facts)
        {
            let number = sender.trail.number;
            for setting in self.enabled.of(Some(room)).iter() {
                if counts_repeats(setting.protection) {
                    self.waive(setting, &[number]);
                }
            }
        }
    }

    /// Counts an invitation from another server, and refuses any invitation by someone whose
    /// invitations are blocked. Those of local accounts are counted by [`Self::invitations`].
    pub(crate) fn screen_invitation(
        &mut self,
        inviter: &UserId,
        invitee: &UserId,
        is_local: bool,
        now: Moment,
        facts: &dyn Facts,
    ) -> Screening {
        if !is_judged(inviter, facts) {
            return Screening::default();
        }
        let invitee = self.people.key(invitee.as_str());
        let mut evaluation = Evaluation::new(None, now, now, facts);
        for setting in self.enabled.of(None).checking(Input::Invitations) {
            let Some((key, person)) = self.people.load(inviter, facts) else { break };
            let is_regular = person.reputation.is_regular(now);
            let is_blocked = person.reputation.invites_blocked_by(now).is_some();
            let is_counted = !is_local && !is_blocked && (setting.judges_regulars || !is_regular);
            if is_counted
                && let Some(matched) =
                    self.protection(setting).check_invitation(setting, key, invitee, now)
            {
                self.decide_on_inviter(setting, inviter, matched, &mut evaluation);
            }
            if setting.acts()
                && let Some(person) = self.people.get(key)
                && let Some(wave) = person.reputation.invites_blocked_by(now)
            {
                evaluation.findings.push(Finding {
                    user: Some(inviter.to_owned()),
                    is_regular,
                    is_further: true,
                    refused: Some(Refused::Invitation),
                    ..alert(setting, wave, None, AFTER_BAN)
                });
                return Screening { is_refused: true, findings: evaluation.findings };
            }
        }
        Screening { is_refused: false, findings: evaluation.findings }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::protections::{Setting, judge::scene::*};

    fn invites(scene: &mut Scene, invitees: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let answers = invitees.into_iter().map(|number| {
            let inviter = user("inviter");
            let invitee = user(format!("invitee{number}"));
            let screening =
                scene.judge.screen_invitation(&inviter, &invitee, false, scene.now, &scene.cast);
            scene.found.extend(screening.findings);
            screening.is_refused
        });
        answers.collect()
    }

    #[test]
    fn a_remote_inviter_is_blocked_for_a_while_and_only_by_more_than_an_alert() {
        let mut scene = Scene::new(ProtectionId::INVITES);
        assert!(!invites(&mut scene, 0..25).contains(&true));
        assert_eq!(scene.outcome(), "alert inviter");

        let setting = Setting { then: Some(Consequence::Suspend), ..Setting::default() };
        let mut scene = Scene::with(&[ProtectionId::INVITES], setting);
        assert!(!invites(&mut scene, (0..20).chain(0..20)).contains(&true), "the same twenty");
        assert_eq!(invites(&mut scene, 20..22), [true, true]);
        scene.wait(86_401);
        assert_eq!(invites(&mut scene, [22]), [false]);

        invites(&mut scene, 23..50);
        scene.wait(6 * 86_400);
        assert_eq!(invites(&mut scene, [50]), [true], "a repeat lasts a week");
        scene.judge.release(&user("inviter"), &scene.cast);
        assert_eq!(invites(&mut scene, [51]), [false]);
    }

    #[test]
    fn nobody_is_screened_whose_reputation_is_not_in_memory() {
        let setting = Setting { then: Some(Consequence::Suspend), ..Setting::default() };
        let mut scene = Scene::with(&[ProtectionId::INVITES], setting);
        scene.cast.knows_no_reputation = true;
        assert!(!invites(&mut scene, 0..25).contains(&true));
        scene.judge.preload(Vec::new());
        assert!(invites(&mut scene, 0..25).contains(&true));
    }

    #[test]
    fn trying_a_refused_message_again_is_neither_a_copy_nor_a_flood() {
        let mut scene =
            Scene::with(&[ProtectionId::COPIES, ProtectionId::FLOOD], Setting::default());
        let redact = Setting { then: Some(Consequence::Redact), ..Setting::default() };
        scene.settings.general.insert(ProtectionId::LINKS, redact);
        scene.restart();
        let question = text("Why does the installer from https://get.example/app stop halfway?");
        for _ in 0..30 {
            let event = scene.make("new", json!({"content": question}));
            let arrival = Arrival { is_local: true, ..scene.live() };
            assert!(scene.screen(&event, arrival));
        }
        assert_eq!(scene.outcome(), "redact new");
    }
}
