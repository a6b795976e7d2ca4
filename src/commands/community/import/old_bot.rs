//! What another bot has stored of its protected rooms and watched lists.

use ruma::{OwnedRoomId, RoomId, UserId};
use serde_json::Value;

use crate::{commands::support::*, policy::as_code, synapse::Event};

// The types of the account data in which Draupnir and Mjolnir keep their settings.
const ROOMS: &str = "org.matrix.mjolnir.protected_rooms";
const LISTS: &str = "org.matrix.mjolnir.watched_lists";
const PROTECTIONS: &str = "org.matrix.mjolnir.enabled_protections";
/// The type of the state in their management room that holds a protection's fields.
const SETTING: &str = "org.matrix.mjolnir.setting";
// The types of the state in Meowlnir's management room.
const MEOWLNIR_ROOMS: &str = "fi.mau.meowlnir.protected_rooms";
const MEOWLNIR_LISTS: &str = "fi.mau.meowlnir.watched_lists";

/// The old bot's settings. Rooms are kept as they were stored: an ID, a link, or nonsense.
#[derive(Default)]
pub(super) struct Settings {
    pub rooms: Vec<Value>,
    pub lists: Vec<OldList>,
    /// The name and the fields of each protection that is on.
    pub protections: Vec<(String, Value)>,
    /// Meowlnir's management room.
    pub source: Option<OwnedRoomId>,
    /// Whether Meowlnir leaves some server ACLs alone, which synmod can't.
    pub spares_acls: bool,
}

#[derive(Default)]
pub(super) struct OldList {
    pub room: Value,
    pub code: Option<String>,
    pub is_only_read: bool,
    pub suspends: bool,
}

impl Settings {
    pub(super) fn is_empty(&self) -> bool {
        self.rooms.is_empty() && self.lists.is_empty() && self.protections.is_empty()
    }

    pub(super) async fn of_account(cx: &Context, bot: &UserId) -> Result<Self> {
        let data = cx.synapse.account_data(bot).await?;
        let entries = |kind, field| data.get(kind).map(|it| array(&it[field])).unwrap_or_default();
        let lists = entries(LISTS, "references").into_iter();
        let lists = lists.map(|room| OldList { room, ..OldList::default() }).collect();
        let protections = with_fields(cx, bot, entries(PROTECTIONS, "enabled")).await?;
        let stored = Self { rooms: entries(ROOMS, "rooms"), lists, protections, ..Self::default() };
        if !stored.is_empty() {
            return Ok(stored);
        }

        let mut found = Vec::new();
        for room in cx.synapse.joined_rooms(bot).await? {
            let settings = Self::of_room(cx, &room).await?;
            if !settings.is_empty() {
                found.push(settings);
            }
        }
        if found.len() <= 1 {
            return Ok(found.pop().unwrap_or_default());
        }
        // The bot must not choose: whoever runs any of the old bot's rooms can put such state
        // there.
        let rooms = found.iter().filter_map(|it| it.source.as_ref());
        let commands = rooms.map(|room| cx.hint(format!("import {room}")));
        let doc = Doc::new(words![bot, " is in several rooms with Meowlnir's settings."]);
        Err(refuse(doc.list("Name its management room", commands, FEW)))
    }

    pub(super) async fn of_room(cx: &Context, room: &RoomId) -> Result<Self> {
        let setting = async |kind| {
            let state = cx.synapse.room_state(room, Some(kind)).await?;
            let event = state.into_iter().find(|event: &Event| event.is_setting(kind));
            Result::<_>::Ok(event.map(|event| event.content).unwrap_or_default())
        };
        let rooms = setting(MEOWLNIR_ROOMS).await?;
        let lists = setting(MEOWLNIR_LISTS).await?;
        let lists = array(&lists["lists"]);
        let read = |list: &Value| OldList {
            room: list["room_id"].clone(),
            code: list["shortcode"].as_str().and_then(as_code),
            is_only_read: list["dont_apply"] == true,
            suspends: list["auto_suspend"] == true,
        };
        let protections = rooms["protections"].as_object().cloned().unwrap_or_default();
        Ok(Self {
            rooms: array(&rooms["rooms"]),
            lists: lists.iter().map(read).collect(),
            protections: protections.into_iter().filter(|(_, fields)| fields.is_object()).collect(),
            source: Some(room.to_owned()),
            spares_acls: !array(&rooms["skip_acl"]).is_empty()
                || lists.iter().any(|list| list["dont_apply_acl"] == true),
        })
    }
}

/// Pairs each protection with its fields. Only state that the old bot sent counts, since anyone can
/// put such state into a room of theirs.
async fn with_fields(
    cx: &Context,
    bot: &UserId,
    names: Vec<Value>,
) -> Result<Vec<(String, Value)>> {
    let mut settings = Vec::new();
    if !names.is_empty() {
        for room in cx.synapse.joined_rooms(bot).await? {
            settings.extend(cx.synapse.room_state(&room, Some(SETTING)).await?);
        }
    }
    settings.retain(|event| event.sender == bot);
    let fields = |name: &str| {
        let own = settings.iter().filter(|event| event.state_key.as_deref() == Some(name));
        own.max_by_key(|event| event.sent).map(|event| event.content.clone()).unwrap_or_default()
    };
    Ok(names.iter().filter_map(Value::as_str).map(|name| (name.to_owned(), fields(name))).collect())
}

fn array(value: &Value) -> Vec<Value> {
    value.as_array().cloned().unwrap_or_default()
}
