//! `raid`: too many joins.

use std::{collections::VecDeque, time::Duration};

use serde::{Deserialize, Serialize};

use super::kit::{Consequence, Defaults, Limit, MINUTE, Matched, Moment, Rule, Who, minutes};
use crate::reply::human::{count, duration};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "Too many joins: a timed lockdown",
    limit: Some(Limit::new(30, MINUTE)),
    judges_regulars: false,
    then: Some(Consequence::Lockdown),
    describe: |rule| {
        format!(
            "more than {} to one room within {}",
            count(rule.limit.max, "join"),
            duration(rule.limit.per)
        )
    },
};

/// A third raid within this time only alerts, so that a few joins can't keep a room shut.
pub(super) const MEMORY: Duration = minutes(6 * 60);

/// One room's raids.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Raids {
    /// When the latest two were.
    #[serde(rename = "times")]
    pub(super) times: Vec<Moment>,
    /// Until then, more joins are part of the latest.
    #[serde(rename = "until")]
    pub(super) until: Option<Moment>,
    /// They were only watched, so they don't count once the protection acts.
    #[serde(rename = "watched")]
    watched: bool,
    #[serde(skip)]
    joins: VecDeque<(Moment, Who)>,
}

impl Raids {
    /// Counts a join that happened `at`, and is heard of `now`.
    pub(super) fn check(
        &mut self,
        rule: &Rule,
        who: Who,
        at: Moment,
        now: Moment,
    ) -> Option<(Consequence, Matched)> {
        if self.watched == rule.acts() {
            *self = Self { watched: !rule.acts(), ..Self::default() };
        }
        if self.until.is_some_and(|until| at < until) {
            return None;
        }
        let within = rule.limit.per;
        self.joins.retain(|(when, other)| *other != who && when.is_within(within, at));
        self.joins.push_back((at, who));
        let joins = self.joins.len();
        if joins <= rule.max(false) {
            return None;
        }
        self.joins.clear();
        self.times.retain(|time| time.is_within(MEMORY, at));
        let is_third = self.times.len() >= 2;
        self.times.insert(0, at);
        self.times.truncate(2);
        // A raid in a backlog may be long over, and then shutting the room helps nobody.
        let is_over = at.plus(rule.lasts(false).max(MINUTE)) < now;
        self.until = Some(if is_over { at } else { now }.plus(rule.lasts(false)));
        let then = if is_third || is_over { Consequence::Alert } else { rule.consequence(false) };
        Some((then, Matched::Raid { joins, within, is_third }))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

    fn raid(scene: &mut Scene, name: &str) {
        (0..40).for_each(|n| drop(scene.join(format!("{name}{n}"))));
    }

    #[test]
    fn a_raid_shuts_the_room_for_a_while_but_a_third_only_alerts() {
        let mut scene = Scene::new(Protection::Raid);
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
        let mut scene = Scene::new(Protection::Raid);
        raid(&mut scene, "a");
        scene.emit("mod", json!({"type": "m.room.join_rules", "state_key": "", "content": {"join_rule": "public"}}));
        raid(&mut scene, "b");
        assert_eq!(scene.outcome(), "lockdown, lockdown");
    }

    #[test]
    fn a_bridges_restart_regulars_new_names_and_one_users_rejoins_are_no_raid() {
        let mut scene = Scene::new(Protection::Raid);
        raid(&mut scene, "bridged");
        raid(&mut scene, "regular");
        for n in 0..40 {
            scene.member(n, "join", json!({"membership": "join", "displayname": "New name"}));
            scene.join("again");
        }
        assert_eq!(scene.outcome(), "");
    }
}
