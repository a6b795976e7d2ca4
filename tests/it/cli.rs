//! An operator sets the bot up with `init`, `check` and `run`, and is told how to fix each mistake.

use std::{fs, os::unix::fs::PermissionsExt};

use axum::{Router, http::StatusCode, response::Html};
use ruma::OwnedRoomId;
use serde_json::{Value, json};
use tokio::net::TcpListener;

use crate::harness::{Bot, Port, Server, Status, Team, User};

/// A bot that has not been started, in a room with nobody else but its creator.
async fn invited_bot() -> (Server, Bot, User, OwnedRoomId) {
    let server = Server::shared().await;
    let (bot, admin) = (new_bot(&server).await, server.user("admin").await);
    let room = admin.create_room().invite(&bot).await;
    bot.configure(format!(
        "[matrix]\nhomeserver = '{}'\nuser = '{bot}'\npassword = '{}'\nmanagement_room = '{room}'",
        server.url(),
        bot.user.password
    ));
    (server, bot, admin, room)
}

async fn new_bot(server: &Server) -> Bot {
    Bot::new(server.admin_user("synmod").await, Vec::new())
}

/// Both `check` and `run` end with an error that says all of this.
async fn assert_both_explain(bot: &Bot, parts: &[&str]) {
    for command in ["check", "run"] {
        let output = bot.cli(&[command]).await;
        for part in parts {
            output.failed().has(part).lacks(&bot.user.password);
        }
    }
}

async fn devices(server: &Server, bot: &Bot) -> Value {
    server.admin().get(format!("v2/users/{bot}/devices")).await["total"].take()
}

#[tokio::test]
async fn init_creates_a_private_room_and_a_config_with_which_the_bot_starts() {
    let server = Server::shared().await;
    let (bot, admin) = (new_bot(&server).await, server.user("admin").await);
    let address = server.url().trim_start_matches("http://");
    let answers = format!("{address}\r\n{bot}\r\n{}\r\n\r\n{admin}\r\n", bot.user.password);

    bot.cli_with_input(&["init"], &answers)
        .await
        .succeeded()
        .has("!help")
        .lacks(&bot.user.password);

    assert_eq!(fs::metadata(bot.config_path()).unwrap().permissions().mode() & 0o777, 0o600);
    let config: toml::Table = fs::read_to_string(bot.config_path()).unwrap().parse().unwrap();
    let room: OwnedRoomId = config["matrix"]["management_room"].as_str().unwrap().parse().unwrap();
    assert_eq!(server.membership(&room, &admin).await, "invite");
    assert_eq!(server.state(&room, "m.room.join_rules", "").await["join_rule"], "invite");
    assert_eq!(
        server.state(&room, "m.room.power_levels", "").await["users"][admin.id.as_str()],
        100
    );
    assert!(server.state(&room, "m.room.encryption", "").await["algorithm"].is_string());

    bot.cli(&["check"]).await.succeeded().lacks("WARN");
    bot.start().await;
    bot.stop().await;
}

#[tokio::test]
async fn init_takes_flags_and_never_overwrites() {
    let (server, bot, _, room) = invited_bot().await;
    fs::write(bot.dir().join("secret"), format!("{}\n", bot.user.password)).unwrap();
    let flags = [
        "init",
        "--config",
        "etc/bot.toml",
        "--homeserver",
        server.url(),
        "--user",
        bot.user.id.as_str(),
        "--password-file",
        "secret",
        "--room",
        room.as_str(),
    ];

    bot.cli(&flags).await.succeeded().has("synmod --config etc/bot.toml");
    let written = fs::read_to_string(bot.dir().join("etc/bot.toml")).unwrap();
    assert!(written.contains("password_file") && !written.contains(&bot.user.password));
    bot.cli(&["--config", "etc/bot.toml", "check"]).await.succeeded();

    bot.cli(&flags).await.failed().has("etc/bot.toml exists");
    assert_eq!(fs::read_to_string(bot.dir().join("etc/bot.toml")).unwrap(), written);
}

#[tokio::test]
async fn a_failed_init_leaves_nothing_behind() {
    let server = Server::shared().await;
    let (bot, typo) = (new_bot(&server).await, server.unknown_user("admin"));
    let flags = [
        "init",
        "--homeserver",
        server.url(),
        "--user",
        bot.user.id.as_str(),
        "--admin",
        typo.as_str(),
    ];

    bot.cli(&flags).await.failed().has("--password-file");
    bot.cli_with_input(&flags, "wrong\n").await.failed().has("refused the password");
    bot.cli_with_input(&flags, &bot.user.password).await.failed().has(format!("no account {typo}"));

    assert!(!bot.config_path().exists());
    assert_eq!(server.admin().get(format!("v1/users/{bot}/joined_rooms")).await["total"], 0);
    assert_eq!(devices(&server, &bot).await, 1);
}

#[tokio::test]
async fn check_changes_nothing_and_warns_of_a_plain_room() {
    let (server, bot, _, room) = invited_bot().await;

    bot.cli(&["check"]).await.succeeded().has("joins when it starts").has("not encrypted");

    assert_eq!(server.membership(&room, &bot).await, "invite");
    assert_eq!(devices(&server, &bot).await, 1);
    assert!(!bot.data_dir().exists());
}

#[tokio::test]
async fn check_leaves_a_running_bot_working() {
    let team = Team::start().await;
    team.cli(&["check"]).await.succeeded().has("The bot is in");
    team.viewer.say("!help").await.is(Status::Done);
}

#[tokio::test]
async fn a_missing_config_points_to_init() {
    let bot = new_bot(&Server::shared().await).await;
    assert_both_explain(&bot, &["no config file at config.toml", "synmod init"]).await;
}

#[tokio::test]
async fn a_wrong_password_is_named() {
    let (_, bot, ..) = invited_bot().await;
    bot.configure(format!("matrix.password = '{}!'", bot.user.password));
    assert_both_explain(&bot, &["refused the password", "matrix.password"]).await;
}

#[tokio::test]
async fn a_bot_that_is_no_server_admin_is_told_so_and_may_borrow_a_token() {
    let (server, bot, ..) = invited_bot().await;
    server.admin().put(format!("v1/users/{bot}/admin"), json!({"admin": false})).await;
    bot.cli(&["check"]).await.failed().has("not a server admin").has("Make it one");

    bot.configure("admin_api.access_token = 'mistyped'");
    bot.cli(&["check"]).await.failed().has("`admin_api.access_token` is not a valid token");
    bot.configure(format!("admin_api.access_token = '{}'", server.admin().token));
    bot.cli(&["check"]).await.succeeded();
}

#[tokio::test]
async fn an_admin_api_behind_a_proxy_is_told_apart_from_missing_rights() {
    let (_, bot, ..) = invited_bot().await;
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    bot.configure(format!("admin_api.url = '{}'", listener.local_addr().unwrap()));
    let proxy =
        Router::new().fallback(async || (StatusCode::FORBIDDEN, Html("<h1>403 Forbidden</h1>")));
    tokio::spawn(axum::serve(listener, proxy).into_future());

    assert_both_explain(&bot, &["proxy", "admin_api.url"]).await;
}

#[tokio::test]
async fn a_room_that_the_bot_was_not_invited_to_is_named() {
    let (_, bot, admin, room) = invited_bot().await;
    admin.kick(&room, &bot).await;
    assert_both_explain(&bot, &[room.as_str(), "Invite it"]).await;
}

#[tokio::test]
async fn check_reports_every_fault_at_once() {
    let (_, bot, admin, room) = invited_bot().await;
    admin.set_state(&room, "m.room.join_rules", "", json!({"join_rule": "public"})).await;
    bot.configure("team.second_approval = ['deactivte']\nstorage.dir = 'config.toml/data'");

    let output = bot.cli(&["check"]).await;
    output.failed().has("\"deactivate\"").has("storage.dir");
    bot.unset("storage", "dir");
    bot.cli(&["check"]).await.failed().has("invite-only").has("2 faults");
}

#[tokio::test]
async fn check_says_when_the_server_is_down() {
    let ((_, bot, ..), closed) = (invited_bot().await, Port::reserve());
    bot.configure(format!("matrix.homeserver = '{}'", closed.address));
    bot.cli(&["check"]).await.failed().has("Can't reach the homeserver");
}

#[tokio::test]
async fn the_most_verbose_json_log_holds_no_secret() {
    let team = Team::builder().env("RUST_LOG", "trace").config("log.format = 'json'").start().await;
    team.viewer.say("!help").await.is(Status::Done);
    team.bot.stop().await;

    let log = team.bot.log();
    assert!(!log.contains(&team.bot.user.password) && !log.contains("syt_"), "{log}");
    for line in log.lines() {
        assert!(serde_json::from_str::<Value>(line).unwrap()["level"].is_string(), "{line}");
    }
}
