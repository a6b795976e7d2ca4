//! `!mute` and `!unmute`.

use itertools::iproduct;
use ruma::{OwnedRoomId, OwnedUserId};

use super::scope::{name_rooms, rooms_in_scope, select_present};
use crate::{
    commands::support::*,
    rooms::{Counted, SetMute},
};

pub(super) fn mute() -> Command {
    Command::change("mute", |cx, args| plan(cx, args, true))
        .summary("Stop users from posting in the protected rooms")
        .details("Their power level is lowered. They stay members, and can still read.")
        .sanction()
        .selects()
        .examples(&[
            "mute @spam:example.org cool off",
            "mute @spam:example.org --in #community:example.org --for 2h",
        ])
}

pub(super) fn unmute() -> Command {
    Command::change("unmute", |cx, args| plan(cx, args, false))
        .summary("Give muted users their earlier power level back")
        .details("A level that someone has set by hand is left alone.")
        .undoable()
        .selects()
        .examples(&["unmute @spam:example.org"])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
        /// Only in this protected room.
        only: Option<RoomRef> = arg::room("room").flag("in"),
    }
}

async fn plan(cx: Context, args: Args, on: bool) -> Result<Plan> {
    let rooms = rooms_in_scope(&cx, args.only.as_ref()).await?;
    let users = select_present(&cx, &args.users, &rooms).await?;
    let verb = if on { "Mute " } else { "Unmute " };
    let whom = name_all(&users, "user", |user| user.into());
    let proposal = words![verb, whom, " in ", name_rooms(&cx, &rooms).await?];
    let step = |(user, room): (&OwnedUserId, &OwnedRoomId)| SetMute {
        room: room.clone(),
        user: user.clone(),
        on,
        counted: Counted::of(&users),
    };
    Ok(Plan::new(proposal).steps(iproduct!(&users, &rooms).map(step)))
}
