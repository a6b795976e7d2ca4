//! `!protected`.

use futures_util::{StreamExt, TryStreamExt, stream};
use ruma::OwnedRoomId;
use serde_json::json;

use crate::{
    commands::support::*,
    plan::Fault,
    rooms::{Site, standing_rooms},
};

pub(super) fn command() -> Command {
    Command::list("protected", list)
        .summary("List the protected rooms, and what power the bot lacks in them")
        .examples(&["protected"])
}

struct Row {
    room: OwnedRoomId,
    line: Line,
    problem: Option<Line>,
}

async fn list(cx: Context, (): ()) -> Result<Doc> {
    let rooms = standing_rooms(&cx).await?;
    let rows = stream::iter(rooms).map(|room| row(&cx, room));
    let mut rows: Vec<_> = rows.buffered(LOOK_UPS_AT_ONCE).try_collect().await?;
    rows.sort_by_key(|row| row.problem.is_none());
    let doc = Listing {
        noun: "protected room",
        scope: Line::default(),
        line: &|row: &Row| row.line.clone(),
        columns: &["room_id", "problem"],
        cells: &|row: &Row| json!([row.room, row.problem.as_ref().map(Line::to_string)]),
    }
    .of(&cx, &rows)?;
    let start = rows.is_empty().then(|| cx.hint("protect-room <room>"));
    Ok(doc.field("Start with", start))
}

async fn row(cx: &Context, room: OwnedRoomId) -> Result<Row> {
    let (name, problem) = match Site::read(cx, &room).await {
        Ok(site) => (Some(site.label.clone()), site.shortcomings()),
        Err(Fault::Failed(why)) => (None, Some(why.in_one_line())),
        Err(fault) => return Err(fault),
    };
    let warning = problem.as_ref().map(|problem| words!["⚠️ ", problem]);
    Ok(Row { room, line: Line::join([name, warning], " "), problem })
}
