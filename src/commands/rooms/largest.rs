//! `!storage --rooms`: the rooms that fill the database.

use futures_util::future::try_join_all;
use serde_json::json;

use crate::{commands::support::*, synapse::RoomSize};

pub(in crate::commands) async fn answer(cx: &Context) -> Result<Doc> {
    let sizes = cx.synapse.largest_rooms().await?;
    let labels = try_join_all(sizes.iter().map(|room| cx.label_room(&room.room_id))).await?;
    let most = sizes.iter().map(|room| room.bytes).max().unwrap_or(0);
    let rooms: Vec<_> = sizes.into_iter().zip(labels).collect();
    Listing {
        noun: "largest room",
        scope: " in the database, by PostgreSQL's estimate".into(),
        line: &|(room, label): &(RoomSize, Line)| {
            words![human::bar(room.bytes, most), " ", human::size(room.bytes), ": ", label]
        },
        columns: &["room_id", "bytes"],
        cells: &|(room, _)| json!([room.room_id, room.bytes]),
    }
    .of(cx, &rooms)
}
