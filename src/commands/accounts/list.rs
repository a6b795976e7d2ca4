//! `!users`: searches the local accounts.

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::{
    accounts::Topic,
    commands::support::*,
    synapse::{Account, AccountQuery, AccountSort, Listed},
};

const SORTS: &[(&str, AccountSort)] = &[
    ("id", AccountSort::Id),
    ("name", AccountSort::DisplayName),
    ("created", AccountSort::Created),
    ("last-seen", AccountSort::LastSeen),
    ("admin", AccountSort::Admin),
    ("guest", AccountSort::Guest),
    ("deactivated", AccountSort::Deactivated),
    ("locked", AccountSort::Locked),
    ("shadow-banned", AccountSort::ShadowBanned),
    ("type", AccountSort::UserType),
    ("avatar", AccountSort::Avatar),
];

pub(super) fn command() -> Command {
    Command::list("users", answer)
        .summary("Search accounts by name")
        .details("Synapse's list doesn't show who is suspended; a user's card does.")
        .examples(&["users spam", "users --since 1h", "users --admins --export csv"])
}

arguments! {
    struct Args {
        text: Option<String> = arg::text("text").optional(),
        /// Only IDs that contain this.
        id: Option<String> = arg::word("text").flag("id"),
        /// Only deactivated accounts.
        deactivated: bool = arg::switch("deactivated"),
        /// Only locked accounts.
        locked: bool = arg::switch("locked"),
        /// Only server admins.
        admins: bool = arg::switch("admins"),
        /// Only guests.
        guests: bool = arg::switch("guests"),
        /// No guests.
        no_guests: bool = arg::switch("no-guests"),
        /// Only accounts registered since then, the newest first.
        since: Option<Timestamp> = arg::moment("moment").flag("since"),
        /// id, name, created, last-seen, admin, guest, deactivated, locked, shadow-banned, type or
        /// avatar.
        sort: Option<&'static str> = arg::choice("field", &choices(SORTS)).flag("sort"),
        /// Reverse the order.
        reverse: bool = arg::switch("reverse"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    if args.guests && args.no_guests {
        return Err(refuse("--guests and --no-guests rule each other out. Use one of them."));
    }
    let listing = Listing {
        noun: "account",
        scope: args.text.as_ref().map(|text| words![" matching ", quoted(text)]).into(),
        line: &|row: &Account<Listed>| line(row, cx.clock.now()),
        columns: &[
            "user_id",
            "display_name",
            "created",
            "last_seen",
            "admin",
            "deactivated",
            "erased",
            "locked",
            "shadow_banned",
            "guest",
            "type",
            "avatar",
        ],
        cells: &cells,
    };
    let (text, id) = match args.text {
        Some(id) if id.starts_with('@') && args.id.is_none() => (None, Some(id)),
        text => (text, args.id),
    };
    let query = AccountQuery {
        text,
        id,
        roughly: None,
        deactivated: args.deactivated.then_some(true),
        locked: args.locked.then_some(true),
        admins: args.admins.then_some(true),
        guests: (args.guests || args.no_guests).then_some(args.guests),
        since: args.since,
        sort: chosen(SORTS, args.sort),
        reverse: args.reverse,
    };
    let doc = match cx.window()? {
        Some(window) => {
            listing.of_page(&cx, &cx.accounts.page(&query, window.offset, window.limit).await?)
        }
        None => listing.of(&cx, &cx.accounts.list(&query).await?),
    };
    Ok(doc?.line(cx.accounts.caveat(Topic::AdminsAndLocks).await?))
}

fn line(row: &Account<Listed>, now: Timestamp) -> Line {
    let flags = [
        (row.admin, "server admin"),
        (row.deactivated, "deactivated"),
        (row.locked, "locked"),
        (row.shadow_banned, "shadow-banned"),
        (row.is_guest, "guest"),
    ];
    let label = user_label(&row.user_id, row.display_name.as_deref());
    let created = row.created.map(|created| format!("created {}", human::ago(created, now)));
    Line::join([label, created.into(), Line::join(those_set(flags).map(strong), ", ")], ", ")
}

fn cells(row: &Account<Listed>) -> Value {
    json!([
        row.user_id,
        row.display_name,
        row.created,
        row.last_seen,
        row.admin,
        row.deactivated,
        row.erased,
        row.locked,
        row.shadow_banned,
        row.is_guest,
        row.user_type,
        row.avatar,
    ])
}
