//! Following a trail: from a space to its rooms, from an ID to its event, and to who invites.

use ruma::{OwnedRoomId, RoomId};
use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_space_an_event_and_a_users_invitations() {
    let proxy = Proxy::start(&Server::shared().await).await;
    let team = Team::builder().via(proxy.url()).start().await;
    let owner = team.server.user("owner").await;
    let room = spaces(&team, &owner).await;
    events(&team, &owner, &room).await;

    owner.invite(&room, &team.viewer).await;
    let card = async || team.viewer.say(format!("!user {owner}")).await.is(Done);
    // A busy machine can miss the counts' short deadline.
    let is_counted = async || card().await.text.contains("sent 1 invitation, joined 3 rooms");
    eventually("the counts on the card", is_counted).await;
    proxy.once("GET /sent_invite_count", Trouble::HoldRequest);
    card().await.has("Last 7 days: not counted in time").has("Rooms: 3");
}

/// Returns the room at the bottom of the space.
async fn spaces(team: &Team, owner: &User) -> OwnedRoomId {
    let (outer, inner) = (owner.create_room().space().await, owner.create_room().space().await);
    let room = owner.create_room().name("Offers").await;
    let link = async |space: &RoomId, child: &str| {
        owner.set_state(space, "m.space.child", child, json!({"via": ["test.local"]})).await;
    };
    link(&outer, inner.as_str()).await;
    link(&outer, "!far:elsewhere.example").await;
    owner.set_state(&outer, "m.space.child", "!removed:elsewhere.example", json!({})).await;
    link(&inner, room.as_str()).await;
    link(&inner, outer.as_str()).await;

    let listed = team.viewer.say(format!("!space {outer}")).await.has("3 rooms in the space");
    listed.has(format!("{inner}, a space")).has(format!("↳ “Offers” {room}, 1 member"));
    listed.has("!far:elsewhere.example, unknown to this server").lacks("!removed");
    team.viewer.say(format!("!space {room}")).await.is(Refused).has("not a space");
    room
}

async fn events(team: &Team, owner: &User, room: &RoomId) {
    let event = owner.send(room, "cheap pills").await;
    let find = async |rest: String| team.moderator.say(format!("!event {rest}")).await;

    let found = find(format!("{event} --json")).await.has(room).has(owner).has("“cheap pills”");
    assert_eq!(team.attachment(&found).await.json()["msgtype"], "m.text");
    owner.redact_in(room, &event).await;
    find(event.to_string()).await.is(Done).has("Content: redacted").lacks("pills");
    find(format!("{event}x")).await.is(Refused).has("has no event");
    find("pills".into()).await.is(Refused).has("not an event ID");
}
