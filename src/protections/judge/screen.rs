//! Judging before delivery: the same rules, and an answer to whether the thing may happen.

use ruma::{RoomId, UserId};

use super::{Judge, Sitting, accounts::is_judged, arrival::Arrival};
use crate::protections::{
    event::{Act, Event},
    kit::{Consequence, Facts, Finding, Matched, Moment, Protection, Refused},
};

/// The default allows, and has counted nothing.
#[derive(Default)]
pub(crate) struct Screening {
    pub(crate) is_refused: bool,
    pub(crate) findings: Vec<Finding>,
}

impl Judge {
    /// Refuses an event that a protection would remove. One that it has judged counts no second
    /// time in [`Self::judge`].
    pub(crate) fn screen(
        &mut self,
        room: &RoomId,
        event: &Event,
        arrival: Arrival,
        facts: &dyn Facts,
    ) -> Screening {
        if self.refused.contains_key(&event.id) {
            return Screening { is_refused: true, findings: Vec::new() };
        }
        // What is encrypted is judged once, when it has been opened.
        if matches!(event.act, Act::Chore | Act::Sealed) || !self.people.is_at_hand(&event.sender) {
            return Screening::default();
        }
        let (mut findings, mut is_refused) = (self.judge(room, event, arrival, facts), false);
        for finding in findings.iter_mut().filter(|finding| !finding.watch) {
            if let Some(removal) = finding.events.iter_mut().find(|it| it.event == event.id) {
                // Other servers show it all the same.
                removal.was_sent = !arrival.is_local;
                (finding.refused, is_refused) = (Some(Refused::Message), true);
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

    /// People send again what didn't go through. If nobody saw it and it earned no sanction, it
    /// is neither a copy nor part of a flood.
    fn allow_retry(
        &mut self,
        room: &RoomId,
        event: &Event,
        findings: &[Finding],
        facts: &dyn Facts,
    ) {
        const COUNTING: [Protection; 2] = [Protection::Copies, Protection::Flood];
        let is_mild = |it: &Finding| {
            it.watch || (it.then <= Consequence::Redact && !COUNTING.contains(&it.protection))
        };
        if findings.iter().all(is_mild) {
            let number = self.people.load(&event.sender, facts).1.latest.number;
            let rules = self.rules.of(Some(room));
            for rule in COUNTING.into_iter().filter_map(|it| rules.get(it)) {
                self.waive(rule, &[number]);
            }
        }
    }

    /// Counts an invitation from another server, and refuses any by someone whom `invites` has
    /// barred. Those of local accounts are counted by [`Self::invitations`].
    pub(crate) fn screen_invitation(
        &mut self,
        (inviter, invitee): (&UserId, &UserId),
        is_local: bool,
        now: Moment,
        facts: &dyn Facts,
    ) -> Screening {
        let (rules, mut sitting) = (self.rules.of(None), Sitting::new(None, now, now, facts));
        let rule = rules.get(Protection::Invites);
        let Some(rule) =
            rule.filter(|_| self.people.is_at_hand(inviter) && is_judged(inviter, facts))
        else {
            return Screening::default();
        };
        let invitee = self.people.who(invitee.as_str());
        let (who, person) = self.people.load(inviter, facts);
        let is_regular = person.standing.is_regular(now);
        if !is_local
            && (rule.judges_regulars || !is_regular)
            && person.standing.barred_by(now).is_none()
            && let Some(matched) = self.invites.count(rule, who, invitee, now)
        {
            self.charge_inviter(rule, inviter, matched, &mut sitting);
        }
        let wave =
            self.people.load(inviter, facts).1.standing.barred_by(now).filter(|_| rule.acts());
        sitting.findings.extend(wave.map(|wave| Finding {
            user: Some(inviter.to_owned()),
            is_regular,
            is_further: true,
            refused: Some(Refused::Invitation),
            ..Sitting::new(None, now, now, facts).finding(rule, wave, None, Matched::AfterBan)
        }));
        Screening { is_refused: wave.is_some(), findings: sitting.findings }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::protections::{Setting, scene::*};

    fn invites(scene: &mut Scene, invitees: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let answers = invitees.into_iter().map(|number| {
            let pair = (&*user("inviter"), &*user(format!("invitee{number}")));
            let screening = scene.judge.screen_invitation(pair, false, scene.now, &scene.cast);
            scene.found.extend(screening.findings);
            screening.is_refused
        });
        answers.collect()
    }

    #[test]
    fn a_remote_inviter_is_barred_for_a_while_and_only_by_more_than_an_alert() {
        let mut scene = Scene::new(Protection::Invites);
        scene.judge.shelve(Vec::new());
        assert!(!invites(&mut scene, 0..25).contains(&true));
        assert_eq!(scene.outcome(), "alert inviter");

        let setting = Setting { then: Some(Consequence::Suspend), ..Setting::default() };
        let mut scene = Scene::with(&[Protection::Invites], setting);
        scene.judge.shelve(Vec::new());
        assert!(!invites(&mut scene, (0..20).chain(0..20)).contains(&true), "the same twenty");
        assert_eq!(invites(&mut scene, 20..22), [true, true]);
        scene.wait(86_401);
        assert_eq!(invites(&mut scene, [22]), [false]);

        invites(&mut scene, 23..50);
        scene.wait(6 * 86_400);
        assert_eq!(invites(&mut scene, [50]), [true], "a repeat lasts a week");
        scene.judge.reinstate(&user("inviter"), &scene.cast);
        assert_eq!(invites(&mut scene, [51]), [false]);
    }

    #[test]
    fn nobody_is_screened_whose_standing_is_not_in_memory() {
        let setting = Setting { then: Some(Consequence::Suspend), ..Setting::default() };
        let mut scene = Scene::with(&[Protection::Invites], setting);
        assert!(!invites(&mut scene, 0..25).contains(&true));
    }

    #[test]
    fn trying_a_refused_message_again_is_neither_a_copy_nor_a_flood() {
        let mut scene = Scene::with(&[Protection::Copies, Protection::Flood], Setting::default());
        let redact = Setting { then: Some(Consequence::Redact), ..Setting::default() };
        scene.settings.general.insert(Protection::Links, redact);
        scene.restart();
        scene.judge.shelve(Vec::new());
        let question = text("Why does the installer from https://get.example/app stop halfway?");
        for _ in 0..30 {
            let event = scene.make("new", json!({"content": question}));
            let arrival = Arrival { is_local: true, ..scene.live() };
            let screening = scene.judge.screen(&scene.room, &event, arrival, &scene.cast);
            assert!(screening.is_refused);
            scene.found.extend(screening.findings);
        }
        assert_eq!(scene.outcome(), "redact new");
    }
}
