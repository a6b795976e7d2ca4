//! Estimates when each event of a history arrived. Their order is the server's own, but any
//! timestamp may be forged, so each is held against those of the senders around it.

use std::collections::VecDeque;

use hashlink::LruCache;
use ruma::OwnedRoomId;

use crate::protections::judge::{arrival::Arrival, event::Event, model::Moment};

const LOOK_AHEAD: usize = 256;
const LOOK_AHEAD_BYTES: usize = 1 << 20;
const WITNESSES: usize = 3;

/// Takes events with their rooms, oldest first, and yields them in the same order.
pub(crate) struct Timeline<I> {
    events: I,
    ahead: VecDeque<(OwnedRoomId, Event)>,
    bytes: usize,
    /// How many events in `ahead` claim to be later than the next.
    descents: usize,
    /// The latest timestamp that was believed in each room.
    clocks: LruCache<OwnedRoomId, i64>,
}

impl<I: Iterator<Item = (OwnedRoomId, Event)>> Timeline<I> {
    pub(crate) fn new(events: I) -> Self {
        Self { events, ahead: VecDeque::new(), bytes: 0, descents: 0, clocks: LruCache::new(4_096) }
    }

    fn fill(&mut self) {
        while self.ahead.len() < LOOK_AHEAD && self.bytes < LOOK_AHEAD_BYTES {
            let Some((room, event)) = self.events.next() else { break };
            if self.ahead.back().is_some_and(|(_, last)| last.claimed > event.claimed) {
                self.descents += 1;
            }
            self.bytes += event.text.folded.len();
            self.ahead.push_back((room, event));
        }
    }

    /// The timestamps of the next few other senders in the room, from `earliest` on, sorted.
    fn witnesses(&self, room: &OwnedRoomId, event: &Event, earliest: i64) -> Vec<i64> {
        let mut senders = vec![&event.sender];
        let mut claims = Vec::new();
        for (_, later) in self.ahead.iter().filter(|(other, _)| other == room) {
            if let Some(claim) = later.claimed
                && claim >= earliest
                && !senders.contains(&&later.sender)
            {
                senders.push(&later.sender);
                claims.push(claim);
                if claims.len() == WITNESSES {
                    break;
                }
            }
        }
        claims.sort_unstable();
        claims
    }

    fn estimate(&self, room: &OwnedRoomId, event: &Event, clock: i64, is_orderly: bool) -> i64 {
        let claim = event.claimed.unwrap_or(clock);
        if claim < clock {
            // If the next senders agree, it was the clock that had run ahead.
            let claims = self.witnesses(room, event, i64::MIN);
            let agree = claims.len() >= 2 && claims.iter().all(|other| *other < clock);
            return if agree { claim } else { clock };
        }
        if is_orderly {
            return claim;
        }
        let claims = self.witnesses(room, event, clock);
        claims.get(claims.len() / 2).map_or(claim, |middle| claim.min(*middle))
    }
}

impl<I: Iterator<Item = (OwnedRoomId, Event)>> Iterator for Timeline<I> {
    type Item = (OwnedRoomId, Event, Arrival);

    fn next(&mut self) -> Option<Self::Item> {
        self.fill();
        let is_orderly = self.descents == 0;
        let (room, event) = self.ahead.pop_front()?;
        if self.ahead.front().is_some_and(|(_, next)| event.claimed > next.claimed) {
            self.descents -= 1;
        }
        self.bytes -= event.text.folded.len();
        let clock = self.clocks.peek(&room).copied().unwrap_or(0);
        let now = self.estimate(&room, &event, clock, is_orderly);
        // Only a timestamp that was believed moves the clock, or a forger could walk it forward.
        if event.claimed == Some(now) {
            match self.clocks.get_mut(&room) {
                Some(clock) => *clock = now,
                None => drop(self.clocks.insert(room.clone(), now)),
            }
        }
        Some((room, event, Arrival { now: Moment(now), is_local: false, unread_since: None }))
    }
}
