//! Rooms as a server admin sees them: details, members, blocks and access.

use reqwest::Method;
use ruma::{OwnedMxcUri, OwnedRoomAliasId, OwnedRoomId, OwnedUserId, RoomAliasId, RoomId, UserId};
use serde::Deserialize;
use serde_json::json;

use super::{
    Page, Result, Synapse, Writer, error::found, lenient, like, pager::direction,
    transport::Request,
};

/// A room as the admin API describes it. Lists leave out `topic`, `avatar` and `replacement_room`.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct RoomDetails {
    pub(crate) room_id: OwnedRoomId,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) name: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) topic: Option<String>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) avatar: Option<OwnedMxcUri>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) canonical_alias: Option<OwnedRoomAliasId>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) joined_members: u64,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) joined_local_members: u64,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) version: Option<String>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) creator: Option<OwnedUserId>,
    /// The algorithm, if the room is encrypted.
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) encryption: Option<String>,
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) federatable: bool,
    /// Whether the room is listed in the room directory. This says nothing about its join rule.
    #[serde(default, deserialize_with = "lenient::flag")]
    pub(crate) public: bool,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) join_rules: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) guest_access: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) history_visibility: Option<String>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) state_events: u64,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) room_type: Option<String>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) replacement_room: Option<OwnedRoomId>,
}

impl RoomDetails {
    pub(crate) fn is_space(&self) -> bool {
        self.room_type.as_deref() == Some("m.space")
    }

    fn is_called(&self, text: &str) -> bool {
        let alias = self.canonical_alias.as_ref().map(|alias| alias.alias());
        let mut names = self.name.as_deref().into_iter().chain(alias);
        names.any(|name| name.to_lowercase().contains(&text.to_lowercase()))
    }
}

/// Which rooms to list; by default, all.
#[derive(Clone, Debug, Default)]
pub(crate) struct RoomQuery {
    /// Part of a name or of an alias's localpart, or a whole room ID.
    pub(crate) text: Option<String>,
    pub(crate) only_public: bool,
    pub(crate) only_empty: bool,
    pub(crate) sort: Option<RoomSort>,
    pub(crate) reverse: bool,
}

impl RoomQuery {
    /// The search text, if Synapse can match it only loosely. A room ID is always sent unchanged.
    fn loose_text(&self) -> Option<&str> {
        self.text.as_deref().filter(|text| !text.starts_with('!') && like::name(text) != *text)
    }
}

/// The column to sort rooms by. By default, counts and versions descend and the others ascend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RoomSort {
    Name,
    Alias,
    Members,
    LocalMembers,
    Version,
    Creator,
    Encryption,
    Federatable,
    Public,
    JoinRules,
    GuestAccess,
    HistoryVisibility,
    StateEvents,
}

impl RoomSort {
    fn column(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Alias => "canonical_alias",
            Self::Members => "joined_members",
            Self::LocalMembers => "joined_local_members",
            Self::Version => "version",
            Self::Creator => "creator",
            Self::Encryption => "encryption",
            Self::Federatable => "federatable",
            Self::Public => "public",
            Self::JoinRules => "join_rules",
            Self::GuestAccess => "guest_access",
            Self::HistoryVisibility => "history_visibility",
            Self::StateEvents => "state_events",
        }
    }
}

impl Synapse {
    /// The room, if the server knows it. Most other endpoints answer 200 for unknown rooms.
    pub(crate) async fn room(&self, room: &RoomId) -> Result<Option<RoomDetails>> {
        found(self.http.get("v1/rooms/{}", &[room.as_str()]).json().await)
    }

    pub(crate) async fn rooms(&self, query: &RoomQuery) -> Result<Vec<RoomDetails>> {
        let mut rooms =
            self.list_rooms(query).all("rooms", |room: &RoomDetails| room.room_id.clone()).await?;
        // Old releases ignore these filters, and new ones skip them for rooms that match by name.
        rooms.retain(|room| {
            (room.public || !query.only_public)
                && (room.joined_members == 0 || !query.only_empty)
                && query.loose_text().is_none_or(|text| room.is_called(text))
        });
        Ok(rooms)
    }

    pub(crate) async fn rooms_page(
        &self,
        query: &RoomQuery,
        offset: usize,
        limit: usize,
    ) -> Result<Page<RoomDetails>> {
        if query.only_public || query.only_empty || query.loose_text().is_some() {
            Ok(Page::of(self.rooms(query).await?, offset, limit))
        } else {
            self.list_rooms(query).page("rooms", Some(offset.to_string()), limit).await
        }
    }

    fn list_rooms(&self, query: &RoomQuery) -> Request<'_> {
        let term = query.loose_text().map(like::name).or_else(|| query.text.clone());
        self.http
            .get("v1/rooms", &[])
            .query_if("search_term", term.filter(|term| !term.is_empty()))
            .query_if("public_rooms", query.only_public.then_some(true))
            .query_if("empty_rooms", query.only_empty.then_some(true))
            .query_if("order_by", query.sort.map(RoomSort::column))
            .query("dir", direction(query.reverse))
    }

    pub(crate) async fn resolve_alias(&self, alias: &RoomAliasId) -> Result<Option<OwnedRoomId>> {
        let request = self.http.client(Method::GET, "v3/directory/room/{}", &[alias.as_str()]);
        found(request.field("room_id").await)
    }

    /// Synapse answers this even for a room that it doesn't know.
    pub(crate) async fn is_blocked(&self, room: &RoomId) -> Result<bool> {
        self.http.get("v1/rooms/{}/block", &[room.as_str()]).field("block").await
    }

    /// The joined members, local and remote.
    pub(crate) async fn room_members(&self, room: &RoomId) -> Result<Vec<OwnedUserId>> {
        self.http.get("v1/rooms/{}/members", &[room.as_str()]).rows("members").await
    }
}

impl Writer {
    /// A block stops joins. It removes nobody.
    pub(crate) async fn set_blocked(&self, room: &RoomId, blocked: bool) -> Result<()> {
        let request = self.http.put("v1/rooms/{}/block", &[room.as_str()]);
        request.body(json!({ "block": blocked })).send().await
    }

    /// Gives `user` the strongest local member's power, and invites them if the room is private.
    pub(crate) async fn make_room_admin(&self, room: &RoomId, user: &UserId) -> Result<()> {
        let request = self.http.post("v1/rooms/{}/make_room_admin", &[room.as_str()]);
        request.body(json!({ "user_id": user })).send().await
    }

    /// Joins a local user. Unless the room is public, the admin must be in it and able to invite.
    pub(crate) async fn force_join(&self, room: &RoomId, user: &UserId) -> Result<()> {
        let request = self.http.post("v1/join/{}", &[room.as_str()]);
        request.body(json!({ "user_id": user })).slow().send().await
    }
}
