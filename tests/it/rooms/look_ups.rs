//! The room card, and the lists about rooms.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_room_is_found_and_read_by_its_alias() {
    let team = Team::start().await;
    let (owner, member) = (team.server.user("owner").await, team.server.user("member").await);
    let (alias, name) = (team.server.unique_alias("bad"), team.server.unique("Offers"));
    let room =
        owner.create_room().public().published().alias(&alias).name(&name).topic("cheap").await;
    let small = owner.create_room().name(&format!("{name} small")).await;
    member.join(&room).await;
    owner.send(&room, "first").await;
    let event = member.send(&room, "second").await;
    let image = owner.post_image(&room).await;
    team.moderator.say(format!("!note {alias} watch this")).await.is(Done);
    let view = async |command: String| team.viewer.say(command).await.is(Done);

    let card = view(format!("!room {alias}"))
        .await
        .has(&room)
        .has("Members: 2 (2 local)")
        .has("anyone can join");
    card.has(format!("{owner} (creator)"))
        .has("Files: 1 local")
        .has("“watch this”")
        .lacks("Blocked");
    view(format!("!rooms {name}")).await.has("2 rooms");
    view(format!("!rooms {alias}")).await.has("1 room").has(&room);
    view(format!("!rooms {name} --public")).await.has("1 room").lacks(&small);
    view(format!("!rooms {name} --empty")).await.has("No rooms");
    view(format!("!rooms {name} --sort members --reverse --limit 1"))
        .await
        .has(&small)
        .has("--page 2");
    view(format!("!members {alias} --local")).await.has("2 local members").has(&member);
    view(format!("!state {alias} m.room.topic")).await.has("1 state event").has("cheap");
    view(format!("!state {alias} m.room.member {member}")).await.has("1 state event").has("join");
    view(format!("!extremities {alias}")).await.has("1 loose end");

    let messages =
        team.moderator.say(format!("!messages {alias}")).await.has("3 messages").has(&image);
    assert!(!messages.html.contains("<img"));
    team.moderator
        .say(format!("!messages {alias} --from {member}"))
        .await
        .has("“second”")
        .lacks("first");
    let context = team.moderator.say(format!("!context {room} {event}")).await;
    context.has(format!("👉 {member}")).has("“first”").has("(image)");

    let members =
        team.attachment(&view(format!("!members {alias} --export json")).await).await.json();
    assert_eq!(members, json!([{"user_id": member.id}, {"user_id": owner.id}]));
}

#[tokio::test]
async fn a_part_that_fails_doesnt_sink_the_card() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = owner.create_room().await;
    let malformed = json!({"msgtype": "m.image", "body": "x", "url": owner.upload().await, "info": {"thumbnail_url": 1}});
    owner.send_event(&room, "m.room.message", malformed).await;
    team.viewer
        .say(format!("!room {room}"))
        .await
        .is(Done)
        .has("Members: 1")
        .has("Files: could not be counted");
}

#[tokio::test]
async fn an_export_is_encrypted_in_an_encrypted_room() {
    let team = Team::builder().encrypted().start().await;
    let reply = team.admin.say(format!("!members {} --export csv", team.room)).await;
    assert!(team.attachment(&reply).await.text().contains(&format!("\n'{}\n", team.viewer)));
    let file = team
        .bot_messages()
        .await
        .into_iter()
        .find(|message| message.content["msgtype"] == "m.file")
        .unwrap();
    assert!(file.content["url"].is_null() && file.content["file"]["key"].is_object());
}
