//! `!protect-room` and `!unprotect-room`.

use std::collections::HashSet;

use super::scope::address_of;
use crate::{
    commands::support::*,
    rooms::{Address, FollowSpace, SetProtected, is_gone, space_rooms},
};

pub(super) fn protect() -> Command {
    Command::change("protect-room", |cx, args: ProtectArgs| plan(cx, args.rooms, true, args.follow))
        .aliases(&["rooms add"])
        .summary("Have bans, mutes and policy lists apply in rooms")
        .details(
            "The bot joins, and says what power it lacks there. Invite it to a private room first. \
             A space stands for itself and the rooms that it holds now.",
        )
        .role(Role::Admin)
        .undoable()
        .examples(&["protect-room #bad:example.org", "protect-room #space:example.org --follow"])
}

pub(super) fn unprotect() -> Command {
    Command::change("unprotect-room", |cx, args: UnprotectArgs| plan(cx, args.rooms, false, false))
        .aliases(&["rooms remove"])
        .summary("Stop protecting rooms")
        .details("Bans and mutes stay as they are, and the bot stays a member.")
        .role(Role::Admin)
        .undoable()
        .examples(&["unprotect-room #community:example.org"])
}

arguments! {
    struct ProtectArgs {
        rooms: Vec<RoomRef> = arg::room("room").many(),
        /// Also protect the rooms that are added to a space later.
        follow: bool = arg::switch("follow"),
    }
}

arguments! {
    struct UnprotectArgs {
        rooms: Vec<RoomRef> = arg::room("room").many(),
    }
}

async fn plan(cx: Context, rooms: Vec<RoomRef>, on: bool, follow: bool) -> Result<Plan> {
    let mut tasks = Vec::new();
    let mut seen = HashSet::new();
    let mut may_have_space = false;
    // The rooms that are still to be visited, each with the space in which it was found.
    let mut open = Vec::new();
    for typed in rooms.iter().rev() {
        open.push((resolve(&cx, typed).await?, None));
    }
    while let Some((address, space)) = open.pop() {
        let room = address.room.clone();
        if !seen.insert(room.clone()) {
            continue;
        }
        if space.is_some()
            && let Some(what) = cx.staff.vital_room(&room)
        {
            cx.findings().skipped.push(words![&room, ": ", what]);
            continue;
        }
        let children = space_rooms(&cx, &room).await?;
        let is_unseen = on && children.is_none() && is_gone(&cx, &room).await?;
        let may_be_space = children.is_some() || is_unseen;
        may_have_space |= may_be_space;
        let children = children.unwrap_or_default();
        let known = children.iter().map(|child| child.room.clone()).collect();
        open.extend(children.into_iter().map(|child| (child, Some(address.clone()))));

        cx.concerns(&room);
        let is_followed = cx.read(|db| db.is_space_followed(&room))?;
        let protect = SetProtected {
            space,
            is_unseen: is_unseen && !follow,
            ..SetProtected::new(address, on)
        };
        let following = FollowSpace { space: room, on, known }.boxed();
        if on && follow && may_be_space {
            tasks.push(vec![protect.boxed(), following]);
        } else if !on && is_followed {
            tasks.push(vec![following, protect.boxed()]);
        } else {
            tasks.push(vec![protect.boxed()]);
        }
    }
    if follow && !may_have_space {
        return Err(refuse("--follow is for a space, and this is an ordinary room. Leave it out."));
    }

    let first = cx.findings().targets.first().cloned();
    let rooms = match first {
        Some(Target::Room(room)) if tasks.len() == 1 => cx.label_room(&room).await?,
        _ => human::count(tasks.len(), "room").into(),
    };
    let verb = if on { "Protect " } else { "Stop protecting " };
    Ok(tasks.into_iter().fold(Plan::new(words![verb, rooms]), Plan::task))
}

/// A protected room can be named even after the server has purged it.
async fn resolve(cx: &Context, typed: &RoomRef) -> Result<Address> {
    let room = cx.room_id(typed).await?;
    match address_of(cx, typed).await {
        Err(_) if cx.read(|db| db.is_protected(&room))? => Ok(Address { room, via: Vec::new() }),
        address => address,
    }
}
