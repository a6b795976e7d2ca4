//! Who may do what in a room.

use std::cmp::Reverse;

use ruma::{OwnedUserId, UserId};
use serde_json::{Value, json};

use super::{Event, lenient};

/// A member's rank. A creator of a version 12 room outranks every level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Power {
    Level(i64),
    Creator,
}

#[derive(Clone, Debug)]
pub(crate) struct PowerLevels {
    content: Value,
    /// The creators who outrank every level. There are none before room version 12.
    creators: Vec<OwnedUserId>,
}

impl PowerLevels {
    /// Reads the `m.room.create` and `m.room.power_levels` events among `state`.
    pub(crate) fn from_state(state: &[Event]) -> Self {
        let find = |kind| state.iter().find(|event| event.is_setting(kind));
        let create = find("m.room.create");
        let creators = create.map(privileged_creators).unwrap_or_default();
        let content = match (find("m.room.power_levels"), create) {
            (Some(levels), _) if levels.content.is_object() => levels.content.clone(),
            (None, Some(create)) if creators.is_empty() => {
                json!({ "users": { create.sender.as_str(): 100 } })
            }
            _ => json!({}),
        };
        Self { content, creators }
    }

    /// Takes in the content of a new `m.room.power_levels` event.
    pub(crate) fn replace(&mut self, content: &Value) {
        self.content = if content.is_object() { content.clone() } else { json!({}) };
    }

    pub(crate) fn of(&self, user: &UserId) -> Power {
        if self.creators.iter().any(|creator| creator == user) {
            Power::Creator
        } else {
            Power::Level(self.listed(user).unwrap_or_else(|| self.default_level()))
        }
    }

    /// The user's own entry, if they have one.
    pub(crate) fn listed(&self, user: &UserId) -> Option<i64> {
        lenient::integer(&self.content["users"][user.as_str()])
    }

    /// The creators and everyone above the default level, strongest first.
    pub(crate) fn holders(&self) -> Vec<(OwnedUserId, Power)> {
        let entries = self.content["users"].as_object().into_iter().flatten();
        let listed = entries.filter_map(|(user, _)| UserId::parse(user).ok());
        let users = self.creators.iter().cloned().chain(listed);
        let mut holders: Vec<_> = users
            .map(|user| (user.clone(), self.of(&user)))
            .filter(|(_, power)| *power > Power::Level(self.default_level()))
            .collect();
        holders.sort_by_key(|(user, power)| (Reverse(*power), user.clone()));
        holders.dedup();
        holders
    }

    /// The level of a user without an entry.
    pub(crate) fn default_level(&self) -> i64 {
        self.level("users_default", 0)
    }

    pub(crate) fn to_ban(&self) -> i64 {
        self.level("ban", 50)
    }

    pub(crate) fn to_invite(&self) -> i64 {
        self.level("invite", 0)
    }

    pub(crate) fn to_kick(&self) -> i64 {
        self.level("kick", 50)
    }

    /// The level needed to redact other people's events.
    pub(crate) fn to_redact(&self) -> i64 {
        self.level("redact", 50).max(self.to_send("m.room.redaction"))
    }

    pub(crate) fn to_send(&self, kind: &str) -> i64 {
        lenient::integer(&self.content["events"][kind])
            .unwrap_or_else(|| self.level("events_default", 0))
    }

    pub(crate) fn to_set_state(&self, kind: &str) -> i64 {
        lenient::integer(&self.content["events"][kind])
            .unwrap_or_else(|| self.level("state_default", 50))
    }

    /// The event's content with the user's entry set or removed, and all else untouched.
    pub(crate) fn content_with(&self, user: &UserId, level: Option<i64>) -> Value {
        let mut users = self.content["users"].as_object().cloned().unwrap_or_default();
        match level {
            Some(level) => users.insert(user.to_string(), level.into()),
            None => users.remove(user.as_str()),
        };
        let mut content = self.content.clone();
        content["users"] = users.into();
        content
    }

    fn level(&self, name: &str, default: i64) -> i64 {
        lenient::integer(&self.content[name]).unwrap_or(default)
    }
}

fn privileged_creators(create: &Event) -> Vec<OwnedUserId> {
    let version = create.content["room_version"].as_str().unwrap_or_default();
    // Room version 12 had another name while it was experimental.
    if version != "org.matrix.hydra.11" && !version.parse().is_ok_and(|number: u32| number >= 12) {
        return Vec::new();
    }
    let others = create.content["additional_creators"].as_array().cloned().unwrap_or_default();
    [vec![create.sender.clone()], lenient::readable(others)].concat()
}
