//! Stops a protection that is hitting many regulars, which is more likely a bad rule than an attack.

use std::time::Duration;

use hashlink::LruCache;
use ruma::{OwnedRoomId, RoomId};

use crate::protections::kit::{MINUTE, Moment, Protection, Rule, Who, minutes};

const MAX_REGULARS: usize = 5;
pub(super) const PAUSE: Duration = minutes(15);

#[derive(Default)]
struct Brake {
    hit: Vec<(Moment, Who)>,
    until: Option<Moment>,
}

/// One for each protection and room, and another while the protection only watches.
pub(super) struct Brakes(LruCache<(Protection, bool, OwnedRoomId), Brake>);

pub(super) enum Braking {
    No,
    Begins,
    Holds,
}

impl Default for Brakes {
    fn default() -> Self {
        Self(LruCache::new(4_096))
    }
}

impl Brakes {
    /// Counts a regular whom the rule is about to hit.
    pub(super) fn count(&mut self, rule: &Rule, room: &RoomId, who: Who, now: Moment) -> Braking {
        let key = (rule.protection, rule.watch, room.to_owned());
        let mut brake = self.0.remove(&key).unwrap_or_default();
        brake.hit.retain(|(when, other)| *other != who && when.is_within(MINUTE, now));
        let braking = if brake.until.is_some_and(|until| now < until) {
            Braking::Holds
        } else if brake.hit.len() >= MAX_REGULARS {
            brake = Brake { hit: Vec::new(), until: Some(now.plus(PAUSE)) };
            Braking::Begins
        } else {
            brake.hit.push((now, who));
            Braking::No
        };
        self.0.insert(key, brake);
        braking
    }
}
