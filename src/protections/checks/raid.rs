//! `raid`: too many joins.

use std::{
    collections::{BTreeSet, VecDeque},
    mem,
    time::Duration,
};

use hashlink::LruCache;
use ruma::{OwnedRoomId, RoomId};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    protections::judge::{
        event::{Act, Event, Member},
        model::{
            CheckInput, Consequence, Definition, EffectiveSetting, Entry, JudgeRecord, Limit,
            MINUTE, Moment, Outcome, Protection, Skipped, UserKey, count_within, minutes,
        },
    },
    reply::human::{count, duration},
};

/// A third raid within this time only alerts, so that a few joins can't keep a room shut.
const REMEMBERED_FOR: Duration = minutes(6 * 60);
const MAX_ROOMS: usize = 4_096;

pub(super) struct Raid {
    rooms: LruCache<OwnedRoomId, RoomRaids>,
    /// The rooms whose raids have yet to be stored.
    changed: BTreeSet<OwnedRoomId>,
}

impl Default for Raid {
    fn default() -> Self {
        Self { rooms: LruCache::new(MAX_ROOMS), changed: BTreeSet::new() }
    }
}

impl Protection for Raid {
    fn definition() -> Definition {
        Definition {
            is_recommended: true,
            limit: Some(Limit::new(30, MINUTE)),
            highest_max: 1_000,
            // A bridge that restarts joins all its users again.
            spares_bridged: true,
            then: Some(Consequence::Lockdown),
            lasting: Some(minutes(30)),
            ..Definition::new("raid", "Too many joins: a timed lockdown")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        let joins = count(setting.limit.max, "join");
        format!("more than {joins} to one room within {}", duration(setting.limit.per))
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        let room = &input.entry.room;
        self.end_if_reopened(room, input.event);
        if !input.event.own_membership().is_some_and(Member::is_arrival) {
            return Outcome::Nothing;
        }
        let mut raids = self.rooms.remove(room).unwrap_or_default();
        let outcome = raids.count_join(input);
        self.rooms.insert(room.clone(), raids);
        if !matches!(outcome, Outcome::Nothing) {
            self.changed.insert(room.clone());
        }
        outcome
    }

    fn note(&mut self, event: &Event, _: u64, entry: &Entry, why: Skipped) {
        if why != Skipped::Recalled {
            self.end_if_reopened(&entry.room, event);
        }
    }

    fn drain(&mut self) -> Vec<JudgeRecord> {
        let record = |room: OwnedRoomId| {
            let raids = self.rooms.peek(&room)?;
            let forgotten = raids.times.first().map(|latest| latest.plus(REMEMBERED_FOR));
            let expires = forgotten.max(raids.until).unwrap_or_default();
            Some(JudgeRecord {
                key: room.to_string(),
                value: json!({"raids": [room, raids]}),
                expires,
            })
        };
        mem::take(&mut self.changed).into_iter().filter_map(record).collect()
    }

    fn restore(&mut self, stored: &Value) {
        if let Ok((room, raids)) = Deserialize::deserialize(&stored["raids"]) {
            self.rooms.insert(room, raids);
        }
    }
}

impl Raid {
    /// Once someone has opened the room again, further joins are a new raid.
    fn end_if_reopened(&mut self, room: &RoomId, event: &Event) {
        if matches!(event.act, Act::OpenJoinRule)
            && let Some(raids) = self.rooms.get_mut(room)
            && raids.until.take().is_some()
        {
            self.changed.insert(room.to_owned());
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct RoomRaids {
    /// When the latest two raids were, newest first.
    #[serde(rename = "times")]
    times: Vec<Moment>,
    /// Until this time, further joins are part of the latest raid.
    #[serde(rename = "until")]
    until: Option<Moment>,
    /// Raids that the protection only told of don't count once it acts.
    #[serde(rename = "watched")]
    were_alert_only: bool,
    #[serde(skip)]
    joins: VecDeque<(Moment, UserKey)>,
}

impl RoomRaids {
    fn count_join(&mut self, input: &CheckInput<'_>) -> Outcome {
        let setting = input.setting;
        let Entry { at, sender_key, .. } = *input.entry;
        let only_tells = !setting.acts();
        if self.were_alert_only != only_tells {
            *self = Self { were_alert_only: only_tells, ..Self::default() };
        }
        if self.until.is_some_and(|until| at < until) {
            return Outcome::Nothing;
        }
        let within = setting.limit.per;
        self.joins.retain(|(when, other)| *other != sender_key && when.is_within(within, at));
        self.joins.push_back((at, sender_key));
        if self.joins.len() <= setting.max(false) {
            return Outcome::Nothing;
        }
        let mut matched = count_within(self.joins.len(), "join", within);
        self.joins.clear();

        self.times.retain(|time| time.is_within(REMEMBERED_FOR, at));
        let is_third = self.times.len() >= 2;
        if is_third {
            matched.push_str(". It is the third raid in six hours, so the room stays open");
        }
        self.times.insert(0, at);
        self.times.truncate(2);
        // A raid in a backlog may be long over, and then shutting the room helps nobody.
        let is_over = at.plus(setting.lasts(false).max(MINUTE)) < input.now;
        let start = if is_over { at } else { input.now };
        self.until = Some(start.plus(setting.lasts(false)));
        let then =
            if is_third || is_over { Consequence::Alert } else { setting.consequence(false) };
        Outcome::Room { then, matched: matched.into() }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

    fn raid(scene: &mut Scene, name: &str) {
        (0..40).for_each(|n| drop(scene.join(format!("{name}{n}"))));
    }

    #[test]
    fn a_raid_shuts_the_room_for_a_while_but_a_third_only_alerts() {
        let mut scene = Scene::new(ProtectionId::RAID);
        for name in ["a", "b", "c"] {
            raid(scene.wait(3_600), name);
            scene.restart();
        }
        raid(scene.wait(7 * 3_600), "d");
        assert_eq!(scene.outcome(), "lockdown, lockdown, alert, lockdown");
        assert_eq!(scene.found[0].lasting.as_secs(), 1_800);
    }

    #[test]
    fn a_reopened_room_is_guarded_again() {
        let mut scene = Scene::new(ProtectionId::RAID);
        raid(&mut scene, "a");
        let public = json!({"join_rule": "public"});
        scene.emit("mod", json!({"type": "m.room.join_rules", "state_key": "", "content": public}));
        raid(&mut scene, "b");
        assert_eq!(scene.outcome(), "lockdown, lockdown");
    }

    #[test]
    fn a_bridges_restart_regulars_new_names_and_one_users_rejoins_are_no_raid() {
        let mut scene = Scene::new(ProtectionId::RAID);
        raid(&mut scene, "bridged");
        raid(&mut scene, "regular");
        for n in 0..40 {
            scene.member(n, "join", json!({"membership": "join", "displayname": "New name"}));
            scene.join("again");
        }
        assert_eq!(scene.outcome(), "");
    }
}
