//! Groups findings into waves, each of which is one alert and one undo.

use std::{collections::BTreeMap, mem, time::Duration};

use hashlink::LruCache;
use ruma::{OwnedUserId, UserId};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    likeness::Fingerprint,
    model::{
        Consequence, DAY, EffectiveSetting, JudgeRecord, MINUTE, Moment, ProtectionId, UserKey,
        WaveKey, minutes,
    },
};

/// After this long without a finding a wave is over, unless more copies of its text come.
const QUIET: Duration = minutes(10);
const MAX_WAVES: usize = 1_024;
const MAX_MEMBERS: usize = 20_000;
const MAX_FINGERPRINTS: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Wave {
    #[serde(rename = "key")]
    pub(super) key: WaveKey,
    #[serde(rename = "protection")]
    pub(super) protection: ProtectionId,
    #[serde(rename = "watch")]
    is_watch_only: bool,
    /// A regular has a wave of their own, so that undoing it frees nobody else.
    #[serde(rename = "regular")]
    regular: Option<OwnedUserId>,
    #[serde(rename = "last")]
    pub(super) last_found: Moment,
    #[serde(rename = "is_undone")]
    is_undone: bool,
    /// The wave's first messages, by which more copies are recognised after a restart.
    #[serde(rename = "prints")]
    pub(super) fingerprints: Vec<Fingerprint>,
}

impl Wave {
    pub(super) fn from_record(stored: &Value) -> Option<Self> {
        Self::deserialize(stored.get("wave")?).ok()
    }

    fn to_record(&self) -> JudgeRecord {
        let expires = self.last_found.plus(DAY);
        JudgeRecord { key: self.key.to_string(), value: json!({"wave": self}), expires }
    }
}

/// Findings of the same series share a wave for as long as they keep coming.
#[derive(PartialEq, Eq, Hash)]
struct Series {
    protection: ProtectionId,
    is_watch_only: bool,
    regular: Option<OwnedUserId>,
}

pub(super) struct Waves {
    known: LruCache<WaveKey, Wave>,
    current: LruCache<Series, WaveKey>,
    /// The hardest consequence of each wave for each user whose reputation doesn't show it.
    members: LruCache<(WaveKey, UserKey), Consequence>,
    latest_key: i64,
    changed: BTreeMap<WaveKey, Wave>,
}

impl Default for Waves {
    fn default() -> Self {
        Self {
            known: LruCache::new(MAX_WAVES),
            current: LruCache::new(MAX_WAVES),
            members: LruCache::new(MAX_MEMBERS),
            latest_key: 0,
            changed: BTreeMap::new(),
        }
    }
}

impl Waves {
    pub(super) fn new_key(&mut self, now: Moment) -> WaveKey {
        self.latest_key = now.0.max(self.latest_key.saturating_add(1));
        WaveKey(self.latest_key)
    }

    /// Returns the wave for a finding: `earlier` if that can go on, or the current or a new one.
    pub(super) fn join(
        &mut self,
        setting: &EffectiveSetting,
        regular: Option<&UserId>,
        earlier: Option<WaveKey>,
        now: Moment,
    ) -> WaveKey {
        let EffectiveSetting { protection, is_watch_only, .. } = *setting;
        let series = Series { protection, is_watch_only, regular: regular.map(UserId::to_owned) };
        let open = |key: &WaveKey| {
            let wave = self.known.peek(key)?;
            (!wave.is_undone && wave.is_watch_only == is_watch_only).then_some(wave)
        };
        let current = self.current.peek(&series).and_then(open);
        let current = current.filter(|wave| wave.last_found.is_within(QUIET, now));
        let key = earlier.as_ref().and_then(open).or(current).map(|wave| wave.key);

        if let Some(wave) = key.and_then(|key| self.known.get_mut(&key)) {
            // A wave that only goes on is stored at most once a minute.
            let minute = |time: Moment| time.0 / MINUTE.as_millis() as i64;
            let before = mem::replace(&mut wave.last_found, now);
            if minute(before) != minute(now) {
                self.changed.insert(wave.key, wave.clone());
            }
            return wave.key;
        }
        let key = self.new_key(now);
        let wave = Wave {
            key,
            protection,
            is_watch_only,
            regular: series.regular,
            last_found: now,
            is_undone: false,
            fingerprints: Vec::new(),
        };
        self.changed.insert(key, wave.clone());
        self.insert(wave);
        key
    }

    /// Notes a consequence for a user, and returns whether it is their hardest in this wave so far.
    pub(super) fn escalates(&mut self, wave: WaveKey, user: UserKey, then: Consequence) -> bool {
        let is_harder = self.members.get(&(wave, user)).is_none_or(|before| *before < then);
        if is_harder {
            self.members.insert((wave, user), then);
        }
        is_harder
    }

    pub(super) fn add_fingerprint(&mut self, key: WaveKey, fingerprint: &Fingerprint) {
        if let Some(wave) = self.known.get_mut(&key)
            && wave.fingerprints.len() < MAX_FINGERPRINTS
        {
            wave.fingerprints.push(fingerprint.clone());
            self.changed.insert(key, wave.clone());
        }
    }

    pub(super) fn end(&mut self, key: WaveKey) {
        if let Some(wave) = self.known.get_mut(&key) {
            wave.is_undone = true;
            wave.fingerprints.clear();
            self.changed.insert(key, wave.clone());
        }
    }

    pub(super) fn insert(&mut self, wave: Wave) {
        self.latest_key = self.latest_key.max(wave.key.0);
        let Wave { protection, is_watch_only, .. } = wave;
        let series = Series { protection, is_watch_only, regular: wave.regular.clone() };
        if self.current.peek(&series).is_none_or(|current| *current < wave.key) {
            self.current.insert(series, wave.key);
        }
        self.known.insert(wave.key, wave);
    }

    pub(super) fn drain(&mut self) -> Vec<JudgeRecord> {
        mem::take(&mut self.changed).values().map(Wave::to_record).collect()
    }
}
