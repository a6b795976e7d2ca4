//! `!pending`: the previews that wait for someone.

use serde_json::json;

use crate::{commands::support::*, reply::Status, store::Action};

pub(super) fn command() -> Command {
    Command::list("pending", answer)
        .summary("What waits for confirmation or a second person")
        .examples(&["pending"])
}

async fn answer(cx: Context, (): ()) -> Result<Doc> {
    let waiting = cx.read(|db| db.actions_with(Status::Awaiting))?;
    let awaits = |action: &Action| match (action.is_confirmed, action.lacks_approval()) {
        (false, false) => "their confirmation".to_owned(),
        (false, true) => format!("their confirmation and a second {}", action.role),
        (true, _) => format!("a second {}", action.role),
    };
    Listing {
        noun: "waiting action",
        scope: Line::default(),
        line: &|action: &Action| {
            let now = cx.clock.now();
            let expiry = action.expires.map(|at| format!("; expires {}", human::ago(at, now)));
            words![cx.mention(action), ", needs ", awaits(action), expiry]
        },
        columns: &["action", "actor", "command", "awaits", "expires"],
        cells: &|action| {
            json!([action.id, action.actor, action.command, awaits(action), action.expires])
        },
    }
    .of(&cx, &waiting)
}
