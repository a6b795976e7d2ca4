//! `synmod init` and `synmod check`, and a bot that has no `[mas]`.

use std::fs;

use serde_json::json;

use super::*;

#[tokio::test]
async fn without_its_settings_nothing_false_is_claimed() {
    let team = builder().await.stopped().start().await;
    ["url", "client_id", "client_secret"].into_iter().for_each(|key| team.bot.unset("mas", key));
    team.cli(&["check"]).await.succeeded().has("Add [mas]").has("locking accounts");
    team.bot.start().await;
    let spammer = team.server.user("spammer").await;
    let room = spammer.create_room().await;
    spammer.send(&room, "buy").await;
    let say = async |command: String| team.admin.say(command).await;

    let status = say("!status".into()).await.has("is ready").has("[mas]");
    status.has("Left to the authentication service: locking accounts");
    for verb in ["lock", "deactivate", "logout", "reset-password", "login-as", "promote"] {
        say(format!("!{verb} {spammer} --yes")).await.is(Refused).has(MAS).has("[mas]");
    }
    say(format!("!edit-user {spammer} --add-email a@mail.example")).await.is(Refused).has("[mas]");
    say("!find --sso forge 1".into()).await.is(Refused).has("[mas]");
    say(format!("!shadow-ban {spammer}")).await.is(Refused).has(MAS);
    for look_up in ["user", "users", "whois"] {
        say(format!("!{look_up} {spammer}")).await.is(Done).has("[mas]");
    }
    assert!(spammer.is_logged_in().await);

    say(format!("!edit-user {spammer} --name Quiet")).await.is(Done);
    say(format!("!takedown {spammer} --yes")).await.is(Done).has("their name and 1 message");
    assert_eq!(spammer.try_send(&room, "buy").await.errcode(), "M_USER_SUSPENDED");
    let account = team.server.account(&spammer).await;
    assert_eq!([&account["locked"], &account["deactivated"]], [false, false]);
}

#[tokio::test]
async fn init_prints_a_client_that_works_and_check_names_each_remedy() {
    let server = Server::builder().with_mas().start().await;
    let mas = server.mas();
    let (bot, admin) = tokio::join!(server.admin_user("synmod"), server.user("admin"));
    let bot = Bot::new(bot, Vec::new());
    let (id, admin) = (bot.user.id.as_str(), admin.id.as_str());
    let arguments = ["init", "--homeserver", server.url(), "--user", id, "--admin", admin];
    let init = bot.cli_with_input(&arguments, &bot.user.token).await;
    init.succeeded().has("issue-compatibility-token").has("adminapi");

    let printed = |key: &str| {
        let (_, rest) = init.stdout.split_once(&format!("{key}: \"")).unwrap();
        rest.split('"').next().unwrap().to_owned()
    };
    let (client, secret) = (printed("client_id"), printed("client_secret"));
    let config = fs::read_to_string(bot.config_path()).unwrap();
    let (settings, commented) = config.split_once("# [mas]").unwrap();
    fs::write(bot.config_path(), format!("{settings}[mas]{}", commented.replace("# ", "")))
        .unwrap();
    bot.configure(format!("mas.url = '{}'", mas.url()));
    bot.cli(&["check"]).await.failed().has("mas.client_secret").lacks(&secret);

    let entry = json!({
        "client_id": client, "client_auth_method": "client_secret_basic", "client_secret": secret,
    });
    let add_client = |config: &mut Value| {
        config["clients"].as_array_mut().unwrap().push(entry);
        config["policy"]["data"]["admin_clients"].as_array_mut().unwrap().push(json!(client));
    };
    mas.restart_with(add_client).await;
    bot.cli(&["check"]).await.succeeded().has("ok    MAS");

    let check_with = async |url: String, client: &str| {
        let secret = Mas::CLIENT_SECRET;
        bot.configure(format!(
            "[mas]\nurl = '{url}'\nclient_id = '{client}'\nclient_secret = '{secret}'"
        ));
        bot.cli(&["check"]).await
    };
    check_with(mas.url(), Mas::PLAIN_CLIENT).await.failed().has("admin_clients");
    check_with(mas.url_without_admin_api(), Mas::BOT_CLIENT).await.failed().has("no admin API");
    check_with(server.url().to_owned(), Mas::BOT_CLIENT).await.failed().has("gives out tokens");
    mas.restart_with(|config| config["matrix"]["homeserver"] = "other.local".into()).await;
    check_with(mas.url(), Mas::BOT_CLIENT).await.failed().has("of other.local, not of test.local");

    bot.unset("matrix", "access_token");
    bot.configure(format!("matrix.password = '{}'", bot.user.password));
    bot.cli(&["check"]).await.failed().has("matrix.access_token");
}
