//! Pauses a protection that is hitting many regulars, which points to a bad setting or term.

use std::time::Duration;

use hashlink::LruCache;
use ruma::{OwnedRoomId, RoomId};

use super::model::{EffectiveSetting, MINUTE, Moment, ProtectionId, UserKey, minutes};

const MAX_REGULARS: usize = 5;
pub(super) const PAUSE: Duration = minutes(15);

#[derive(Default)]
struct Brake {
    hit: Vec<(Moment, UserKey)>,
    until: Option<Moment>,
}

/// There is a brake for each protection and room, and another while the protection only watches.
pub(super) struct Brakes(LruCache<(ProtectionId, bool, OwnedRoomId), Brake>);

#[derive(PartialEq, Eq)]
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
    /// Counts a regular whom the protection is about to hit.
    pub(super) fn count(
        &mut self,
        setting: &EffectiveSetting,
        room: &RoomId,
        user: UserKey,
        now: Moment,
    ) -> Braking {
        let key = (setting.protection, setting.is_watch_only, room.to_owned());
        let mut brake = self.0.remove(&key).unwrap_or_default();
        brake.hit.retain(|(when, other)| *other != user && when.is_within(MINUTE, now));
        let braking = if brake.until.is_some_and(|until| now < until) {
            Braking::Holds
        } else if brake.hit.len() >= MAX_REGULARS {
            brake = Brake { hit: Vec::new(), until: Some(now.plus(PAUSE)) };
            Braking::Begins
        } else {
            brake.hit.push((now, user));
            Braking::No
        };
        self.0.insert(key, brake);
        braking
    }
}
