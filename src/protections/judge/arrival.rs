//! When an event happened, given that its sender's server may be late or lying.

use crate::protections::{
    event::Event,
    kit::{HOUR, Moment, Person},
};

/// How many events in a row are believed to be late, from a newcomer and from a regular.
const BELIEVED: (u8, u8) = (10, 20);
/// Federation takes this many milliseconds on a good day.
const PROMPT: i64 = 5_000;

/// How an event reached the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arrival {
    /// When the answer that held the event came, by the caller's clock.
    pub(crate) now: Moment,
    /// The sender is on the bot's own server, whose word on time is taken.
    pub(crate) is_local: bool,
    /// If the event is part of a backlog: the last time at which the room had been read to its end.
    pub(crate) unread_since: Option<Moment>,
}

impl Arrival {
    pub(super) fn happened(self, event: &Event, person: &mut Person, is_bridged: bool) -> Moment {
        let claimed = event.claimed.map_or(self.now, Moment).min(self.now);
        let since_heard = |earliest: Moment| {
            claimed.max(earliest).max(person.heard.unwrap_or(earliest)).min(self.now)
        };
        let at = match self.unread_since {
            // A bridge that catches up dates each message as it was sent on the other network.
            _ if self.is_local && is_bridged => claimed,
            // The age holds even if the two clocks disagree.
            _ if self.is_local => {
                event.age.map_or(claimed, |age| Moment(self.now.0.saturating_sub(age.max(0))))
            }
            // Rooms are read one after another, so the sender's last event says nothing here.
            Some(since) => claimed.max(since).min(self.now),
            None if self.now.0.saturating_sub(claimed.0) <= PROMPT => {
                person.believed = 0;
                self.now
            }
            // Another server delivers what piled up while it was cut off. A forger would say the same.
            None => {
                let allowance =
                    if person.standing.is_regular(self.now) { BELIEVED.1 } else { BELIEVED.0 };
                let at = if person.believed < allowance {
                    since_heard(self.now.minus(HOUR))
                } else {
                    self.now
                };
                person.believed = person.believed.saturating_add(1);
                at
            }
        };
        person.heard = Some(at);
        at
    }
}
