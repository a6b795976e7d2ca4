//! `!lockdown` and `!reopen`.

use std::time::Duration;

use itertools::Itertools;

use crate::{
    commands::{
        community::{name_rooms, rooms_in_scope},
        support::*,
    },
    protections::live::SetLockdown,
};

const DEFAULT: Duration = Duration::from_secs(30 * 60);

pub(super) fn lockdown() -> Command {
    Command::change("lockdown", |cx, args| plan(cx, args, true))
        .summary("Let nobody new into the protected rooms, for 30 minutes by default")
        .details(
            "Members stay. Newcomers can knock where the room's version has that, and can still \
             be invited.",
        )
        .sanction()
        .examples(&["lockdown", "lockdown #community:example.org --for 2h"])
}

pub(super) fn reopen() -> Command {
    Command::change("reopen", |cx, args| plan(cx, args, false))
        .summary("End a lockdown")
        .details("Each room gets its earlier join rule back, unless someone has changed it since.")
        .undoable()
        .examples(&["reopen", "reopen #community:example.org"])
}

arguments! {
    struct Args {
        rooms: Vec<RoomRef> = arg::room("room").many().or_none(),
    }
}

async fn plan(cx: Context, args: Args, on: bool) -> Result<Plan> {
    let mut rooms = Vec::new();
    for room in &args.rooms {
        rooms.extend(rooms_in_scope(&cx, Some(room)).await?);
    }
    for room in &rooms {
        cx.concerns(room);
    }
    if rooms.is_empty() {
        // `!lockdown #lobby` must not close every room with that as its reason.
        if let Some(reason) = cx.reason_text().filter(|reason| reason.starts_with('#')) {
            let why = " is not a whole alias. Add its server, or leave it out for all rooms.";
            return Err(refuse(words![quoted(reason), why]));
        }
        for room in rooms_in_scope(&cx, None).await? {
            if on || cx.read(|db| db.lockdown(&room))?.is_some() {
                rooms.push(room);
            }
        }
    }
    if rooms.is_empty() {
        return Ok(Plan::already("No room is locked down."));
    }
    let rooms = rooms.into_iter().unique().collect_vec();
    let verb = if on { "Lock down " } else { "Reopen " };
    let mut plan = Plan::new(words![verb, name_rooms(&cx, &rooms).await?]);
    plan.lasts = on.then_some(DEFAULT);
    Ok(plan.steps(rooms.into_iter().map(|room| SetLockdown { room, on })))
}
