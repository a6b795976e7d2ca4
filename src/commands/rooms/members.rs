//! `!members`: who is in a room.

use ruma::OwnedUserId;
use serde_json::json;

use crate::commands::support::*;

pub(super) fn command() -> Command {
    Command::list("members", answer)
        .summary("Who is in a room")
        .examples(&["members #bad:example.org --local"])
}

arguments! {
    struct Args {
        room: RoomRef = arg::room("room"),
        /// Only users of this server.
        local: bool = arg::switch("local"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let room = cx.room(&args.room).await?;
    let mut members = cx.synapse.room_members(&room.room_id).await?;
    members.retain(|user| !args.local || cx.synapse.is_local(user));
    members.sort();
    Listing {
        noun: if args.local { "local member" } else { "member" },
        scope: words![" in ", room_label(&room)],
        line: &|user: &OwnedUserId| user.into(),
        columns: &["user_id"],
        cells: &|user| json!([user]),
    }
    .of(&cx, &members)
}
