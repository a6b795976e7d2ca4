//! `!joined`: a user's rooms.

use std::cmp::Reverse;

use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::json;

use crate::{commands::support::*, synapse::RoomDetails};

pub(super) fn command() -> Command {
    Command::list("joined", answer)
        .summary("The rooms that a user is in, the largest first")
        .examples(&["joined @spam:example.org"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user").bare(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let user = cx.person(&args.user).await?.id;
    let synapse = &cx.synapse;
    let rooms = stream::iter(synapse.joined_rooms(&user).await?)
        .map(|id| async move { synapse.room(&id).await });
    let rooms: Vec<_> = rooms.buffered(LOOK_UPS_AT_ONCE).try_collect().await?;
    let mut rooms: Vec<_> = rooms.into_iter().flatten().collect();
    rooms.sort_by_cached_key(|room| (Reverse(room.joined_members), room.room_id.clone()));
    Listing {
        noun: "room",
        scope: words![" with ", &user],
        line: &|room: &RoomDetails| {
            words![room_label(room), ", ", human::count(room.joined_members, "member")]
        },
        columns: &["room_id", "name", "alias", "members"],
        cells: &|room| json!([room.room_id, room.name, room.canonical_alias, room.joined_members]),
    }
    .of(&cx, &rooms)
}
