//! What previews and answers say about bans in rooms that are not public.

use std::collections::BTreeSet;

use ruma::{OwnedRoomId, OwnedUserId};

use super::scope::members;
use crate::{
    commands::support::*,
    rooms::{MEMBER_EVENT, Membership, SetBan, is_public, stays_private, was_banned_as_outsider},
};

/// Names the rooms in which some of `users` are outsiders, whose bans will be deferred.
pub(in crate::commands) async fn deferral_remark(
    cx: &Context,
    users: &[&OwnedUserId],
    rooms: &[OwnedRoomId],
) -> Result<Option<Line>> {
    if users.is_empty() {
        return Ok(None);
    }
    let mut labels = Vec::new();
    for room in rooms {
        // A room that can't be read fails its own steps, and must not stop the bans elsewhere.
        if has_outsiders(cx, room, users).await.unwrap_or(false) {
            labels.push(cx.label_room(room).await?);
        }
    }
    if labels.is_empty() {
        return Ok(None);
    }
    Ok(Some(words![
        "Not public: ",
        name_all(&labels, "room", Line::clone),
        ". A ban there would show an outsider the messages, so it is deferred until they join, \
         knock or are invited."
    ]))
}

async fn has_outsiders(cx: &Context, room: &OwnedRoomId, users: &[&OwnedUserId]) -> Result<bool> {
    if is_public(cx, room).await? {
        return Ok(false);
    }
    let state = cx.synapse.room_state(room, Some(MEMBER_EVENT)).await?;
    let insiders = state.iter().filter(|event| Membership::of(&event.content) != Membership::Left);
    let insiders: BTreeSet<_> = insiders.filter_map(|event| event.member()).collect();
    Ok(users.iter().any(|user| !insiders.contains(*user)))
}

/// Makes the plan ask first if one of `unbans` would open a room to an outsider, and lets it.
pub(super) async fn warn_of_exposure(
    cx: &Context,
    plan: Plan,
    unbans: &mut [SetBan],
    rooms: &[OwnedRoomId],
) -> Result<Plan> {
    let mut exposures = Vec::new();
    for room in rooms {
        // A room that can't be read fails its own steps, and must not stop the unbans elsewhere.
        if unbans.is_empty() || !stays_private(cx, room).await.unwrap_or(false) {
            continue;
        }
        let banned = members(cx, std::slice::from_ref(room), Membership::Banned).await?;
        for unban in unbans.iter_mut().filter(|it| it.room == *room && banned.contains(&it.user)) {
            if was_banned_as_outsider(cx, room, &unban.user).await? {
                unban.may_expose = true;
                exposures.push(words![&unban.user, " in ", cx.label_room(room).await?]);
            }
        }
    }
    let label = "⚠️ Lets an outsider read the history of a room that is not public";
    Ok(plan.ask_first(!exposures.is_empty()).preview(|doc| doc.list(label, exposures, FEW)))
}
