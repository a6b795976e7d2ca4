//! What a user or an event leaves behind besides messages: names, invitations, edits and files.

use ruma::{EventId, OwnedEventId, RoomId};
use serde_json::{Value, json};

use crate::harness::{Status::*, *};

async fn edit(user: &User, room: &RoomId, event: &EventId, new: Value) -> OwnedEventId {
    let relation = json!({"rel_type": "m.replace", "event_id": event});
    let content =
        json!({"msgtype": "m.text", "body": "*", "m.new_content": new, "m.relates_to": relation});
    user.send_event(room, "m.room.message", content).await
}

fn inline(image: &ruma::MxcUri) -> Value {
    let html = format!("<p>Look: <IMG alt='x' src='{image}'></p>");
    json!({"msgtype": "m.text", "body": "Look", "format": "org.matrix.custom.html", "formatted_body": html})
}

#[tokio::test]
async fn a_takedown_takes_the_name_and_invitations_and_spares_other_peoples_files() {
    let team = Team::start().await;
    let server = &team.server;
    let (spammer, owner) = (server.user("spammer").await, server.user("owner").await);
    let (victim, avatar) = (server.user("victim").await, spammer.set_avatar().await);
    spammer.set_name("Cheap pills").await;
    let (town, lure) = (owner.create_room().public().await, spammer.create_room().await);
    spammer.join(&town).await;
    spammer.invite(&lure, &victim).await;
    let logo = owner.upload().await;
    spammer.send_event(&town, "m.room.message", inline(&logo)).await;

    let reply = team.moderator.say(format!("!takedown {spammer} --yes")).await.is(Done);
    reply.has("Withdrew 1 invitation").has(format!("{logo} was uploaded by {owner}"));
    assert_eq!(server.membership(&lure, &victim).await, "leave");
    assert!(server.account(&spammer).await["displayname"].is_null());
    let history = server.admin().get(format!("v1/rooms/{town}/messages?dir=b&limit=50")).await;
    let mut events = history["chunk"].as_array().unwrap().iter();
    assert!(events.all(|event| event["content"]["displayname"] != "Cheap pills"), "{history}");
    assert!(!server.can_download(&avatar).await && server.can_download(&logo).await);

    // A guest can't redact, so that takes the bot's own power.
    let open = owner.create_room().public().power(&team.bot, 100);
    let open = open.state("m.room.guest_access", "", json!({"guest_access": "can_join"})).await;
    let guest = server.guest().await;
    team.bot.user.join(&open).await;
    guest.join(&open).await;
    let spam = guest.send(&open, "buy").await;
    team.moderator.say(format!("!takedown {guest} --yes")).await.is(Done);
    assert_eq!(owner.event(&open, &spam).await["content"], json!({}));
}

#[tokio::test]
async fn a_redaction_takes_the_edits_and_names_the_files_with_a_command_that_works() {
    let team = Team::start().await;
    let (server, spammer) = (&team.server, team.server.user("spammer").await);
    let room = spammer.create_room().await;
    let (first, second) = (spammer.upload().await, spammer.upload().await);
    let message = spammer.send_image(&room, &first).await;
    let edited = edit(&spammer, &room, &message, inline(&second)).await;
    let unrelated = spammer.send(&room, "hello").await;

    let link = format!("https://matrix.to/#/{room}/{message}");
    let reply = team.moderator.say(format!("!redact {link}")).await.is(Done);
    reply.has(format!("!quarantine {first}")).has(format!("!quarantine {second}"));
    assert_eq!(spammer.event(&room, &edited).await["content"], json!({}));
    assert_eq!(spammer.event(&room, &unrelated).await["content"]["body"], "hello");
    assert!(server.can_download(&first).await);

    team.moderator.say(format!("!quarantine {link}")).await.is(Done).has(&first);
    assert!(!server.can_download(&first).await);
    team.moderator.say(format!("!quarantine {second}")).await.is(Done);
    assert!(!server.can_download(&second).await);

    let theirs = team.viewer.upload().await;
    let borrowed = spammer.send_image(&room, &theirs).await;
    let refusal = team.moderator.say(format!("!quarantine {room} {borrowed}")).await;
    refusal.is(Refused).has(format!("{theirs} was uploaded by {}", team.viewer));
    assert!(server.can_download(&theirs).await);
}

#[tokio::test]
async fn a_rooms_takedown_finds_files_at_any_depth_and_is_as_its_preview_says() {
    for server in [Server::shared().await, Server::shared_old().await] {
        let (team, owner) = (Team::builder().server(&server).start().await, server.user("o").await);
        let (alias, avatar) = (server.unique_alias("bad"), owner.set_avatar().await);
        let (invitee, mut files) = (server.user("invitee").await, Vec::new());
        for _ in 0..3 {
            files.push(owner.upload().await);
        }
        let pack = json!({"images": {"ad": {"url": files[0]}}});
        let room = owner.create_room().public().alias(&alias).invite(&invitee);
        let room = room.state("im.ponies.room_emotes", "", pack).await;
        owner.send_event(&room, "m.room.message", inline(&files[1])).await;
        owner.send_event(&room, "org.example.gallery", json!({"a": [{"b": [files[2]]}]})).await;

        let preview = team.moderator.say(format!("!takedown {alias}")).await;
        team.moderator.confirm(&preview).await.is(Done).has("Quarantined 4 files");
        for file in files.iter().chain([&avatar]) {
            assert!(!server.can_download(file).await, "{file}");
        }
        let (removes, keeps) = preview.text.split_once("Keeps").unwrap();
        let directory = format!("/_matrix/client/v3/directory/room/{}", encode(&alias));
        assert!(owner.try_get(directory).await.is_ok() && keeps.contains("its aliases"));
        let sync = invitee.get("/_matrix/client/v3/sync").await;
        let is_invited = sync["rooms"]["invite"][room.as_str()].is_object();
        assert_eq!(removes.contains("1 local member and 1 invitee"), !is_invited, "{preview}");
        assert_eq!(keeps.contains("invitations"), is_invited, "{preview}");
    }
}

#[tokio::test]
async fn a_remote_room_that_the_last_local_member_has_left_is_searched_too() {
    let (home, away) = Server::shared_pair().await;
    let team = Team::builder().server(&home).start().await;
    let (spammer, owner) = (home.user("spammer").await, away.user("owner").await);
    let room = owner.create_room().public().await;
    spammer.join_via(&room, away.name()).await;
    let spam = spammer.send(&room, "buy").await;
    spammer.leave(&room).await;
    eventually("the spam to arrive", async || owner.sees(&room, &spam).await).await;

    let preview = team.moderator.say(format!("!redact {spammer}")).await.has("1 message in 1 room");
    team.moderator.confirm(&preview).await.is(Done).has(&room);
    let held = home.admin().get(format!("v1/rooms/{room}/context/{}", encode(&spam))).await;
    assert_eq!(held["event"]["content"], json!({}));
}

#[tokio::test]
async fn one_slow_room_holds_up_neither_the_suspension_nor_another_room() {
    let server = Server::shared().await;
    let proxy = Proxy::start(&server).await;
    let team = Team::builder().server(&server).via(proxy.url()).start().await;
    let (spammer, owner) = (server.user("spammer").await, server.user("owner").await);
    let mut spam = Vec::new();
    for _ in 0..3 {
        let room = owner.create_room().public().await;
        spammer.join(&room).await;
        spam.push((spammer.send(&room, "buy").await, room));
    }
    // The bot goes through rooms in the order of their IDs.
    spam.sort_by(|one, other| one.1.cmp(&other.1));
    let is_gone = async |index: usize| {
        owner.event(&spam[index].1, &spam[index].0).await["content"] == json!({})
    };
    proxy.always(&format!("GET {}/messages", &spam[0].1.as_str()[1..]), Trouble::Stall);

    let preview = team.moderator.say(format!("!takedown {spammer}")).await;
    team.moderator.react(&preview.is(Awaiting).has("Redacts their messages").event_id, "✅").await;
    eventually("the other rooms", async || is_gone(1).await && is_gone(2).await).await;
    assert!(server.account(&spammer).await["suspended"] == true && !is_gone(0).await);

    proxy.calm();
    team.final_answer_to(&preview.command).await.is(Done);
    assert!(is_gone(0).await);
}
