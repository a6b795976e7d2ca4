//! When an event happened, given that its sender's server may be late or lying.

use super::{
    event::Event,
    model::{HOUR, Moment, Person},
};

/// How many events in a row are believed to be late.
const LATE_FROM_NEWCOMER: u8 = 10;
const LATE_FROM_REGULAR: u8 = 20;
/// An event that arrives within this many milliseconds is not late.
const PROMPT_MILLIS: i64 = 5_000;

/// How an event reached the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arrival {
    /// When the answer that held the event came, by the caller's clock.
    pub(crate) now: Moment,
    /// The sender is on the bot's own server, whose word on time is taken.
    pub(crate) is_local: bool,
    /// For an event in a backlog, the last time at which the room had been read to its end.
    pub(crate) unread_since: Option<Moment>,
}

impl Arrival {
    pub(super) fn happened(self, event: &Event, sender: &mut Person, is_bridged: bool) -> Moment {
        let claimed = event.claimed.map_or(self.now, Moment).min(self.now);
        let at = if self.is_local && is_bridged {
            // A bridge that catches up dates each message as it was sent on the other network.
            claimed
        } else if self.is_local {
            // The age holds even if the two clocks disagree.
            event.age.map_or(claimed, |age| Moment(self.now.0.saturating_sub(age.max(0))))
        } else if let Some(since) = self.unread_since {
            // Rooms are read one after another, so the sender's last event says nothing here.
            claimed.max(since).min(self.now)
        } else {
            self.happened_remotely(claimed, sender)
        };
        sender.last_event = Some(at);
        at
    }

    /// A server that was cut off delivers late what has piled up. A forger would claim the same,
    /// so only a few late events in a row are believed.
    fn happened_remotely(self, claimed: Moment, sender: &mut Person) -> Moment {
        if self.now.0.saturating_sub(claimed.0) <= PROMPT_MILLIS {
            sender.late_events = 0;
            return self.now;
        }
        let is_regular = sender.reputation.is_regular(self.now);
        let allowed = if is_regular { LATE_FROM_REGULAR } else { LATE_FROM_NEWCOMER };
        let is_believed = sender.late_events < allowed;
        sender.late_events = sender.late_events.saturating_add(1);
        if !is_believed {
            return self.now;
        }
        let earliest = self.now.minus(HOUR);
        claimed.max(earliest).max(sender.last_event.unwrap_or(earliest)).min(self.now)
    }
}
