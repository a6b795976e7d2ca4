//! `!block` and `!unblock`.

use itertools::Itertools;

use crate::{commands::support::*, steps::SetBlocked};

pub(super) fn block() -> Command {
    Command::change("block", |cx, args| plan(cx, args, true))
        .summary("Keep this server's users from joining rooms")
        .details(
            "Members stay; to remove them, use shutdown. It works on the ID of a room that the \
             server doesn't know yet.",
        )
        .sanction()
        .examples(&["block #bad:example.org"])
}

pub(super) fn unblock() -> Command {
    Command::change("unblock", |cx, args| plan(cx, args, false))
        .summary("Let users join blocked rooms again")
        .undoable()
        .examples(&["unblock #bad:example.org"])
}

arguments! {
    struct Args {
        rooms: Vec<RoomRef> = arg::room("room").many(),
    }
}

async fn plan(cx: Context, args: Args, blocked: bool) -> Result<Plan> {
    let mut rooms = Vec::new();
    for room in &args.rooms {
        rooms.push(cx.room_id(room).await?);
    }
    let rooms: Vec<_> = rooms.into_iter().unique().collect();
    let mut labels = Vec::new();
    let mut unknown = 0;
    for id in &rooms {
        cx.concerns(id);
        let room = cx.synapse.room(id).await?;
        labels.push(room.as_ref().map_or_else(|| id.into(), room_label));
        unknown += usize::from(room.is_none());
    }

    let members = match rooms.as_slice() {
        [room] if blocked && unknown == 0 => briefly(cx.synapse.count_local_members(room)).await,
        _ => None,
    };
    let members = members.map(|count| format!(" ({} local)", human::number(count)));
    let stay = words!["Members stay", members, ". To remove them: ", cx.hint("shutdown")];
    let which = if rooms.len() == 1 { "that room".into() } else { format!("{unknown} of them") };
    let check = format!("This server has not seen {which}. Check the ID.");
    let verb = if blocked { "Block " } else { "Unblock " };
    Ok(Plan::new(words![verb, name_all(&labels, "room", Line::clone)])
        .remark((blocked && unknown < rooms.len()).then_some(stay))
        .remark((blocked && unknown > 0).then_some(check))
        .steps(rooms.into_iter().map(|room| SetBlocked { room, blocked })))
}
