//! `!team`: who has which role, and why.

use std::cmp::Reverse;

use itertools::Itertools;
use ruma::OwnedUserId;
use serde_json::json;

use crate::{commands::kit::*, roster::Standing};

pub(super) fn command() -> Command {
    Command::list("team", answer).summary("Who has which role, and why").examples(&["team"])
}

async fn answer(cx: Context, (): ()) -> Result<Doc> {
    let roster = cx.roster();
    let people =
        roster.people().into_iter().sorted_by_key(|(_, standing)| Reverse(standing.role()));
    Listing {
        noun: "team member",
        scope: Line::default(),
        line: &|(user, standing): &(&OwnedUserId, Standing)| {
            let role = standing.role().map_or("no role".to_owned(), |role| role.to_string());
            words![*user, ": ", strong(role), format!(" ({})", source(*standing))]
        },
        columns: &["user_id", "role", "source"],
        cells: &|(user, standing)| json!([user, standing.role(), source(*standing)]),
    }
    .of(&cx, &people.collect_vec())
}

fn source(standing: Standing) -> String {
    match standing {
        Standing::Listed(_) => "listed in the config".into(),
        Standing::Creator => "created this room".into(),
        Standing::PowerLevel(level) => format!("power level {level}"),
        Standing::OtherServer => "of another server, and not listed in the config".into(),
        Standing::NotInRoom => "listed in the config, but not in this room".into(),
    }
}
