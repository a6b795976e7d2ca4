//! `!ban` and `!unban` of rooms, which only a policy list can hold.

use itertools::Itertools;
use ruma::OwnedRoomId;

use super::scope::reason_for_list;
use crate::{
    commands::support::*,
    lists::SetRule,
    plan::Fault,
    policy::{Kind, Rule},
    rooms::{Right, Site},
};

pub(super) async fn plan(
    cx: &Context,
    targets: &[Ref],
    list: Option<OwnedRoomId>,
    on: bool,
) -> Result<Plan> {
    let command = cx.request.syntax.name;
    let rooms = rooms_among(targets);
    if rooms.len() < targets.len() || cx.has_filters() {
        let doc = Doc::new("A room can't be a target beside users or servers.");
        let usage = cx.hint(format!("{command} <user> --in <room>"));
        return Err(refuse(doc.field("For one room only", usage)));
    }
    let Some(list) = cx.read(|db| list.map_or(Ok(None), |list| db.watched_list(&list)))? else {
        let block = if on { "block <room>" } else { "unblock <room>" };
        let doc = Doc::new("A room can only be banned through a policy list.")
            .field("For a rule", cx.hint(format!("{command} <room> --list <code>")));
        return Err(refuse(doc.field("For this server's users", cx.hint(block))));
    };
    Site::read(cx, &list.room).await?.check(Right::WriteRules(Kind::Room)).map_err(fail)?;

    let mut entities = Vec::new();
    for room in &rooms {
        if on {
            entities.push(to_add(cx, room).await?);
        } else {
            entities.extend(to_remove(cx, room, &list.room).await?);
        }
    }
    let reason = if on { reason_for_list(cx, &list.room).await? } else { None };
    let steps = entities.iter().unique().map(|entity| SetRule {
        list: list.room.clone(),
        rule: Rule::new(Kind::Room, entity, reason.as_deref()),
        on,
    });
    let remark = if on {
        "That list also blocks rooms.".into()
    } else {
        words!["A block that the list has caused stays. To lift it: ", cx.hint("unblock <room>")]
    };
    let verb = if on { "Ban " } else { "Unban " };
    let named = name_all(&rooms, "room", |room| code(room.id_or_alias()));
    Ok(Plan::new(words![verb, named, " through the list ", code(&list.code)])
        .remark(list.options.block_rooms.then_some(remark))
        .steps(steps))
}

/// A new rule names the room's ID, since an alias can be moved.
async fn to_add(cx: &Context, typed: &RoomRef) -> Result<String> {
    let room = cx.room_id(typed).await?;
    if let Some(why) = cx.lists.why_never_blocked(&room)? {
        return Err(refuse(words![&room, format!(" is {why}, so it can't be listed.")]));
    }
    cx.concerns(&room);
    Ok(room.to_string())
}

/// Each name of the room that the list has a rule for, or else the one that was typed.
async fn to_remove(cx: &Context, typed: &RoomRef, list: &OwnedRoomId) -> Result<Vec<String>> {
    let mut names = vec![typed.id_or_alias().to_string()];
    match cx.room_id(typed).await {
        Ok(room) => {
            let alias = cx.synapse.room(&room).await?.and_then(|it| it.canonical_alias);
            names.extend(alias.map(String::from).into_iter().chain([room.to_string()]));
            cx.concerns(&room);
        }
        // A rule outlasts the alias that it names, and that alias's server.
        Err(Fault::Refused(_) | Fault::Synapse(_)) => {
            cx.concerns(Target::Pattern(names[0].clone()))
        }
        Err(fault) => return Err(fault),
    }
    let rules = &cx.lists.current(list).await?.rules;
    let is_listed = |name: &&String| !rules.slots_of(&Rule::new(Kind::Room, name, None)).is_empty();
    let listed: Vec<_> = names.iter().filter(is_listed).cloned().collect();
    names.truncate(1);
    Ok(if listed.is_empty() { names } else { listed })
}
