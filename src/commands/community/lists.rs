//! `!lists`.

use ruma::OwnedRoomId;
use serde_json::json;

use crate::{
    commands::support::*,
    lists::{MoveList, powers},
    plan::Fault,
    policy::{Kind, List},
    rooms::{Right, Site},
};

pub(super) fn command() -> Command {
    Command::list("lists", list)
        .summary("List the watched policy lists, with their codes")
        .examples(&["lists"])
}

struct Row {
    room: OwnedRoomId,
    code: String,
    rules: Option<usize>,
    line: Line,
}

async fn list(cx: Context, (): ()) -> Result<Doc> {
    let lists = cx.lists.all_current().await?;
    let mut rows = Vec::new();
    for watched in &lists.readable {
        let (name, access) = match Site::read(&cx, &watched.room).await {
            Ok(site) => match site.check(Right::WriteRules(Kind::User)) {
                Ok(()) => (site.label, "writable"),
                Err(_) => (site.label, "read-only"),
            },
            Err(Fault::Failed(_)) => ((&watched.room).into(), "the bot has left it"),
            Err(fault) => return Err(fault),
        };
        let facts = [size(&watched.list.rules), access.to_owned(), powers(watched.options)];
        rows.push(Row {
            room: watched.room.clone(),
            code: watched.code.clone(),
            rules: Some(watched.list.rules.rules().count()),
            line: words![name, ": ", Line::join(facts, "; ")],
        });
    }
    rows.extend(lists.unreadable.iter().map(|list| Row {
        room: list.room.clone(),
        code: list.code.clone(),
        rules: None,
        line: (&list.room).into(),
    }));
    let doc = Listing {
        noun: "watched list",
        scope: Line::default(),
        line: &|row: &Row| words![code(&row.code), " ", &row.line],
        columns: &["code", "room_id", "rules"],
        cells: &|row: &Row| json!([row.code, row.room, row.rules]),
    }
    .of(&cx, &rows)?;
    let moved = lists.moved().map(|(list, successor)| {
        let news = MoveList::new(list, successor).news();
        words![news, ", and gets no new rules here. Follow it with ", cx.hint("apply-lists")]
    });
    let problems = lists.gaps().chain(lists.held(&cx, &cx.read(|db| db.holds())?)).chain(moved);
    Ok(doc.lines(problems.map(|problem| words!["⚠️ ", problem])))
}

/// Counts a list's rules, as in "12 rules, and 2 skipped as malformed or not bans".
pub(super) fn size(list: &List) -> String {
    let rules = human::count(list.rules().count(), "rule");
    match list.unusable() {
        0 => rules,
        n => format!("{rules}, and {} skipped as malformed or not bans", human::number(n)),
    }
}
