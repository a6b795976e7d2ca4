//! What a ban shows to an outsider: someone who is not in a room, invited to it or knocking.
//!
//! Synapse treats every banned user as a former member. It sends them the room's name and latest
//! messages, and serves them the history once the ban is lifted. So in a room that is not public,
//! the bot bans no outsider, and lifts an outsider's ban only for a moderator who has been warned.

use ruma::{RoomId, UserId};
use serde_json::Value;

use super::room::{JOIN_RULES_EVENT, MEMBER_EVENT, Membership, lets_anyone_in};
use crate::basics::{Basics, Fault, Result};

async fn join_rules(basics: &Basics, room: &RoomId) -> Result<Value> {
    let content = basics.synapse.state_content(room, JOIN_RULES_EVENT, "").await?;
    Ok(content.unwrap_or_default())
}

/// Asks the server whether anyone can join the room.
pub(crate) async fn is_public(basics: &Basics, room: &RoomId) -> Result<bool> {
    Ok(lets_anyone_in(&join_rules(basics, room).await?))
}

/// Whether the room's history is kept from outsiders. A public room under the bot's lockdown will
/// reopen, and then anyone can read it.
pub(crate) async fn stays_private(basics: &Basics, room: &RoomId) -> Result<bool> {
    let rules = join_rules(basics, room).await?;
    let lockdown = basics.read(|db| db.lockdown(room))?;
    let will_reopen =
        lockdown.is_some_and(|it| rules["join_rule"] == it.rule && lets_anyone_in(&it.earlier));
    Ok(!lets_anyone_in(&rules) && !will_reopen)
}

/// Whether the user is banned, and the server has no record that they were present just before.
pub(crate) async fn was_banned_as_outsider(
    basics: &Basics,
    room: &RoomId,
    user: &UserId,
) -> Result<bool> {
    let member = basics.synapse.state_event(room, MEMBER_EVENT, user.as_str()).await?;
    let Some(ban) = member.filter(|it| Membership::of(&it.content) == Membership::Banned) else {
        return Ok(false);
    };
    // Synapse adds the earlier content to an event that is read by its ID, but not to state.
    let ban = match basics.synapse.event(room, &ban.event_id).await.map_err(Fault::from) {
        Err(fault) if fault.is_transient() => return Err(fault),
        // A ban from before this server joined the room has no place in the history here.
        Err(_) | Ok(None) => ban,
        Ok(Some(ban)) => ban,
    };
    Ok(ban.replaced_content().map(Membership::of) != Some(Membership::Present))
}
