//! `!team`: who has which role, and why.

use std::cmp::Reverse;

use itertools::Itertools;
use ruma::OwnedUserId;
use serde_json::json;

use crate::{commands::support::*, people::RoleSource};

pub(super) fn command() -> Command {
    Command::list("team", answer).summary("Who has which role, and why").examples(&["team"])
}

async fn answer(cx: Context, (): ()) -> Result<Doc> {
    let roster = cx.staff.roster();
    let people = roster.people().into_iter().sorted_by_key(|(_, source)| Reverse(source.role()));
    Listing {
        noun: "team member",
        scope: Line::default(),
        line: &|(user, source): &(&OwnedUserId, RoleSource)| {
            let role = source.role().map_or("no role".to_owned(), |role| role.to_string());
            words![*user, ": ", strong(role), format!(" ({})", describe(*source))]
        },
        columns: &["user_id", "role", "source"],
        cells: &|(user, source)| json!([user, source.role(), describe(*source)]),
    }
    .of(&cx, &people.collect_vec())
}

fn describe(source: RoleSource) -> String {
    match source {
        RoleSource::Listed(_) => "listed in the config".into(),
        RoleSource::Creator => "created this room".into(),
        RoleSource::PowerLevel(level) => format!("power level {level}"),
        RoleSource::OtherServer => "of another server, and not listed in the config".into(),
        RoleSource::NotInRoom => "listed in the config, but not in this room".into(),
    }
}
