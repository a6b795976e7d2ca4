//! Odd input and lost rights don't cut the bot off from its management room.

use std::fs;

use serde_json::json;

use super::*;

#[tokio::test]
async fn an_impossible_user_id_in_the_room_or_in_its_power_levels_affects_nobody_else() {
    let team = Team::builder().encrypted().start().await;
    let spammer = team.server.user("spammer").await;
    team.moderator.say("!status").await;
    let server = team.server.name();
    let invite = format!("/_matrix/client/v3/rooms/{}/invite", team.room);
    let impossible = json!({"user_id": format!("@a\0b:{server}")});
    let invited = team.viewer.request(reqwest::Method::POST, invite, impossible).await;
    // PostgreSQL can't store it.
    assert!(invited.is_ok() || std::env::var_os("SYNMOD_TEST_POSTGRES").is_some(), "{invited:?}");
    team.admin.set_power(&team.room, format!("@typo:{server} "), 50).await;

    // matrix-sdk can't sync any more, so the test's client sends without, and can't decrypt.
    let room = team.moderator.encryption().await.client.get_room(&team.room).unwrap();
    let latest = format!("/_matrix/client/v3/rooms/{}/messages?dir=b&limit=1", team.room);
    for (verb, flag) in [("suspend", "suspended"), ("lock", "locked")] {
        let command = json!({"msgtype": "m.text", "body": format!("!{verb} {spammer}")});
        let command = room.send_raw("m.room.message", command).await.unwrap().response.event_id;
        let is_answered = async || {
            let relation = &team.admin.get(&latest).await["chunk"][0]["content"]["m.relates_to"];
            relation["m.in_reply_to"]["event_id"] == command.as_str()
        };
        eventually("an answer", is_answered).await;
        assert!(has_flag(&team, &spammer, flag).await);
        team.bot.restart().await;
    }
}

#[tokio::test]
async fn an_expired_token_is_renewed_on_the_same_device_and_the_command_runs() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).encrypted().stopped().start().await;
    let spammer = server.user("spammer").await;
    // Only for tokens that are issued from now on, which is the bot's.
    fs::write(server.dir().join("extra.yaml"), "session_lifetime: 6s").unwrap();
    server.restart().await;
    team.bot.start().await;
    let session = || {
        let file = fs::read(team.bot.data_dir().join("session.json")).unwrap();
        serde_json::from_slice::<Value>(&file).unwrap()
    };
    let first = session();

    let has_expired = async || !server.accepts_token(first["access_token"].as_str().unwrap()).await;
    eventually("the token to expire", has_expired).await;
    let command = team.moderator.send(format!("!suspend {spammer}")).await;
    team.final_answer_to(&command).await.is(Done);
    assert!(has_flag(&team, &spammer, "suspended").await);
    assert_ne!(session()["access_token"], first["access_token"]);
    assert_eq!(
        (&session()["device"], &session()["ed25519"]),
        (&first["device"], &first["ed25519"])
    );
}

#[tokio::test]
async fn a_key_is_kept_from_the_one_sync_that_brings_it() {
    let (team, proxy) = behind_proxy(Team::builder().encrypted(), &Server::shared().await).await;
    proxy.give_keys_once();
    // Each one's first message brings a new room key.
    for member in [&team.moderator, &team.second_moderator] {
        member.say("!status").await.is(Done);
    }
}

#[tokio::test]
async fn a_bot_that_is_no_server_admin_yet_says_so_and_waits() {
    let port = Port::reserve();
    let team = Team::builder()
        .config(format!("health.listen = '{}'", port.address))
        .stopped()
        .start()
        .await;
    let (admin, spammer) =
        (format!("v1/users/{}/admin", team.bot), team.server.user("spammer").await);
    team.server.admin().put(&admin, json!({"admin": false})).await;

    team.bot.spawn();
    team.bot.wait_for_log("not a server admin. Make it one").await;
    team.wait_for_notice("No command runs yet").await.has("Make it one");
    let says_so = async || {
        let health = client().get(format!("http://{}/healthz", port.address)).send().await.unwrap();
        health.status() == 503 && health.text().await.unwrap().contains("not a server admin")
    };
    eventually("/healthz to say so", says_so).await;
    let command = team.moderator.send(format!("!suspend {spammer}")).await;

    team.server.admin().put(&admin, json!({"admin": true})).await;
    team.final_answer_to(&command).await.is(Done);
    team.wait_for_notice("can use the admin API again").await;
    assert!(has_flag(&team, &spammer, "suspended").await);
}

#[tokio::test]
async fn reports_that_cant_be_fetched_are_told_of_once() {
    let team = Team::builder().config("reports.poll_every = '1s'");
    let (team, proxy) = behind_proxy(team, &Server::builder().start().await).await;
    for _ in 0..100 {
        proxy.once("GET /event_reports", Trouble::ErrorPage(404));
    }
    team.wait_for_notice("reports can't be fetched").await;
    team.viewer.say("!status").await.lacks("is ready").has("reports can't be fetched");
    proxy.calm();
    team.wait_for_notice("can fetch abuse reports again").await;
    team.viewer.say("!status").await.has("is ready");
    let told = team.bot_messages().await.into_iter().filter(|it| it.text.starts_with("⚠️ Abuse"));
    assert_eq!(told.count(), 1);
}
