//! `!storage`: who has uploaded the most.

use serde_json::json;

use crate::{
    commands::{rooms::largest, support::*},
    synapse::Uploader,
};

pub(super) fn command() -> Command {
    Command::list("storage", answer)
        .summary("The users whose uploads take the most space")
        .examples(&["storage", "storage --rooms"])
}

arguments! {
    struct Args {
        /// The ten rooms that take the most space in the database instead. Needs PostgreSQL.
        rooms: bool = arg::switch("rooms"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    if args.rooms {
        return largest::answer(&cx).await;
    }
    let uploaders = cx.synapse.uploaders(None).await?;
    let most = uploaders.iter().map(|user| user.bytes).max().unwrap_or(0);
    let total = human::size(uploaders.iter().map(|user| user.bytes).sum());
    Listing {
        noun: "uploader",
        scope: format!(", with {total}").into(),
        line: &|user: &Uploader| {
            let amount =
                format!(" {} in {}: ", human::size(user.bytes), human::count(user.files, "file"));
            words![human::bar(user.bytes, most), amount, &user.user_id]
        },
        columns: &["user_id", "display_name", "files", "bytes"],
        cells: &|user| json!([user.user_id, user.display_name, user.files, user.bytes]),
    }
    .of(&cx, &uploaders)
}
