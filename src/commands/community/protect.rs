//! `!protect-room` and `!unprotect-room`.

use std::collections::HashSet;

use ruma::RoomId;

use super::{site::Address, steps::SetProtected};
use crate::commands::kit::*;

pub(super) fn protect() -> Command {
    Command::change("protect-room", |cx, args| plan(cx, args, true))
        .aliases(&["rooms add"])
        .summary("Have bans, mutes and policy lists apply in rooms")
        .details(
            "The bot joins, and says what power it lacks there. Invite it to a private room first. \
             A space stands for the rooms that it holds now.",
        )
        .role(Role::Admin)
        .undoable()
        .examples(&["protect-room #bad:example.org"])
}

pub(super) fn unprotect() -> Command {
    Command::change("unprotect-room", |cx, args| plan(cx, args, false))
        .aliases(&["rooms remove"])
        .summary("Stop protecting rooms")
        .details("Bans and mutes stay as they are, and the bot stays a member.")
        .role(Role::Admin)
        .undoable()
        .examples(&["unprotect-room #community:example.org"])
}

arguments! {
    struct Args {
        rooms: Vec<RoomRef> = arg::room("room").many(),
    }
}

async fn plan(cx: Context, args: Args, on: bool) -> Result<Plan> {
    let (mut steps, mut seen) = (Vec::new(), HashSet::new());
    let mut open = Vec::new();
    for typed in args.rooms.iter().rev() {
        open.push((resolve(&cx, typed).await?, None));
    }
    while let Some((address, space)) = open.pop() {
        let room = address.room.clone();
        if !seen.insert(room.clone()) {
            continue;
        }
        if space.is_some() && room == cx.matrix.room_id() {
            (cx.findings().skipped).push(words![&room, ": the management room"]);
            continue;
        }
        let children = children(&cx, &room).await?;
        let is_protected = cx.read(|db| db.is_protected(&room))?;
        let is_meant = children.is_none() || is_protected && !on;
        let inside = children.into_iter().flatten();
        open.extend(inside.map(|child| (child, Some(address.clone()))));
        if is_meant {
            cx.concerns(&room);
            steps.push(SetProtected { address, space, on, leaves: false });
        }
    }

    let rooms = match steps.as_slice() {
        [] => return Err(refuse("That space holds no room to protect.")),
        [only] => cx.label_room(&only.address.room).await?,
        many => human::count(many.len(), "room").into(),
    };
    let verb = if on { "Protect " } else { "Stop protecting " };
    Ok(Plan::new(words![verb, rooms]).steps(steps))
}

/// A protected room can be named even after the server has purged it.
async fn resolve(cx: &Context, typed: &RoomRef) -> Result<Address> {
    let room = cx.room_id(typed).await?;
    match Address::of(cx, typed).await {
        Err(_) if cx.read(|db| db.is_protected(&room))? => Ok(Address { room, via: Vec::new() }),
        address => address,
    }
}

/// The rooms in `room`, if it is a space that this server can look into.
async fn children(cx: &Context, room: &RoomId) -> Result<Option<Vec<Address>>> {
    if cx.synapse.room(room).await?.is_none() {
        return Ok(None);
    }
    let create = cx.synapse.room_state(room, Some("m.room.create")).await?;
    if !create.iter().any(|event| event.content["type"] == "m.space") {
        return Ok(None);
    }
    let links = cx.synapse.room_state(room, Some("m.space.child")).await?;
    let children = links.into_iter().filter_map(|mut link| {
        // A link without `via` has been taken out of the space.
        let via: Vec<_> = serde_json::from_value(link.content.get_mut("via")?.take()).ok()?;
        let room = RoomId::parse(link.state_key?).ok()?;
        (!via.is_empty()).then_some(Address { room, via })
    });
    Ok(Some(children.collect()))
}
