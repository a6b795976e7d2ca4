//! Other ways to run Synapse: federating, behind several URLs, and with delegated logins.

use std::{collections::HashMap, fs};

use axum::{Router, routing};
use serde_json::json;
use tokio::net::TcpListener;

use super::*;

#[tokio::test]
async fn a_member_from_another_server_has_no_role_until_the_config_lists_them() {
    let (home, away) = Server::shared_pair().await;
    let team = Team::builder().server(&home).start().await;
    let (guest, spammer) =
        (team.add(&away.user("guest").await, 100).await, home.user("spammer").await);
    let command = format!("!suspend {spammer}");

    guest.say(&command).await.is(Refused).has("has no role here");
    assert!(!has_flag(&team, &spammer, "suspended").await);

    team.bot.configure(format!("team.moderators = ['{guest}']"));
    team.bot.restart().await;
    guest.say(&command).await.is(Done);
    guest.say(format!("!promote {spammer}")).await.is(Refused).has("admin role");
    assert!(has_flag(&team, &spammer, "suspended").await);
}

#[tokio::test]
async fn each_call_goes_to_its_own_url() {
    let server = Server::shared().await;
    let (admin, media) = (Proxy::start(&server).await, Proxy::start(&server).await);
    let urls = format!("[admin_api]\nurl = '{}'\nmedia_url = '{}'", admin.url(), media.url());
    let (team, client) = behind_proxy(Team::builder().config(urls), &server).await;
    let spammer = server.user("spammer").await;
    let image = spammer.post_image(&spammer.create_room().await).await;

    team.moderator.say(format!("!takedown {spammer} --yes")).await.is(Done);
    assert!(!server.can_download(&image).await);
    team.moderator.say(format!("!protect-media {image}")).await.is(Done);
    team.moderator.say(format!("!delete-media {spammer} --yes")).await.is(Done);
    team.admin.say("!purge-cache --before 365d --yes").await.is(Done);

    assert_eq!(
        (client.count("/_synapse/"), admin.count("/_matrix/"), admin.count("media")),
        (0, 0, 0)
    );
    assert!(admin.count("/suspend/") > 0 && media.count("media") > 0);
    assert_eq!(media.count(""), media.count("media"));
}

/// Stands in for Matrix Authentication Service, vouching for the tokens that the users have.
async fn token_checker(users: &[(&User, bool)]) -> String {
    let grant = |(user, is_admin): &(&User, bool)| {
        let admin = if *is_admin { " urn:synapse:admin:*" } else { "" };
        let scope =
            format!("urn:matrix:client:api:* urn:matrix:org.matrix.msc2967.client:api:*{admin}");
        let grant = json!({"active": true, "username": user.id.localpart(), "device_id": user.device_id, "scope": scope});
        (user.token.clone(), grant.to_string())
    };
    let grants: HashMap<_, _> = users.iter().map(grant).collect();
    let introspect = move |form: String| async move {
        let token = url::form_urlencoded::parse(form.as_bytes())
            .find(|(name, _)| name == "token")
            .unwrap()
            .1;
        let grant =
            grants.get(&*token).cloned().unwrap_or_else(|| json!({"active": false}).to_string());
        ([("content-type", "application/json")], grant)
    };
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let routes = Router::new().route("/oauth2/introspect", routing::post(introspect));
    tokio::spawn(async move { axum::serve(listener, routes).await });
    url
}

#[tokio::test]
async fn with_delegated_logins_what_would_not_be_enforced_is_refused() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).stopped().start().await;
    let spammer = server.user("spammer").await;
    let room = spammer.create_room().await;
    spammer.send(&room, "buy").await;
    let users = [
        (server.admin(), true),
        (&team.bot.user, true),
        (&team.admin.user, false),
        (&spammer, false),
    ];
    let service =
        json!({"enabled": true, "endpoint": token_checker(&users).await, "secret": "test-secret"});
    fs::write(
        server.dir().join("extra.yaml"),
        json!({"matrix_authentication_service": service}).to_string(),
    )
    .unwrap();
    server.restart().await;

    team.cli(&["check"]).await.failed().has("matrix.access_token");
    team.bot.unset("matrix", "password");
    team.bot.configure(format!("matrix.access_token = '{}'", team.bot.user.token));
    team.bot.start().await;
    let say = async |command: String| team.admin.say(command).await;

    say("!status".into())
        .await
        .has("is ready")
        .has("Left to the authentication service: locking accounts");
    for verb in ["lock", "deactivate", "reset-password", "login-as", "promote"] {
        say(format!("!{verb} {spammer} --yes"))
            .await
            .is(Refused)
            .has("Matrix Authentication Service");
    }
    say(format!("!users {spammer}")).await.has("1 account");
    say(format!("!takedown {spammer} --yes")).await.is(Done).has("Redacted 1 message");
    assert_eq!(spammer.try_send(&room, "buy").await.errcode(), "M_USER_SUSPENDED");
    assert!(
        !has_flag(&team, &spammer, "locked").await
            && !has_flag(&team, &spammer, "deactivated").await
    );
}
