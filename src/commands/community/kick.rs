//! `!kick`.

use itertools::iproduct;
use ruma::{OwnedRoomId, OwnedUserId};

use super::scope::{name_rooms, rooms_in_scope, select_present};
use crate::{
    commands::support::*,
    rooms::{Counted, Kick},
};

pub(super) fn command() -> Command {
    Command::change("kick", plan)
        .summary("Remove users from the protected rooms; they can come back")
        .details("The rooms' members can read the reason.")
        .selects()
        .examples(&[
            "kick @spam:example.org off topic",
            "kick @spam:example.org --in #community:example.org",
        ])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
        /// Only from this protected room.
        only: Option<RoomRef> = arg::room("room").flag("in"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let rooms = rooms_in_scope(&cx, args.only.as_ref()).await?;
    let users = select_present(&cx, &args.users, &rooms).await?;
    cx.pass_reason_on(Audience::Rooms);
    let whom = name_all(&users, "user", |user| user.into());
    let proposal = words!["Kick ", whom, " from ", name_rooms(&cx, &rooms).await?];
    let step = |(user, room): (&OwnedUserId, &OwnedRoomId)| Kick {
        room: room.clone(),
        user: user.clone(),
        counted: Counted::of(&users),
    };
    Ok(Plan::new(proposal).steps(iproduct!(&users, &rooms).map(step)))
}
