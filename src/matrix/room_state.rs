//! What a room's state says about who is in it and who can get in.

use std::collections::BTreeMap;

use matrix_sdk::Client;
use reqwest::StatusCode;
use ruma::{
    OwnedRoomId, OwnedUserId, RoomId, RoomVersionId, UserId,
    api::client::state::get_state_events,
    events::{
        MessageLikeEventType,
        room::power_levels::{RoomPowerLevels, RoomPowerLevelsEventContent, UserPowerLevel},
    },
    room_version_rules::AuthorizationRules,
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use super::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct ManagementRoom {
    /// Those who have joined, without the bot.
    pub members: BTreeMap<OwnedUserId, UserPowerLevel>,
    pub encrypted: bool,
    pub exposure: Option<Exposure>,
    pub upgraded_to: Option<OwnedRoomId>,
}

/// How a room is open to all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exposure {
    PublicJoinRule,
    WorldReadable,
}

impl Exposure {
    pub(super) fn of(join_rule: Option<&str>, world_readable: bool) -> Option<Self> {
        match join_rule {
            Some("public") => Some(Self::PublicJoinRule),
            _ => world_readable.then_some(Self::WorldReadable),
        }
    }
}

/// Read loosely, so that one malformed field can't hide that a member left or a room opened.
#[derive(Deserialize)]
pub(super) struct StateEvent {
    #[serde(rename = "type")]
    kind: String,
    state_key: String,
    sender: OwnedUserId,
    content: Value,
}

pub(super) struct RoomState {
    members: BTreeMap<OwnedUserId, Value>,
    power: RoomPowerLevels,
    pub encrypted: bool,
    pub exposure: Option<Exposure>,
    invite_only: bool,
    pub upgraded_to: Option<OwnedRoomId>,
}

impl RoomState {
    /// Asks the server. `None` if the bot may not look, or there is no such room.
    pub(super) async fn fetch(client: &Client, room: &RoomId) -> Result<Option<Self>> {
        let request = get_state_events::v3::Request::new(room.to_owned());
        match client.send(request).await.map_err(Error::from) {
            Ok(response) => {
                let events = response.room_state.iter();
                let events = events.filter_map(|event| event.deserialize_as_unchecked().ok());
                Ok(Some(Self::new(&events.collect::<Vec<_>>())))
            }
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

    pub(super) fn new(events: &[StateEvent]) -> Self {
        let find =
            |kind| events.iter().find(|event| event.kind == kind && event.state_key.is_empty());
        let text = |kind, field: &str| find(kind).and_then(|event| event.content[field].as_str());
        let join_rule = text("m.room.join_rules", "join_rule");
        let history = text("m.room.history_visibility", "history_visibility");
        let members = events.iter().filter(|event| event.kind == "m.room.member");
        Self {
            members: members
                .filter_map(|event| Some((event.state_key.parse().ok()?, event.content.clone())))
                .collect(),
            power: power_levels(find("m.room.create"), find("m.room.power_levels")),
            encrypted: text("m.room.encryption", "algorithm").is_some(),
            exposure: Exposure::of(join_rule, history == Some("world_readable")),
            invite_only: join_rule == Some("invite"),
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

    pub(super) fn display_name(&self, user: &UserId) -> Option<String> {
        self.members.get(user)?["displayname"].as_str().map(str::to_owned)
    }

    pub(super) fn may_speak(&self, user: &UserId) -> bool {
        let kind = if self.encrypted {
            MessageLikeEventType::RoomEncrypted
        } else {
            MessageLikeEventType::RoomMessage
        };
        self.has_joined(user) && self.power.user_can_send_message(user, kind)
    }

    /// Whether the two are alone in an encrypted room, into which `user` can let nobody.
    pub(super) fn is_private_to(&self, bot: &UserId, user: &UserId) -> bool {
        let is_present = |member: &UserId| self.has_joined(member) || self.is_invited(member);
        self.encrypted
            && self.invite_only
            && self.exposure.is_none()
            && self.may_speak(bot)
            && is_present(user)
            && self.members.keys().filter(|member| is_present(member)).count() == 2
            && !self.power.user_can_invite(user)
    }

    pub(super) fn as_management_room(&self, bot: &UserId) -> ManagementRoom {
        let members = self.members.keys().filter(|user| *user != bot && self.has_joined(user));
        ManagementRoom {
            members: members.map(|user| (user.clone(), self.power.for_user(user))).collect(),
            encrypted: self.encrypted,
            exposure: self.exposure,
            upgraded_to: self.upgraded_to.clone(),
        }
    }
}

/// What can't be read gives nobody power.
fn power_levels(create: Option<&StateEvent>, levels: Option<&StateEvent>) -> RoomPowerLevels {
    let rules = create
        .and_then(|create| parse::<RoomVersionId>(&create.content["room_version"])?.rules())
        .map_or(AuthorizationRules::V1, |rules| rules.authorization);
    let creators = create.into_iter().flat_map(|create| {
        let others = parse::<Vec<OwnedUserId>>(&create.content["additional_creators"]);
        let others = others.filter(|_| rules.additional_room_creators);
        others.into_iter().flatten().chain([create.sender.clone()])
    });
    let levels = levels.map(|event| {
        parse(&event.content).unwrap_or_else(|| RoomPowerLevelsEventContent::new(&rules))
    });
    RoomPowerLevels::new(levels.into(), &rules, creators)
}

fn parse<T: DeserializeOwned>(value: &Value) -> Option<T> {
    T::deserialize(value).ok()
}

#[cfg(test)]
mod tests {
    use ruma::{int, user_id};
    use serde_json::json;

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
        let events = state.into_iter().map(|((kind, key), content)| StateEvent {
            kind: kind.to_owned(),
            state_key: key.to_owned(),
            sender: BOT.parse().unwrap(),
            content: content.clone(),
        });
        RoomState::new(&events.collect::<Vec<_>>())
    }

    #[test]
    fn any_way_in_for_a_third_person_ends_a_rooms_privacy() {
        let (bot, admin) = (user_id!("@bot:example.org"), user_id!("@admin:example.org"));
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
    fn additional_creators_count_from_version_12() {
        for (version, power) in [("11", int!(0).into()), ("12", UserPowerLevel::Infinite)] {
            let create = json!({"room_version": version, "additional_creators": [ADMIN]});
            let state = room(&[("m.room.create", "", create)]);
            let members = state.as_management_room(user_id!("@bot:example.org")).members;
            assert_eq!(members, BTreeMap::from([(ADMIN.parse().unwrap(), power)]));
        }
    }
}
