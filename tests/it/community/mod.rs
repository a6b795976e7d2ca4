//! Protected rooms, sanctions in them, and policy lists.

mod federation;
mod gate;
mod import;
mod lists;
mod offers;
mod old_folder;
mod old_server;
mod options;
mod private_rooms;
mod protection;
mod protections;
mod reader;
mod safety;
mod sanctions;
mod stored_lists;
mod troubles;

use std::fmt::Display;

use ruma::{OwnedEventId, OwnedRoomId, RoomId};
use serde_json::{Value, json};

use crate::harness::{Status::*, *};

/// A public room of `owner`'s in which the bot has full power, and which it protects.
async fn protected_room(team: &Team, owner: &User, version: &str) -> OwnedRoomId {
    let room = owner.create_room().public().version(version);
    let room = room.power(&team.bot, 100).await;
    let reply = team.admin.say(format!("!protect-room {room}")).await;
    reply.is(Done).lacks("can't");
    room
}

/// Someone else's list, which the bot watches as `theirs`.
async fn watched_list(team: &Team, curator: &User) -> OwnedRoomId {
    let list = curator.create_room().public().await;
    let watch = format!("!watch {list} --code theirs --yes");
    team.admin.say(watch).await.is(Done);
    list
}

async fn add_rule(curator: &User, list: &RoomId, kind: &str, entity: impl Display) -> OwnedEventId {
    let content =
        json!({"entity": entity.to_string(), "recommendation": "m.ban", "reason": "listed"});
    let (kind, key) = (format!("m.policy.rule.{kind}"), format!("rule:{entity}"));
    curator.set_state(list, &kind, &key, content).await
}

async fn member(team: &Team, role: &str, rooms: &[&OwnedRoomId]) -> User {
    let user = team.server.user(role).await;
    for room in rooms {
        user.join(room).await;
    }
    user
}

async fn wait_for_ban(team: &Team, room: &RoomId, user: &User) {
    let is_banned = async || team.server.membership(room, user).await == "ban";
    eventually(format!("{user} to be banned"), is_banned).await;
}

async fn acl(team: &Team, room: &RoomId) -> Value {
    team.server.state(room, "m.room.server_acl", "").await
}

async fn wait_for_denied(team: &Team, room: &RoomId, servers: &[&str]) {
    let is_so = async || acl(team, room).await["deny"] == json!(servers);
    eventually(format!("the ACL to deny {servers:?}"), is_so).await;
}

/// The user's own entry in the power levels, or null.
async fn level(team: &Team, room: &RoomId, user: &User) -> Value {
    let mut levels = team.server.state(room, "m.room.power_levels", "").await;
    levels["users"][user.id.as_str()].take()
}

/// How many of the bot's messages have `text` and answer no command, but for its greeting.
async fn notices(team: &Team, text: &str) -> usize {
    let is_notice = |it: &&Message| it.content["bot.synmod.outcome"]["command"].is_null();
    team.bot_messages()
        .await
        .iter()
        .filter(is_notice)
        .filter(|it| it.text.contains(text) && !it.text.starts_with('👋'))
        .count()
}

async fn fetch(port: &Port, path: &str) -> (u16, String) {
    let response = client().get(format!("http://{}{path}", port.address)).send().await.unwrap();
    (response.status().as_u16(), response.text().await.unwrap())
}
