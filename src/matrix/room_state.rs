//! What a room's state says about who is in it and who can get in.

use std::collections::BTreeMap;

use matrix_sdk::Client;
use reqwest::StatusCode;
use ruma::{
    OwnedRoomId, OwnedUserId, RoomId, UserId, api::client::state::get_state_events, serde::Raw,
};
use serde_json::{Value, value::RawValue};

use super::{Error, Result};
use crate::synapse::{Entry, Event, Exposure, Power, PowerLevels, RoomAccess};

pub(super) const ENCRYPTION: &str = "m.room.encryption";
pub(super) const MEGOLM: &str = "m.megolm.v1.aes-sha2";

#[derive(Clone, Debug)]
pub(crate) struct ManagementRoom {
    /// The joined members, except the bot.
    pub members: BTreeMap<OwnedUserId, Power>,
    pub invited: Vec<OwnedUserId>,
    pub encrypted: bool,
    pub exposure: Option<Exposure>,
    pub upgraded_to: Option<OwnedRoomId>,
}

/// A room's state, read loosely so that a malformed field can't hide a leave or an opened room.
pub(super) struct RoomState {
    members: BTreeMap<OwnedUserId, Value>,
    power: PowerLevels,
    /// Whether encryption has ever been turned on. Redacting or emptying the event doesn't end it.
    pub encrypted: bool,
    /// The current content of the `m.room.encryption` event.
    pub encryption: Value,
    pub history: Option<String>,
    pub access: RoomAccess,
    pub upgraded_to: Option<OwnedRoomId>,
}

impl RoomState {
    /// Fetches the state. Returns `None` if the bot may not read it, or there is no such room.
    pub(super) async fn fetch(client: &Client, room: &RoomId) -> Result<Option<Self>> {
        let request = get_state_events::v3::Request::new(room.to_owned());
        match client.send(request).await.map_err(Error::from) {
            Ok(response) => Ok(Some(Self::new(response.room_state.iter().map(Raw::json)))),
            Err(error) if error.is_rejection(StatusCode::FORBIDDEN) => Ok(None),
            Err(error) if error.is_rejection(StatusCode::NOT_FOUND) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Like [`Self::fetch`], but also `None` unless `user` is in the room.
    pub(super) async fn fetch_joined(
        client: &Client,
        room: &RoomId,
        user: &UserId,
    ) -> Result<Option<Self>> {
        Ok(Self::fetch(client, room).await?.filter(|state| state.has_joined(user)))
    }

    pub(super) fn new<'a>(raw: impl Iterator<Item = &'a RawValue>) -> Self {
        let events: Vec<_> = raw.filter_map(Event::read).collect();
        let member = |event: &Event| Some((event.member()?, event.content.clone()));
        let find = |kind| events.iter().find(|event| event.is_setting(kind));
        let text = |kind, field: &str| find(kind).and_then(|event| event.content[field].as_str());
        Self {
            members: events.iter().filter_map(member).collect(),
            power: PowerLevels::from_state(&events),
            encrypted: find(ENCRYPTION).is_some(),
            encryption: find(ENCRYPTION).map(|event| event.content.clone()).unwrap_or_default(),
            history: text("m.room.history_visibility", "history_visibility").map(str::to_owned),
            access: RoomAccess::from_state(&events),
            upgraded_to: text("m.room.tombstone", "replacement_room")
                .and_then(|id| id.parse().ok()),
        }
    }

    fn membership(&self, user: &UserId) -> Option<&str> {
        self.members.get(user)?["membership"].as_str()
    }

    pub(super) fn has_joined(&self, user: &UserId) -> bool {
        self.membership(user) == Some("join")
    }

    pub(super) fn is_invited(&self, user: &UserId) -> bool {
        self.membership(user) == Some("invite")
    }

    /// The users who have joined or are invited, each with their membership.
    pub(super) fn present(&self) -> impl Iterator<Item = (&OwnedUserId, &str)> {
        let members = self.members.keys().filter_map(|user| Some((user, self.membership(user)?)));
        members.filter(|(_, membership)| matches!(*membership, "join" | "invite"))
    }

    pub(super) fn display_name(&self, user: &UserId) -> Option<String> {
        self.members.get(user)?["displayname"].as_str().map(str::to_owned)
    }

    pub(super) fn may_speak(&self, user: &UserId) -> bool {
        let kind = if self.encrypted { "m.room.encrypted" } else { "m.room.message" };
        self.has_joined(user) && self.power.of(user) >= Power::Level(self.power.to_send(kind))
    }

    /// Whether `bot` and `user` are alone in an encrypted room, to which `user` can invite nobody.
    pub(super) fn is_private_to(&self, bot: &UserId, user: &UserId) -> bool {
        self.encryption["algorithm"] == MEGOLM
            && self.access == RoomAccess { entry: Entry::Nobody, is_world_readable: false }
            && self.may_speak(bot)
            && self.present().any(|(member, _)| member == user)
            && self.present().count() == 2
            && self.power.of(user) < Power::Level(self.power.to_invite())
    }

    pub(super) fn as_management_room(
        &self,
        bot: &UserId,
        exposure: Option<Exposure>,
    ) -> ManagementRoom {
        let members = self.members.keys().filter(|user| *user != bot && self.has_joined(user));
        ManagementRoom {
            members: members.map(|user| (user.clone(), self.power.of(user))).collect(),
            invited: self.members.keys().filter(|user| self.is_invited(user)).cloned().collect(),
            encrypted: self.encrypted,
            exposure,
            upgraded_to: self.upgraded_to.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use ruma::user_id;
    use serde_json::{json, value::to_raw_value};

    use super::*;

    const BOT: &str = "@bot:example.org";
    const ADMIN: &str = "@admin:example.org";

    /// A direct room of the bot and the admin, after `change`.
    fn room(change: &[(&str, &str, Value)]) -> RoomState {
        let base = [
            ("m.room.create", "", json!({"room_version": "12"})),
            ("m.room.power_levels", "", json!({"invite": 100})),
            ("m.room.join_rules", "", json!({"join_rule": "invite"})),
            ("m.room.encryption", "", json!({"algorithm": "m.megolm.v1.aes-sha2"})),
            ("m.room.member", BOT, json!({"membership": "join"})),
            ("m.room.member", ADMIN, json!({"membership": "join"})),
        ];
        let state: BTreeMap<_, _> = base
            .iter()
            .chain(change)
            .map(|(kind, key, content)| ((*kind, *key), content))
            .collect();
        let events = state.into_iter().map(|((kind, key), content)| {
            let event = json!({
                "event_id": "$a", "type": kind, "state_key": key, "sender": BOT, "content": content,
            });
            to_raw_value(&event).unwrap()
        });
        let events: Vec<_> = events.collect();
        RoomState::new(events.iter().map(|event| &**event))
    }

    #[test]
    fn any_way_in_for_a_third_person_ends_a_rooms_privacy() {
        let bot = user_id!("@bot:example.org");
        let admin = user_id!("@admin:example.org");
        assert!(room(&[]).is_private_to(bot, admin));
        for change in [
            ("m.room.member", "@bystander:example.org", json!({"membership": "invite"})),
            ("m.room.member", ADMIN, json!({"membership": "leave"})),
            ("m.room.power_levels", "", json!({"invite": 0})),
            ("m.room.join_rules", "", json!({"join_rule": "restricted"})),
            ("m.room.history_visibility", "", json!({"history_visibility": "world_readable"})),
            ("m.room.encryption", "", json!({})),
        ] {
            let state = room(std::slice::from_ref(&change));
            assert!(!state.is_private_to(bot, admin), "{change:?}");
        }
    }

    #[test]
    fn an_odd_entry_in_the_power_levels_costs_nobody_else_their_level() {
        let users = json!({ADMIN: "100", "@typo:example.org ": 50, "@a:example.org": [], "": 1});
        let levels = json!({"users": users, "ban": "high", "events": 7, "notifications": null});
        let state = room(&[("m.room.power_levels", "", levels)]);
        let members = state.as_management_room(user_id!("@bot:example.org"), None).members;
        assert_eq!(members, BTreeMap::from([(ADMIN.parse().unwrap(), Power::Level(100))]));
    }

    #[test]
    fn additional_creators_count_from_version_12() {
        for (version, power) in [("11", Power::Level(0)), ("12", Power::Creator)] {
            let create = json!({"room_version": version, "additional_creators": [ADMIN]});
            let state = room(&[("m.room.create", "", create)]);
            let members = state.as_management_room(user_id!("@bot:example.org"), None).members;
            assert_eq!(members, BTreeMap::from([(ADMIN.parse().unwrap(), power)]));
        }
    }
}
