//! `!rooms`: searches the rooms that the server knows.

use serde_json::json;

use crate::{
    commands::support::*,
    synapse::{RoomDetails, RoomQuery, RoomSort},
};

const SORTS: &[(&str, RoomSort)] = &[
    ("members", RoomSort::Members),
    ("local-members", RoomSort::LocalMembers),
    ("name", RoomSort::Name),
    ("alias", RoomSort::Alias),
    ("version", RoomSort::Version),
    ("creator", RoomSort::Creator),
    ("encryption", RoomSort::Encryption),
    ("federatable", RoomSort::Federatable),
    ("public", RoomSort::Public),
    ("join-rules", RoomSort::JoinRules),
    ("guest-access", RoomSort::GuestAccess),
    ("history-visibility", RoomSort::HistoryVisibility),
    ("state-events", RoomSort::StateEvents),
];

pub(super) fn command() -> Command {
    Command::list("rooms", answer).summary("Search rooms by name, alias or ID").examples(&[
        "rooms",
        "rooms crypto --public",
        "rooms --sort state-events",
    ])
}

arguments! {
    struct Args {
        text: Option<String> = arg::text("text").optional(),
        /// Only rooms in the directory.
        public: bool = arg::switch("public"),
        /// Only rooms without members.
        empty: bool = arg::switch("empty"),
        /// members (the default), local-members, name, alias, version, creator, encryption,
        /// federatable, public, join-rules, guest-access, history-visibility or state-events.
        sort: Option<&'static str> = arg::choice("field", &choices(SORTS)).flag("sort"),
        /// Reverse the order.
        reverse: bool = arg::switch("reverse"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let listing = Listing {
        noun: "room",
        scope: args.text.as_ref().map(|text| words![" matching ", quoted(text)]).into(),
        line: &|room: &RoomDetails| {
            words![room_label(room), ", ", human::count(room.joined_members, "member")]
        },
        columns: &[
            "room_id",
            "name",
            "alias",
            "members",
            "local_members",
            "version",
            "creator",
            "encrypted",
            "federatable",
            "public",
            "join_rules",
            "guest_access",
            "history_visibility",
            "state_events",
        ],
        cells: &|room| {
            json!([
                room.room_id,
                room.name,
                room.canonical_alias,
                room.joined_members,
                room.joined_local_members,
                room.version,
                room.creator,
                room.encryption.is_some(),
                room.federatable,
                room.public,
                room.join_rules,
                room.guest_access,
                room.history_visibility,
                room.state_events,
            ])
        },
    };
    // Synapse matches only the part of an alias between `#` and `:`.
    let text = args.text.as_deref().map(|text| match text.strip_prefix('#') {
        Some(alias) => alias.split_once(':').map_or(alias, |(name, _)| name),
        None => text,
    });
    let query = RoomQuery {
        text: text.filter(|text| !text.is_empty()).map(str::to_owned),
        only_public: args.public,
        only_empty: args.empty,
        sort: chosen(SORTS, args.sort).or(Some(RoomSort::Members)),
        reverse: args.reverse,
    };
    match cx.window()? {
        Some(window) => {
            listing.of_page(&cx, &cx.synapse.rooms_page(&query, window.offset, window.limit).await?)
        }
        None => listing.of(&cx, &cx.synapse.rooms(&query).await?),
    }
}
