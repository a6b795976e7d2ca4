//! Who gets to read a reason, a name or the address of a file.

use ruma::{EventId, OwnedRoomId};
use serde_json::{Value, json};

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_reason_leaves_the_team_only_where_the_answer_says_so() {
    let team = Team::start().await;
    let (server, moderator) = (&team.server, &team.moderator);
    let (owner, spammer, troll) =
        tokio::join!(server.user("owner"), server.user("spammer"), server.user("troll"));
    let room = owner.create_room().public().power(&team.bot, 100).await;
    team.admin.say(format!("!protect-room {room}")).await.is(Done);
    tokio::join!(spammer.join(&room), troll.join(&room));
    let (advert, insult) = tokio::join!(spammer.send(&room, "buy"), troll.send(&room, "boo"));
    let redaction_of = async |event: &EventId| {
        let redaction = owner.event(&room, event).await["unsigned"]["redacted_because"].take();
        assert_eq!(redaction["type"], "m.room.redaction");
        redaction["content"]["reason"].clone()
    };
    let told_to_troll =
        async || server.state(&room, "m.room.member", &troll).await["reason"].take();

    let preview = moderator.say(format!("!takedown {spammer} reported by {owner}")).await;
    moderator.confirm(&preview.has("(stays with the team)")).await.is(Done);
    assert_eq!(redaction_of(&advert).await, Value::Null);
    moderator.say(format!("!redact {room} {insult} rude")).await.is(Done).has("read those rooms");
    assert_eq!(redaction_of(&insult).await, "rude");

    let ban = moderator.say(format!("!ban {troll} insults")).await.is(Done).has("read those rooms");
    assert_eq!(told_to_troll().await, "insults");
    moderator.say(format!("!undo {} my mistake", ban.number())).await.has("stays with the team");
    assert_eq!(server.membership(&room, &troll).await, "leave");
    assert_eq!(told_to_troll().await, Value::Null);

    let list: OwnedRoomId = owner.create_room().public().power(&team.bot, 100).await;
    team.admin.say(format!("!watch {list} --code coc --yes")).await.is(Done);
    let listing = format!("!ban {troll} --list coc insults");
    moderator.say(&listing).await.is(Done).has("“insults” (the list is public");
    let rules = server.admin().get(format!("v1/rooms/{list}/state?type=m.policy.rule.user")).await;
    assert_eq!(rules["state"][0]["content"]["reason"], "insults");
    owner.set_state(&list, "m.room.join_rules", "", json!({"join_rule": "invite"})).await;
    moderator.say(format!("{listing} --dry-run")).await.has("all who read the list");
}

#[tokio::test]
async fn a_viewer_gets_no_address_and_a_name_never_becomes_a_link() {
    let team = Team::start().await;
    let (moderator, viewer) = (&team.moderator, &team.viewer);
    let user = team.server.user("member").await;
    user.set_name("@room https://evil.example").await;
    let (avatar, icon) = tokio::join!(user.set_avatar(), user.upload());
    let chat = user.create_room().state("m.room.avatar", "", json!({"url": icon})).await;
    let picture = user.post_image(&chat).await;
    moderator.say(format!("!quarantine {picture} like {icon}")).await.is(Done);
    moderator.say(format!("!media {chat}")).await.has(&picture).has("picture.png");

    let files = viewer.say(format!("!media {user}")).await.has("3 files").has("In all");
    files.lacks("mxc://").lacks("picture.png");
    viewer.say(format!("!media {picture}")).await.has(&picture).lacks(&icon);
    for command in [format!("!user {user}"), format!("!room {chat}")] {
        viewer.say(command).await.has("Avatar: (address hidden)").lacks("mxc://");
    }
    let lists = [format!("media {chat}"), format!("state {chat}"), format!("users {user}")];
    for list in lists.into_iter().chain(["audit".to_owned()]) {
        let reply = viewer.say(format!("!{list} --export json")).await.is(Done).lacks("mxc://");
        let rows = team.attachment(&reply).await.json().to_string();
        assert!(rows.contains("(address hidden)"), "{list}: {rows}");
        assert!([&avatar, &icon, &picture].iter().all(|it| !rows.contains(it.media_id().unwrap())));
    }

    for verb in ["deactivate", "takedown"] {
        moderator.say(format!("!{verb} {user}")).await.is(Awaiting);
    }
    let choice = moderator.say("!confirm").await.is(Refused).has("@room https://evil.example");
    let parts = choice.html.split("<code>");
    let outside: String = parts.map(|it| it.split_once("</code>").map_or(it, |it| it.1)).collect();
    assert!(!outside.contains("@room") && !outside.contains("evil"), "{}", choice.html);
    assert_eq!(team.server.account(&user).await["deactivated"], false);
}
