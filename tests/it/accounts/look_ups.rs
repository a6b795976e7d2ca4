//! Cards, searches and personal data.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn the_card_says_who_this_is_and_whether_to_worry() {
    let team = Team::start().await;
    let (spammer, reporter) =
        (team.server.user("spammer").await, team.server.user("reporter").await);
    let room = spammer.create_room().public().name("Offers").await;
    spammer.post_image(&room).await;
    reporter.join(&room).await;
    reporter.report(&room, &spammer.send(&room, "buy").await, "spam").await;
    team.moderator.say(format!("!suspend {spammer} ads")).await;
    team.moderator.say(format!("!note {spammer} came back twice")).await;

    let card = team.viewer.say(format!("!user {}", spammer.id.localpart())).await.is(Done);
    card.has("State: suspended")
        .has("Rooms: 1")
        .has("Devices: 1")
        .has("Files: 1")
        .has("Reports: 1 report from 1 user");
    card.has("“came back twice”").has(format!("suspended by {}", team.moderator));
    card.has(format!("Created: {}", jiff::Timestamp::now().strftime("%Y-")));
    assert!(card.text.lines().count() <= 14, "{card}");

    team.viewer.say(format!("!joined {spammer}")).await.has(format!("“Offers” {room}, 2 members"));
    team.viewer.say("!user @spam:elsewhere.example").await.is(Done).has("of another server");
}

#[tokio::test]
async fn users_finds_the_locked_filters_sorts_and_pages() {
    let team = Team::start().await;
    let name = team.server.unique("crowd");
    let mut crowd = Vec::new();
    for letter in ["a", "b", "c"] {
        crowd.push(team.server.user_named(&format!("{name}-{letter}")).await);
    }
    team.moderator.say(format!("!lock {}", crowd[0])).await.is(Done);
    team.moderator.say(format!("!deactivate {} --yes", crowd[1])).await.is(Done);
    let users = async |flags: &str| team.viewer.say(format!("!users {name} {flags}")).await;

    users("").await.has("3 accounts").has("locked").lacks("years ago");
    users("--locked").await.has("1 account").has(&crowd[0]);
    users("--deactivated").await.has("1 account").has(&crowd[1]);
    users("--admins").await.has("No accounts");
    users("--guests --no-guests").await.is(Refused);
    users(&format!("--id {name}-c")).await.has("1 account").has(&crowd[2]);
    users("--since 1h --no-guests").await.has("3 accounts");

    let first = users("--sort id --reverse --limit 2").await.has(&crowd[2]).lacks(&crowd[0]);
    let next = first.text.lines().last().unwrap().strip_prefix("Next: ").unwrap();
    team.viewer.say(next).await.has("page 2 of 2").has(&crowd[0]);

    let rows = team.attachment(&users("--limit 1 --export json").await).await.json();
    assert_eq!((rows.as_array().unwrap().len(), &rows[0]["locked"]), (3, &json!(true)));
    assert!(rows[0]["created"].as_str().unwrap() > "2020");
}

#[tokio::test]
async fn personal_data_is_for_moderators_and_viewers_cant_read_it_in_the_audit() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let (email, login) =
        (format!("{}@mail.example", spammer.id.localpart()), team.server.unique("login"));
    let details = json!({
        "threepids": [{"medium": "email", "address": email}, {"medium": "msisdn", "address": "447700900555"}],
        "external_ids": [{"auth_provider": "oidc", "external_id": login}],
    });
    team.server.admin().put(format!("v2/users/{spammer}"), details).await;
    let pusher = json!({
        "kind": "http", "app_id": "app.example", "app_display_name": "Chat", "device_display_name": "Phone",
        "lang": "en", "pushkey": "secret-key", "data": {"url": "http://127.0.0.1:9/_matrix/push/v1/notify"},
    });
    spammer.post("/_matrix/client/v3/pushers/set", pusher).await;
    let say = async |command: String| team.moderator.say(command).await.is(Done);

    say(format!("!whois {spammer}"))
        .await
        .has(&email)
        .has("+447700900555")
        .has(&login)
        .has("127.0.0.1");
    say(format!("!find {}", email.to_uppercase())).await.has(&spammer);
    say("!find +44 7700 900555".into()).await.has(&spammer);
    say(format!("!find --sso oidc {login}")).await.has(&spammer);
    say("!find nobody@mail.example".into()).await.has("No account has");
    say(format!("!devices {spammer}")).await.has(&spammer.device_id);
    say(format!("!devices {spammer} {}", spammer.device_id)).await.has("Last seen");
    say(format!("!pushers {spammer}")).await.has("“Chat”").lacks("secret-key");
    team.admin
        .say(format!("!edit-user {spammer} --remove-email {email} asked by {email}"))
        .await
        .is(Done);

    say(format!("!audit {spammer}")).await.lacks("whois");
    say(format!("!audit {spammer} --all")).await.has("whois").has("find").has("edit-user");
    team.viewer.say(format!("!user {spammer}")).await.lacks(&email).lacks("127.0.0.1");
    let audit = team.viewer.say("!audit --export json").await.has("No records");
    assert_eq!(team.attachment(&audit).await.json(), json!([]));
}

#[tokio::test]
async fn hostile_names_stay_text_in_every_reply() {
    let team = Team::start().await;
    let hostile = "<a href=\"https://evil.example\">x</a> **b** @room\n✅ Done\u{202E}";
    let spammer = team.server.user("spammer").await;
    spammer.set_name(hostile).await;
    let device = format!("/_matrix/client/v3/devices/{}", spammer.device_id);
    spammer.put(device, json!({"display_name": hostile})).await;
    let room = spammer.create_room().name(hostile).topic(hostile).await;
    spammer.send(&room, hostile).await;
    spammer.upload_bytes(hostile, spammer.id.as_str()).await;

    let on_user = ["user", "users", "devices", "joined", "media", "deactivate", "logout"]
        .map(|verb| format!("!{verb} {spammer}"));
    let on_room = ["room", "rooms", "state", "messages", "members", "shutdown", "block"]
        .map(|verb| format!("!{verb} {room}"));
    for command in on_user.iter().chain(&on_room) {
        let reply =
            team.moderator.say(command).await.has("**b**").lacks('\u{202E}').lacks("\n✅ Done");
        let html = reply.html.replace("<a href=\"https://matrix.to/#/!", "");
        assert!(!html.contains("<a ") && html.contains("&lt;a href"), "{html}");
        assert_eq!(reply.content["m.mentions"], json!({}));
    }
}
