//! The real module in a real Synapse asks the bot before delivery.

use ruma::{OwnedEventId, RoomId};
use serde_json::{Value, json};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use super::{add_rule, fetch, member, protected_room, wait_for_ban, watched_list};
use crate::harness::{Status::*, *};

const SECRET: &str = "open:#\"sesame";

fn settings(port: &Port) -> String {
    format!("gate.listen = '{}'\ngate.secret = '{SECRET}'", port.address)
}

/// Does what the manual says.
async fn connect(team: &Team) {
    let block = team.cli(&["gate"]).await;
    team.server.restart_with(&block.succeeded().stdout).await;
}

async fn ask(port: &Port, secret: &str, route: &str, body: impl ToString) -> (u16, String) {
    let request = client().post(format!("http://{}/{route}", port.address));
    let response = request.bearer_auth(secret).body(body.to_string()).send().await.unwrap();
    (response.status().as_u16(), response.text().await.unwrap())
}

/// A rule reaches the gate a moment after it is written.
async fn wait_for_answer(port: &Port, route: &str, question: Value, status: u16) {
    let is_so = async || ask(port, SECRET, route, &question).await.0 == status;
    eventually(format!("the gate to answer {question} with {status}"), is_so).await;
}

fn invitation(inviter: &User, room: &RoomId) -> Value {
    json!({"inviter": inviter.id, "invitee": "@nobody:example.org", "room_id": room})
}

/// A room is screened from a moment after it is protected. This spends a newcomer to see when.
async fn wait_until_screened(team: &Team, port: &Port, room: &RoomId) {
    let (sender, mut number) = (team.server.user("scout").await, 0);
    eventually("the room to be screened", async || {
        number += 1;
        let event = json!({
            "event_id": format!("$scout{number}"), "room_id": room, "sender": sender.id,
            "type": "m.room.message", "content": {"msgtype": "m.text", "body": "cheap pills"},
        });
        ask(port, SECRET, "check_event_for_spam", json!({"event": event})).await.0 == 403
    })
    .await;
    let alert = team.wait_for_notice("banned 1 user").await;
    team.moderator.tap(&alert, "↩️").await.is(Done).lacks("removed message");
}

async fn timeline(user: &User, room: &RoomId) -> String {
    user.get(format!("/_matrix/client/v3/rooms/{room}/messages?dir=b&limit=200")).await.to_string()
}

#[tokio::test]
async fn spam_is_refused_before_anyone_gets_it_and_counts_once() {
    let start = Server::builder().federating_by_address().with_antispam().start();
    let ((_, away), home, port) = (Server::shared_pair().await, start.await, Port::reserve());
    let team = Team::builder().server(&home).config(settings(&port)).start().await;
    connect(&team).await;
    let (owner, root) = (home.user("owner").await, home.admin_user("root").await);
    let room = protected_room(&team, &owner, "10").await;
    let (other, bridged) = (owner.create_room().public().await, home.bridged_user().await);
    for command in ["!filter cheap pills", "!enable words", "!enable flood --max 5 --per 1h"] {
        team.admin.say(command).await.is(Done);
    }
    wait_until_screened(&team, &port, &room).await;

    let (spammer, talker) =
        (member(&team, "spammer", &[&room, &other]).await, member(&team, "talker", &[&room]).await);
    for user in [&root, &bridged, &team.moderator] {
        user.join(&room).await;
    }
    spammer.send(&other, "cheap pills").await;
    let refusal = spammer.try_send(&room, "buy cheap pills now").await;
    assert_eq!(refusal.errcode(), "M_FORBIDDEN");
    assert!(!refusal.body.to_string().contains("pills"));
    wait_for_ban(&team, &room, &spammer).await;
    team.wait_for_notice(&spammer).await.has("Refused at the gate: 1 message").lacks("removed");
    assert!(!bridged.try_send(&room, "buy cheap pills now").await.is_ok());
    let seen = timeline(&owner, &room).await;
    assert!(!seen.contains("buy cheap") && !seen.contains("m.room.redaction"), "{seen}");
    for staff in [&root, &owner, &team.moderator, &team.bot.user] {
        staff.send(&room, "beware of cheap pills").await;
    }

    // The join is the first of five events. If the follower counted again, the third would fail.
    for number in 0..4 {
        talker.send(&room, format!("remark {number}")).await;
    }
    let (remote, witness) = (away.user("spammer").await, away.user("witness").await);
    for user in [&remote, &witness] {
        user.join_via(&room, home.name()).await;
    }
    // An answer shows that the bot has read the joins.
    team.moderator.say("!protections").await;
    let spam = remote.send(&room, "remote cheap pills").await;
    let is_removed = async |event: &OwnedEventId| {
        witness.sees(&room, event).await
            && witness.event(&room, event).await["content"] == json!({})
    };
    eventually("a redaction on the spammer's server", async || is_removed(&spam).await).await;
    team.wait_for_notice("Refused at the gate: 3 messages").await;
    team.wait_for_notice("banned 2 users").await.lacks("Not done");
    assert!(!timeline(&owner, &room).await.contains("remote cheap"));
    assert_eq!(home.membership(&room, &talker).await, "join");
    assert_eq!(home.membership(&room, &bridged).await, "join");

    team.admin.say("!enable invites --max 2 --then suspend").await.is(Done);
    let inviter = away.user("inviter").await;
    let (lair, late) = (inviter.create_room().await, home.user("late").await);
    for invitee in [&owner, &talker] {
        inviter.invite(&lair, invitee).await;
    }
    for invitee in [&root, &late] {
        assert!(!inviter.try_invite(&lair, invitee).await.is_ok());
    }
    let alert = team.wait_for_notice("Refused at the gate: 2 invitations").await.has(&inviter);
    team.moderator.tap(&alert, "↩️").await.is(Done);
    inviter.invite(&lair, &late).await;

    let eager = home.user("eager").await;
    let den = eager.create_room().invite(&owner).invite(&talker).invite(&late).await;
    team.wait_for_notice("suspended 1 user").await.has(&eager);
    team.moderator.say(format!("!unsuspend {eager}")).await.is(Done);
    eager.invite(&den, &root).await;
}

#[tokio::test]
async fn lists_refuse_invitations_and_joins_unless_they_are_on_hold() {
    let start = Server::builder().federating_by_address().with_antispam().start();
    let ((_, away), home, port) = (Server::shared_pair().await, start.await, Port::reserve());
    let builder = Team::builder().server(&home).config("policy.confirm_above = 2");
    let team = builder.config(settings(&port)).start().await;
    connect(&team).await;
    let (owner, victim) = (home.user("owner").await, home.user("victim").await);
    let room = protected_room(&team, &owner, "10").await;
    let list = watched_list(&team, &owner).await;
    let (remote, local) = (away.user("inviter").await, home.user("listed").await);
    let (far, near) = (remote.create_room().await, local.create_room().public().await);
    let bad = owner.create_room().public().await;

    add_rule(&owner, &list, "server", "*").await;
    add_rule(&owner, &list, "room", &bad).await;
    add_rule(&owner, &list, "user", &team.moderator).await;
    add_rule(&owner, &list, "user", &local).await;
    wait_for_answer(&port, "user_may_invite", invitation(&local, &near), 403).await;
    assert!(
        !local.try_invite(&near, &victim).await.is_ok() && !local.try_join(&room).await.is_ok()
    );
    assert!(!owner.try_invite(&bad, &victim).await.is_ok());
    victim.join(&bad).await;
    team.moderator.join(&room).await;
    team.moderator.create_room().invite(&victim).await;
    remote.invite(&far, &owner).await;

    let rule = add_rule(&owner, &list, "server", "localhost").await;
    wait_for_answer(&port, "user_may_invite", invitation(&remote, &far), 403).await;
    assert_eq!(remote.try_invite(&far, &victim).await.errcode(), "M_FORBIDDEN");
    let sync = victim.get("/_matrix/client/v3/sync").await;
    assert!(sync["rooms"]["invite"][far.as_str()].is_null(), "{sync}");
    team.wait_for_notice(format!("{remote}, for")).await.has("1 join").has(&local).has("!unwatch");
    owner.redact_in(&list, &rule).await;
    wait_for_answer(&port, "user_may_invite", invitation(&remote, &far), 200).await;
    remote.invite(&far, &victim).await;

    team.admin.say(format!("!watch {list} --block-rooms --yes")).await.is(Done);
    let join = json!({"user": local.id, "room": bad, "is_invited": false});
    wait_for_answer(&port, "user_may_join_room", join, 403).await;
    let root = home.admin_user("root").await;
    eventually("the list's block", async || {
        root.get(format!("/_synapse/admin/v1/rooms/{bad}/block")).await["block"] == true
    })
    .await;
    team.admin.say(format!("!unblock {bad}")).await.is(Done);
    local.join(&bad).await;

    let mut crowd = Vec::new();
    for _ in 0..3 {
        crowd.push(member(&team, "crowd", &[&room]).await);
    }
    add_rule(&owner, &list, "user", "@crowd-*").await;
    team.wait_for_notice("on hold").await;
    wait_for_answer(&port, "user_may_invite", invitation(&crowd[0], &near), 200).await;
    crowd[0].create_room().invite(&victim).await;
}

#[tokio::test]
async fn nobody_is_shut_out_while_the_bot_is_dead_starting_or_has_another_secret() {
    let (server, port, health) =
        (Server::builder().with_antispam().start().await, Port::reserve(), Port::reserve());
    let proxy = Proxy::start(&server).await;
    let builder = Team::builder().server(&server).via(proxy.url()).config(settings(&port));
    let team = builder.config(format!("health.listen = '{}'", health.address)).start().await;
    let owner = server.user("owner").await;
    let room = protected_room(&team, &owner, "10").await;
    let all_works = async || {
        let user = server.user("user").await.login().await;
        user.join(&room).await;
        user.send(&room, "hello").await;
        user.create_room().invite(&owner).await;
    };
    let shows = async |is_asking: bool, text: &str| {
        team.viewer.say("!status").await.has(text);
        let check = team.cli(&["check"]).await;
        assert_eq!(check.has(text).status.success(), is_asking);
        assert_eq!(fetch(&health, "/healthz").await.0 == 200, is_asking);
        let gauge = format!("synmod_gate_asking {}", u8::from(is_asking));
        assert!(fetch(&health, "/metrics").await.1.contains(&gauge));
    };

    team.wait_for_notice("Synapse is not asking").await;
    shows(false, "Synapse is not asking").await;
    connect(&team).await;
    team.wait_for_notice("can now refuse spam at the gate").await;
    eventually("a healthy bot", async || fetch(&health, "/healthz").await.0 == 200).await;
    shows(true, "Synapse is asking").await;
    assert!(!timeline(&team.viewer, &team.room).await.contains("gate_test"));

    team.bot.kill();
    all_works().await;
    team.cli(&["check"]).await.succeeded().has("Synapse is asking");

    proxy.once("GET /admin", Trouble::HoldReply);
    team.bot.spawn();
    proxy.sprung().await;
    all_works().await;
    team.bot.kill();
    proxy.calm();

    team.bot.configure("gate.secret = 'another'");
    team.bot.start().await;
    all_works().await;
    team.wait_for_notice("wrong secret").await;
    shows(false, "wrong secret").await;
    assert!(!team.bot.log().contains("sesame"));
}

#[tokio::test]
async fn bad_requests_are_allowed_and_strangers_learn_nothing() {
    let port = Port::reserve();
    let team = Team::builder().config(settings(&port)).start().await;
    let (curator, listed) = (team.server.user("curator").await, team.server.user("listed").await);
    let list = watched_list(&team, &curator).await;
    add_rule(&curator, &list, "user", &listed).await;
    let question = invitation(&listed, &list);
    wait_for_answer(&port, "user_may_invite", question.clone(), 403).await;

    let allowed = (200, "{}".to_owned());
    for route in ["user_may_invite", "ping", "tally", "unknown"] {
        assert_eq!(ask(&port, "guess", route, &question).await, allowed);
    }
    let nested = format!("{{\"event\": {}", "[".repeat(100_000));
    for body in ["", "not json", "[]", "{\"event\": 1}", "{\"inviter\": \"x\"}", &nested] {
        for route in ["user_may_invite", "check_event_for_spam", "check_login_for_spam", ""] {
            assert_eq!(ask(&port, SECRET, route, body).await, allowed);
        }
    }
    let (_, pong) = ask(&port, SECRET, "ping", json!({"id": "abc"})).await;
    assert_eq!(pong.parse::<Value>().unwrap(), json!({"id": "abc", "status": "ok"}));

    // A request that is never finished, one that is too long, and a connection that says nothing.
    let head = |length: usize| {
        format!(
            "POST /user_may_invite HTTP/1.1\r\nAuthorization: Bearer {SECRET}\r\nContent-Length: {length}\r\n\r\n"
        )
    };
    let long = (1 << 20) + 1;
    let padded =
        [head(long), " ".repeat(long - question.to_string().len()), question.to_string()].concat();
    for sent in [head(10), padded, String::new()] {
        let (mut stream, mut answer) =
            (TcpStream::connect(port.address).await.unwrap(), String::new());
        stream.write_all(sent.as_bytes()).await.unwrap();
        stream.read_to_string(&mut answer).await.unwrap();
        assert_eq!(answer.starts_with("HTTP/1.1 200") && answer.ends_with("{}"), !sent.is_empty());
    }
    assert_eq!(ask(&port, SECRET, "user_may_invite", &question).await.0, 403);
}

#[tokio::test]
async fn the_commands_that_are_offered_let_the_refused_in() {
    let port = Port::reserve();
    let team = Team::builder().config(settings(&port)).start().await;
    let (curator, listed) = (team.server.user("curator").await, team.server.user("listed").await);
    let (list, banned) = (watched_list(&team, &curator).await, team.server.user("banned").await);
    add_rule(&curator, &list, "user", &listed).await;
    let own = curator.create_room().public().power(&team.bot, 100).await;
    team.admin.say(format!("!watch {own} --code coc --yes")).await.is(Done);
    team.admin.say(format!("!ban {banned} --list coc --yes")).await.is(Done);

    for (user, command) in [(&banned, "!unban"), (&listed, "!unwatch")] {
        wait_for_answer(&port, "user_may_invite", invitation(user, &list), 403).await;
        let digest = team.wait_for_notice(format!("{user}, for")).await;
        let offered = digest.text[digest.text.find(command).unwrap()..].lines().next().unwrap();
        team.admin.say(format!("{} --yes", offered.trim_end_matches('`'))).await.is(Done);
        wait_for_answer(&port, "user_may_invite", invitation(user, &list), 200).await;
    }
}

#[tokio::test]
async fn a_wave_of_refusals_alone_can_be_undone_and_a_new_admin_is_soon_spared() {
    let port = Port::reserve();
    let team = Team::builder().config(settings(&port)).start().await;
    let room = protected_room(&team, &team.server.user("owner").await, "10").await;
    team.admin.say("!enable links --then redact").await.is(Done);
    let mut number = 0;
    let mut wait_for = async |sender: &User, status: u16| {
        eventually(format!("the gate to answer {sender} with {status}"), async || {
            number += 1;
            let event = json!({
                "event_id": format!("$link{number}"), "room_id": room, "sender": sender.id,
                "type": "m.room.message", "content": {"body": "https://shop.example"},
            });
            ask(&port, SECRET, "check_event_for_spam", json!({"event": event})).await.0 == status
        })
        .await;
    };
    let (one, other) = (team.server.user("new").await, team.server.user("new").await);
    wait_for(&one, 403).await;
    wait_for(&other, 403).await;
    let alert = team.wait_for_notice("Refused at the gate: 2 messages").await;
    team.moderator.tap(&alert, "↩️").await.is(Done).lacks("removed message");

    let root = team.server.admin_user("root").await;
    root.put(format!("/_synapse/admin/v1/users/{one}/admin"), json!({"admin": true})).await;
    wait_for(&one, 200).await;
}
