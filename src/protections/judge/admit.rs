//! Takes an event into memory, before any protection looks at it.

use ruma::{RoomId, UserId};

use super::{
    Judge,
    arrival::Arrival,
    enabled::RoomSettings,
    event::{Act, Event, MediaKind, Member, Membership},
    likeness::Fingerprint,
    model::{Consequence, Entry, Facts, Kind, Moment, ProtectionSet, Trail, UserKey},
    naming::Named,
    seen::Novelty,
};

/// With fewer letters, a message is no more than a greeting.
const REMARK_LETTERS: usize = 10;

/// The parts of an entry that the event alone doesn't tell.
pub(super) struct Circumstances<'a> {
    pub(super) room: &'a RoomId,
    pub(super) at: Moment,
    /// Whether the event counts towards limits.
    pub(super) is_counted: bool,
    pub(super) is_established: bool,
    pub(super) judged_by: ProtectionSet,
    pub(super) acted_on_by: ProtectionSet,
}

impl Judge {
    /// Returns the number of the event's entry. There is none if the event has been seen before,
    /// or if its sender's reputation is unknown.
    pub(super) fn admit(
        &mut self,
        room: &RoomId,
        event: &Event,
        arrival: Arrival,
        settings: &RoomSettings,
        facts: &dyn Facts,
    ) -> Option<u64> {
        let (sender_key, person) = self.people.load(&event.sender, facts)?;
        let novelty = self.seen.add(&event.id, matches!(event.act, Act::Encrypted));
        if novelty == Novelty::Known {
            return None;
        }
        let is_exempt = facts.is_exempt(Some(room), &event.sender);
        let is_bridged = facts.is_bridged(&event.sender);
        let at = arrival.happened(event, person, is_bridged);
        let is_regular = person.reputation.is_regular(at);
        if let Some(sanction) = &person.reputation.sanction {
            let is_joining = event.own_membership().is_some_and(Member::is_arrival);
            let is_back_from_kick = is_joining && sanction.then == Consequence::Kick;
            if sanction.until <= at || is_back_from_kick {
                self.release(&event.sender, facts);
            }
        }
        if let Some(member) = event.member() {
            self.note_membership(sender_key, member, facts);
        }

        let mut judged_by = ProtectionSet::default();
        let mut acted_on_by = ProtectionSet::default();
        for setting in settings.iter() {
            let is_spared = is_exempt
                || (is_regular && !setting.judges_regulars)
                || (is_bridged && setting.protection.definition().spares_bridged);
            if !is_spared {
                judged_by.insert(setting.protection);
                if setting.acts() {
                    acted_on_by.insert(setting.protection);
                }
            }
        }
        let circumstances = Circumstances {
            room,
            at,
            is_counted: novelty == Novelty::New,
            is_established: is_regular || is_exempt,
            judged_by,
            acted_on_by,
        };
        self.add_entry(event, &circumstances, facts)
    }

    fn note_membership(&mut self, sender_key: UserKey, member: &Member, facts: &dyn Facts) {
        if member.shows_profile()
            && let Some(name) = &member.name
        {
            self.people.add_name(sender_key, name);
        }
        let is_unban =
            member.before == Some(Membership::Ban) && member.membership == Membership::Leave;
        if is_unban
            && let Some((_, person)) = self.people.load(&member.user, facts)
            && let Some(sanction) = &person.reputation.sanction
            && matches!(sanction.then, Consequence::Ban | Consequence::Suspend)
        {
            self.release(&member.user, facts);
        }
    }

    /// Ends a user's sanction. The events that led to it must not bring another.
    pub(crate) fn release(&mut self, user: &UserId, facts: &dyn Facts) {
        self.people.change(user, facts, |reputation| {
            reputation.sanction = None;
            reputation.invite_block = None;
        });
        if let Some((_, person)) = self.people.load(user, facts) {
            person.trail = Trail::default();
        }
    }

    pub(super) fn add_entry(
        &mut self,
        event: &Event,
        circumstances: &Circumstances<'_>,
        facts: &dyn Facts,
    ) -> Option<u64> {
        let Circumstances { room, at, is_counted, is_established, judged_by, acted_on_by } =
            *circumstances;
        let named = match event.member() {
            Some(_) => Named::default(),
            None => Named::in_event(event, &self.people, is_established, at),
        };
        let content = &event.content;
        let is_common = content.has_code
            || content.media.contains(&MediaKind::Sticker)
            || !matches!(event.act, Act::Message | Act::Edit(_));
        let fingerprint =
            Fingerprint::new(&event.text, named.addressee, &content.file_marks, is_common);

        let (sender_key, person) = self.people.load(&event.sender, facts)?;
        let kind = match &event.act {
            _ if !is_counted => Kind::Uncounted,
            Act::Message => Kind::Message,
            Act::Edit(original) => {
                let number = original.as_ref().and_then(|id| self.recent.find(person.trail, id));
                Kind::Edit(number.unwrap_or(0))
            }
            Act::Reaction => Kind::Reaction,
            Act::Member(member) if member.user != event.sender => Kind::Uncounted,
            Act::Member(member) if member.before == Some(member.membership) => Kind::Rename,
            Act::Member(_) => Kind::Move,
            Act::Housekeeping => Kind::Uncounted,
            Act::Encrypted | Act::OpenJoinRule | Act::Creation(_) | Act::Power(_) | Act::Other => {
                Kind::Other
            }
        };
        if kind == Kind::Message {
            person.messages = person.messages.saturating_add(1);
            if fingerprint.size() >= REMARK_LETTERS || !fingerprint.files.is_empty() {
                person.remarks = person.remarks.saturating_add(1);
            }
        }
        let number = self.recent.push(Entry {
            id: event.id.clone(),
            room: room.to_owned(),
            sender: event.sender.clone(),
            sender_key,
            at,
            kind,
            previous: person.trail,
            is_established,
            named: named.users.into(),
            files: content.files.as_slice().into(),
            fingerprint,
            judged_by,
            acted_on_by,
            found_by: ProtectionSet::default(),
            is_removed: false,
            wave: None,
        });
        person.trail = Trail { number, latest: person.trail.latest.max(at) };
        Some(number)
    }
}
