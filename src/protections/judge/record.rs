//! Takes an event into memory, before any protection looks at it.

use ruma::{RoomId, UserId};

use super::{Judge, arrival::Arrival, rules::RoomRules, seen::Novelty};
use crate::protections::{
    event::{Act, Event, MediaKind, Membership},
    kit::{Consequence, Entry, Facts, Kind, Link, Moment, Protection, Repeats, Rule},
    likeness::Print,
    mentions,
};

/// With fewer letters, a message is no more than a greeting.
const REMARK: usize = 10;

pub(super) struct Noted<'a> {
    pub(super) room: &'a RoomId,
    pub(super) at: Moment,
    pub(super) novelty: Novelty,
    pub(super) is_established: bool,
    pub(super) judged_by: u16,
    pub(super) acted_on_by: u16,
}

impl Judge {
    /// Returns the number of the event's entry, or `None` if it has been seen before.
    pub(super) fn admit(
        &mut self,
        room: &RoomId,
        event: &Event,
        arrival: Arrival,
        rules: &RoomRules,
        facts: &dyn Facts,
    ) -> Option<u64> {
        let novelty = self.seen.add(&event.id, matches!(event.act, Act::Sealed));
        if novelty == Novelty::Known {
            return None;
        }
        let (is_exempt, is_bridged) =
            (facts.is_exempt(Some(room), &event.sender), facts.is_bridged(&event.sender));
        let (who, person) = self.people.load(&event.sender, facts);
        let at = arrival.happened(event, person, is_bridged);
        let is_regular = person.standing.is_regular(at);
        let is_back = event.own_membership().is_some_and(|member| member.is_arrival());
        if person
            .standing
            .sanction
            .as_ref()
            .is_some_and(|it| it.until <= at || (is_back && it.then == Consequence::Kick))
        {
            self.release(&event.sender, facts);
        }
        if let Some(member) = event.member() {
            if let Some(name) = member.name.as_deref().filter(|_| member.shows_profile()) {
                self.people.add_name(who, name);
            }
            // Someone has lifted the ban by hand.
            if member.before == Some(Membership::Ban)
                && member.membership == Membership::Leave
                && self
                    .people
                    .load(&member.user, facts)
                    .1
                    .standing
                    .sanction
                    .as_ref()
                    .is_some_and(|it| matches!(it.then, Consequence::Ban | Consequence::Suspend))
            {
                self.release(&member.user, facts);
            }
        }
        let judges = |rule: &Rule| {
            // A bridge that restarts joins all its users again.
            let is_spared =
                is_bridged && matches!(rule.protection, Protection::Raid | Protection::Churn);
            !is_exempt && !is_spared && (rule.judges_regulars || !is_regular)
        };
        let (judged_by, acted_on_by) = (rules.bits(judges), rules.bits(Rule::acts));
        let is_established = is_regular || is_exempt;
        let noted = Noted {
            room,
            at,
            novelty,
            is_established,
            judged_by,
            acted_on_by: acted_on_by & judged_by,
        };
        Some(self.record(event, &noted, facts))
    }

    /// The team has lifted a suspension, or the ban that stands for one. No room need show that.
    pub(crate) fn reinstate(&mut self, user: &UserId, facts: &dyn Facts) {
        let sanction = &self.people.load(user, facts).1.standing.sanction;
        if sanction.as_ref().is_some_and(|it| it.then == Consequence::Suspend) {
            self.release(user, facts);
        }
    }

    /// A sanction is over, and what led to it must not bring another.
    fn release(&mut self, user: &UserId, facts: &dyn Facts) {
        self.people.change(user, facts, |it| (it.sanction, it.bar) = (None, None));
        self.people.load(user, facts).1.latest = Link::default();
    }

    pub(super) fn record(&mut self, event: &Event, noted: &Noted<'_>, facts: &dyn Facts) -> u64 {
        let (named, addressee) = match event.member() {
            Some(_) => (Box::default(), 0..0),
            None => mentions::named(event, &self.people, noted.is_established, noted.at),
        };
        let content = &event.content;
        let is_common = content.has_code
            || content.media.contains(&MediaKind::Sticker)
            || !matches!(event.act, Act::Message | Act::Edit(_));
        let print = Print::new(&event.text, addressee, &content.file_marks, is_common);

        let (who, person) = self.people.load(&event.sender, facts);
        let kind = match &event.act {
            _ if noted.novelty == Novelty::Opened => Kind::Uncounted,
            Act::Message => Kind::Message,
            Act::Edit(original) => Kind::Edit(
                original.as_ref().and_then(|id| self.recent.find(person.latest, id)).unwrap_or(0),
            ),
            Act::Reaction => Kind::Reaction,
            Act::Member(member) if member.user != event.sender => Kind::Uncounted,
            Act::Member(member) if member.before == Some(member.membership) => Kind::Rename,
            Act::Member(_) => Kind::Move,
            Act::Chore => Kind::Uncounted,
            Act::Sealed | Act::Opening | Act::Creation(_) | Act::Power(_) | Act::Other => {
                Kind::Other
            }
        };
        if kind == Kind::Message {
            person.messages = person.messages.saturating_add(1);
            let is_remark = print.size() >= REMARK || !print.files.is_empty();
            person.remarks = person.remarks.saturating_add(is_remark.into());
        }
        let number = self.recent.push(Entry {
            id: event.id.clone(),
            room: noted.room.to_owned(),
            sender: event.sender.clone(),
            who,
            at: noted.at,
            kind,
            previous: person.latest,
            is_established: noted.is_established,
            named,
            files: content.files.as_slice().into(),
            print,
            judged_by: noted.judged_by,
            acted_on_by: noted.acted_on_by,
            found_by: 0,
            is_removed: false,
            repeats: Repeats::default(),
            wave: None,
        });
        person.latest = Link { number, latest: person.latest.latest.max(noted.at) };
        number
    }
}
