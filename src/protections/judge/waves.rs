//! Groups findings into waves, each of which is one alert and one undo.

use std::{collections::BTreeMap, mem, time::Duration};

use hashlink::LruCache;
use ruma::{OwnedUserId, UserId};
use serde::{Deserialize, Serialize};

use crate::protections::{
    kit::{Consequence, MINUTE, Moment, Protection, Rule, WaveKey, Who, minutes},
    likeness::Print,
};

/// After this long without a finding a wave is over, unless more copies of its text come.
const QUIET: Duration = minutes(10);
const MAX_WAVES: usize = 1_024;
const MAX_PRINTS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Wave {
    #[serde(rename = "key")]
    pub(super) key: WaveKey,
    #[serde(rename = "protection")]
    protection: Protection,
    #[serde(rename = "watch")]
    watch: bool,
    /// A regular has a wave of their own, so that undoing it frees nobody else.
    #[serde(rename = "regular")]
    regular: Option<OwnedUserId>,
    #[serde(rename = "last")]
    pub(super) last: Moment,
    #[serde(rename = "is_undone")]
    pub(super) is_undone: bool,
    /// Of its first texts, so that more copies are known after a restart.
    #[serde(rename = "prints")]
    pub(super) prints: Vec<Print>,
}

pub(super) struct Waves {
    known: LruCache<WaveKey, Wave>,
    open: LruCache<(Protection, bool, Option<OwnedUserId>), WaveKey>,
    /// The hardest that each wave has brought on each user, where their standing doesn't tell.
    members: LruCache<(WaveKey, Who), Consequence>,
    latest: i64,
    changed: BTreeMap<WaveKey, Wave>,
}

impl Default for Waves {
    fn default() -> Self {
        let (known, open) = (LruCache::new(MAX_WAVES), LruCache::new(MAX_WAVES));
        Self { known, open, members: LruCache::new(20_000), latest: 0, changed: BTreeMap::new() }
    }
}

impl Waves {
    pub(super) fn new_key(&mut self, now: Moment) -> WaveKey {
        self.latest = now.0.max(self.latest.saturating_add(1));
        WaveKey(self.latest)
    }

    /// The wave that a finding belongs to: `earlier` if that can go on, or else the current one.
    pub(super) fn join(
        &mut self,
        rule: &Rule,
        regular: Option<&UserId>,
        earlier: Option<WaveKey>,
        now: Moment,
    ) -> WaveKey {
        let place = (rule.protection, rule.watch, regular.map(ToOwned::to_owned));
        let alive = |key: WaveKey| {
            self.known.peek(&key).filter(|it| !it.is_undone && it.watch == rule.watch)
        };
        let current =
            || alive(*self.open.peek(&place)?).filter(|wave| wave.last.is_within(QUIET, now));
        let found = earlier.and_then(alive).or_else(current).map(|wave| wave.key);
        let key = found.unwrap_or_else(|| self.new_key(now));
        match self.known.get_mut(&key) {
            Some(wave) => {
                let minute = |time: Moment| time.0 / MINUTE.as_millis() as i64;
                if minute(mem::replace(&mut wave.last, now)) != minute(now) {
                    self.changed.insert(key, wave.clone());
                }
            }
            None => {
                let (protection, watch, regular) = place;
                let wave = Wave {
                    key,
                    protection,
                    watch,
                    regular,
                    last: now,
                    is_undone: false,
                    prints: Vec::new(),
                };
                self.changed.insert(key, wave.clone());
                self.restore(wave);
            }
        }
        key
    }

    /// Returns whether this is more than the wave had brought on them.
    pub(super) fn escalates(&mut self, wave: WaveKey, who: Who, then: Consequence) -> bool {
        let is_more = self.members.get(&(wave, who)).is_none_or(|before| *before < then);
        if is_more {
            self.members.insert((wave, who), then);
        }
        is_more
    }

    pub(super) fn add_print(&mut self, key: WaveKey, print: &Print) {
        if let Some(wave) = self.known.get_mut(&key).filter(|wave| wave.prints.len() < MAX_PRINTS) {
            wave.prints.push(print.clone());
            self.changed.insert(key, wave.clone());
        }
    }

    pub(super) fn end(&mut self, key: WaveKey) {
        if let Some(wave) = self.known.get_mut(&key) {
            (wave.is_undone, wave.prints) = (true, Vec::new());
            self.changed.insert(key, wave.clone());
        }
    }

    pub(super) fn restore(&mut self, wave: Wave) {
        self.latest = self.latest.max(wave.key.0);
        let place = (wave.protection, wave.watch, wave.regular.clone());
        if self.open.peek(&place).is_none_or(|open| *open < wave.key) {
            self.open.insert(place, wave.key);
        }
        self.known.insert(wave.key, wave);
    }

    pub(super) fn drain(&mut self) -> impl Iterator<Item = Wave> + use<> {
        mem::take(&mut self.changed).into_values()
    }
}
