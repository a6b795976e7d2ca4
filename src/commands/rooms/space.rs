//! `!space`: the rooms in a space, and in the spaces within it.
//!
//! The command reads each space's state. Synapse's own hierarchy leaves out the rooms that the
//! server is not in, and fails when a page starts with one.

use std::collections::HashSet;

use futures_util::{StreamExt, TryStreamExt, stream};
use ruma::{OwnedRoomId, RoomId};
use serde_json::json;

use crate::{
    commands::support::*,
    synapse::{Feature, RoomDetails},
};

/// Whoever owns a space can list any number of rooms in it.
const MOST: usize = 1_000;
const DEEPEST_INDENT: usize = 5;

pub(super) fn command() -> Command {
    Command::list("space", answer)
        .summary("The rooms in a space, and in the spaces within it")
        .details("It lists up to 1,000 rooms, private ones too, and asks no other server.")
        .examples(&["space #space:example.org"])
}

arguments! {
    struct Args {
        space: RoomRef = arg::room("space"),
    }
}

struct Child {
    id: OwnedRoomId,
    parent: OwnedRoomId,
    /// The depth is 0 for a room that is directly in the space.
    depth: usize,
    /// `None` if the server doesn't know the room.
    details: Option<RoomDetails>,
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    cx.synapse.require(Feature::RoomTypes).await?;
    let space = cx.room(&args.space).await?;
    if !space.is_space() {
        let doc = Doc::new(words![room_label(&space), " is a room, not a space."]);
        return Err(refuse(doc.field("About it", cx.hint(format!("room {}", args.space)))));
    }
    let rooms = walk(&cx, &space.room_id).await?;
    let doc = Listing {
        noun: "room",
        scope: words![" in the space ", room_label(&space)],
        line: &line,
        columns: &["room_id", "parent", "depth", "name", "members", "is_space"],
        cells: &|child| {
            let room = child.details.as_ref();
            json!([
                child.id,
                child.parent,
                child.depth,
                room.map(|room| &room.name),
                room.map(|room| room.joined_members),
                room.map(RoomDetails::is_space),
            ])
        },
    }
    .of(&cx, &rooms)?;
    let is_unseen = rooms.is_empty() && space.joined_local_members == 0;
    Ok(doc
        .line(is_unseen.then_some("Nobody from this server is in it, so its rooms can't be seen."))
        .line((rooms.len() >= MOST).then_some("The list stops here. The space may have more.")))
}

/// Lists each room once, right after the space in which it was first met.
async fn walk(cx: &Context, space: &RoomId) -> Result<Vec<Child>> {
    let mut rooms = Vec::new();
    let mut seen = HashSet::from([space.to_owned()]);
    let mut waiting = children(cx, space, 0, &mut seen).await?;
    while let Some(child) = waiting.pop() {
        if child.details.as_ref().is_some_and(RoomDetails::is_space) {
            waiting.extend(children(cx, &child.id, child.depth + 1, &mut seen).await?);
        }
        rooms.push(child);
    }
    Ok(rooms)
}

/// The rooms of one space that have not been seen yet, the last first.
async fn children(
    cx: &Context,
    space: &RoomId,
    depth: usize,
    seen: &mut HashSet<OwnedRoomId>,
) -> Result<Vec<Child>> {
    let mut links = cx.synapse.room_state(space, Some("m.space.child")).await?;
    // A room is taken out of a space by emptying its link.
    links.retain(|link| link.content["via"].as_array().is_some_and(|via| !via.is_empty()));
    links.sort_by_key(|link| link.sent);
    let mut ids: Vec<OwnedRoomId> =
        links.into_iter().filter_map(|link| link.state_key?.parse().ok()).collect();
    ids.retain(|id| seen.len() <= MOST && seen.insert(id.clone()));
    ids.reverse();
    stream::iter(ids)
        .map(async |id| {
            let details = cx.synapse.room(&id).await?;
            Result::<_>::Ok(Child { id, parent: space.to_owned(), depth, details })
        })
        .buffered(LOOK_UPS_AT_ONCE)
        .try_collect()
        .await
}

fn line(child: &Child) -> Line {
    let indent = "↳ ".repeat(child.depth.min(DEEPEST_INDENT));
    let Some(room) = &child.details else {
        return words![indent, &child.id, ", unknown to this server"];
    };
    let size = match room.joined_local_members {
        0 => "nobody from this server is in it".to_owned(),
        _ => human::count(room.joined_members, "member"),
    };
    words![indent, room_label(room), room.is_space().then_some(", a space"), ", ", size]
}
