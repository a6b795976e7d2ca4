//! The reader hands out every event once, and nothing that others send stops it.

use proptest::{
    prelude::*,
    strategy::ValueTree,
    test_runner::{Config, RngSeed, TestRunner},
};

use super::*;

fn nested(depth: usize) -> Value {
    (0..depth).fold(json!(1), |inner, _| json!([inner]))
}

/// An event's type, state key and content, such as Synapse accepts from anyone with the power.
fn odd_event() -> impl Strategy<Value = (&'static str, Option<String>, Value)> {
    let value = prop_oneof![
        (100..300usize).prop_map(nested),
        (1..60_000usize).prop_map(|size| json!("x".repeat(size))),
        prop::sample::select(vec![json!(null), json!(-1), json!({}), json!("\0"), json!([[]])]),
    ];
    let kinds = vec![
        ("m.room.message", false),
        ("m.room.encrypted", false),
        ("m.reaction", false),
        ("m.policy.rule.user", true),
        ("m.policy.rule.server", true),
        ("m.space.child", true),
        ("m.room.name", true),
    ];
    let fields = vec!["ciphertext", "entity", "recommendation", "name", "via", "hashes", "extra"];
    (prop::sample::select(kinds), prop::sample::select(fields), value, "[a-z !:]{0,3}").prop_map(
        |((kind, is_state), field, value, key)| {
            (
                kind,
                is_state.then_some(key),
                json!({"msgtype": "m.text", "body": "odd", field: value}),
            )
        },
    )
}

#[tokio::test]
async fn after_malformed_and_outsized_events_in_every_room_the_bot_reads_on() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = protected_room(&team, &owner, "12").await;
    let list = watched_list(&team, &owner).await;
    let mut runner = TestRunner::new(Config { rng_seed: RngSeed::Fixed(12), ..Config::default() });

    // The second round is read by the page, after a restart.
    for is_down in [false, true] {
        if is_down {
            team.bot.stop().await;
        }
        let mut accepted = 0;
        for _ in 0..8 {
            for (sender, room) in [(&owner, &room), (&owner, &list), (&team.admin.user, &team.room)]
            {
                let (kind, key, content) = odd_event().new_tree(&mut runner).unwrap().current();
                let path = match key {
                    Some(key) => format!("state/{kind}/{}", encode(key)),
                    None => format!("send/{kind}/{}", ruma::TransactionId::new()),
                };
                let path = format!("/_matrix/client/v3/rooms/{room}/{path}");
                accepted +=
                    usize::from(sender.request(reqwest::Method::PUT, path, content).await.is_ok());
            }
        }
        assert!(accepted > 15, "Synapse took only {accepted} of the events");
        let spammer = team.server.user("spammer").await;
        add_rule(&owner, &list, "user", &spammer).await;
        spammer.join(&room).await;
        if is_down {
            team.bot.start().await;
        }
        wait_for_ban(&team, &room, &spammer).await;
        team.moderator.send(format!("!suspend {spammer}")).await;
        let is_suspended = async || team.server.account(&spammer).await["suspended"] == true;
        eventually("the command to run", is_suspended).await;
    }
}

#[tokio::test]
async fn a_deeply_nested_event_can_be_redacted_and_a_deeply_nested_command_runs() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = protected_room(&team, &owner, "12").await;
    let spammer = member(&team, "spammer", &[&room]).await;
    let deep = |body: String| json!({"msgtype": "m.text", "body": body, "deep": nested(125)});
    let first = spammer.send_event(&room, "m.room.message", deep("buy".into())).await;
    let second = spammer.send_event(&room, "m.room.message", deep("buy".into())).await;

    let link = format!("!redact https://matrix.to/#/{room}/{}", encode(&first));
    team.moderator.say(link).await.is(Done);
    assert_eq!(owner.event(&room, &first).await["content"], json!({}));
    // The harness can't read a room with such an event in it, so only the effect is looked at.
    team.moderator.send_content(deep(format!("!redact {spammer} --yes"))).await;
    let is_gone = async || owner.event(&room, &second).await["content"] == json!({});
    eventually("the redaction", is_gone).await;
}

#[tokio::test]
async fn each_event_is_read_once_and_decrypted_across_a_restart_and_a_gap() {
    let port = Port::reserve();
    let team = Team::builder().config(format!("health.listen = '{}'", port.address)).start().await;
    let owner = team.server.user("owner").await;
    let room = owner.create_room().public().encrypted().power(&team.bot, 100).await;
    team.admin.say(format!("!protect-room {room}")).await.is(Done);
    let keys = EncryptedUser::new(&owner).await;
    let count = async |form: &str| {
        let series = format!("synmod_room_events_total{{form=\"{form}\"}} ");
        let (_, page) = fetch(&port, "/metrics").await;
        page.lines().find_map(|line| line.strip_prefix(&series)?.parse().ok()).unwrap_or(0)
    };
    let is_all_read = async || {
        let unread = "SELECT count(*) FROM unread";
        team.bot.database().query_row(unread, [], |row| row.get(0)) == Ok(0)
    };

    for n in 0..3 {
        keys.send(&room, format!("secret {n}")).await;
    }
    eventually("three decrypted events", async || count("decrypted").await == 3).await;
    eventually("the cursor to move", is_all_read).await;

    team.bot.stop().await;
    keys.send(&room, "secret, before more than a sync holds").await;
    for n in 0..55 {
        owner.send(&room, format!("plain {n}")).await;
    }
    keys.send(&room, "secret, after them").await;
    team.bot.start().await;
    eventually("two decrypted events", async || count("decrypted").await >= 2).await;
    eventually("the cursor to move", is_all_read).await;
    assert_eq!(
        [count("plain").await, count("decrypted").await, count("undecryptable").await],
        [55, 2, 0]
    );
    let journal = std::fs::read(team.bot.data_dir().join("synmod.db-wal")).unwrap();
    assert!(!String::from_utf8_lossy(&journal).contains("secret,"));
}

#[tokio::test]
async fn who_came_and_went_while_the_bot_was_down_is_banned_and_who_left_before_is_not() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = protected_room(&team, &owner, "12").await;
    let list = watched_list(&team, &owner).await;
    let (former, early) =
        (member(&team, "former", &[&room]).await, team.server.user("early").await);
    former.leave(&room).await;
    add_rule(&owner, &list, "user", &early).await;
    team.viewer.say("!rules").await.has(&early);

    team.bot.stop().await;
    let late = team.server.user("late").await;
    for visitor in [&early, &late] {
        visitor.join(&room).await;
        visitor.leave(&room).await;
    }
    for user in [&late, &former] {
        add_rule(&owner, &list, "user", user).await;
    }
    team.bot.start().await;
    wait_for_ban(&team, &room, &early).await;
    wait_for_ban(&team, &room, &late).await;
    team.wait_for_notice("Digest").await;
    assert_eq!(team.server.membership(&room, &former).await, "leave");
}

#[tokio::test]
async fn a_sync_that_keeps_failing_and_a_room_that_cant_be_paged_hold_up_nothing_else() {
    let server = Server::shared().await;
    let proxy = Proxy::start(&server).await;
    let team = Team::builder().via(proxy.url()).start().await;
    let owner = server.user("owner").await;
    let (broken, sound) =
        (protected_room(&team, &owner, "12").await, protected_room(&team, &owner, "12").await);
    let list = watched_list(&team, &owner).await;
    add_rule(&owner, &list, "user", "@*raider*").await;

    team.bot.stop().await;
    let (stayer, visitor) =
        (member(&team, "raider", &[&broken]).await, member(&team, "raider", &[&sound]).await);
    visitor.leave(&sound).await;
    let command = team.viewer.send("!status").await;
    for _ in 0..4 {
        proxy.once("GET /sync", Trouble::ErrorPage(500));
    }
    for _ in 0..5 {
        proxy.once(&format!("GET {broken}/messages"), Trouble::ErrorPage(500));
    }
    team.bot.start().await;

    team.final_answer_to(&command).await.is(Done);
    wait_for_ban(&team, &sound, &visitor).await;
    team.wait_for_notice("won't serve some events").await.has(&broken);
    wait_for_ban(&team, &broken, &stayer).await;
    proxy.sprung().await;
}
