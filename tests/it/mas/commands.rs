//! Each account command means there what it means on a plain Synapse.

use serde_json::json;

use super::*;

#[tokio::test]
async fn an_account_is_created_reset_closed_and_reopened() {
    let team = with_keys(builder().await).await;
    let (server, mas) = (&team.server, team.server.mas());
    let id = server.unknown_user("newcomer");
    let email = format!("{}@mail.example", id.localpart());

    let create = format!("!create-user {id} --name Newcomer --email {email} --phone +447700900123");
    let first = fetch(&team, create).await;
    let session = server.login(&id, &first).await.ok();
    let token = session["access_token"].as_str().unwrap();
    let emails = format!("user-emails?filter[user]={}", mas.id_of(&id).await);
    assert_eq!(mas.list(&emails).await[0]["email"], email);
    assert_eq!(server.account(&id).await["displayname"], "Newcomer");
    team.admin.say(format!("!whois {id}")).await.has(&email).has("+447700900123");

    let mut user = server.admin().clone();
    (user.id, user.password) = (id.clone(), first.clone());
    let app = mas.sign_in(&user, "NEWCOMERAPP", "").await;
    let second = fetch(&team, format!("!reset-password {id} --keep-sessions")).await;
    assert_eq!(mas.sessions(&id).await, [1, 1, 0, 0], "only the browser is signed out");
    assert!(server.accepts_token(token).await && server.accepts_token(&app).await);
    assert!(!server.login(&id, &first).await.is_ok());
    let third = fetch(&team, format!("!reset-password {id}")).await;
    assert_eq!(mas.sessions(&id).await, [0; 4]);
    assert!(!server.accepts_token(token).await && !server.accepts_token(&app).await);
    assert!(!server.login(&id, &second).await.is_ok());

    let session = server.login(&id, &third).await.ok();
    team.admin.say(format!("!deactivate {id} --yes")).await.is(Done);
    assert!(!server.accepts_token(session["access_token"].as_str().unwrap()).await);
    let account = server.account(&id).await;
    assert_eq!([&account["deactivated"], &account["erased"]], [true, false]);
    assert!(!server.login(&id, &third).await.is_ok());

    let fourth = fetch(&team, format!("!reactivate {id}")).await;
    assert!(!server.login(&id, &third).await.is_ok());
    server.login(&id, &fourth).await.ok();
    team.admin.say(format!("!deactivate {id} --erase --yes")).await.is(Done);
    assert_eq!(server.account(&id).await["erased"], true);
    team.assert_untold(Mas::CLIENT_SECRET).await;
}

#[tokio::test]
async fn a_logout_ends_the_sessions_behind_the_devices() {
    let team = builder().await.start().await;
    let (server, mas) = (&team.server, team.server.mas());
    let user = server.user("roamer").await;
    let others = [user.login().await, user.login().await, user.login().await];
    let app = mas.sign_in(&user, "ROAMERSAPP", "").await;
    let script = mas.script_token(&user.id, "urn:matrix:client:device:ROAMERSCRIPT").await;
    // Synapse now remembers these tokens.
    assert!(user.is_logged_in().await && server.accepts_token(&app).await);

    team.moderator.say(format!("!logout {user} ROAMERSAPP --yes")).await.is(Done);
    assert_eq!(mas.sessions(&user.id).await, [4, 0, 1, 1]);
    assert!(!server.accepts_token(&app).await && server.accepts_token(&script).await);

    let preview = team.moderator.say(format!("!logout {user}")).await;
    team.moderator.confirm(&preview.has("5 devices and 1 other session")).await.is(Done);
    assert_eq!(mas.sessions(&user.id).await, [0; 4]);
    assert!(!user.is_logged_in().await && !others[2].is_logged_in().await);
    assert!(!server.accepts_token(&script).await);
}

#[tokio::test]
async fn emails_and_sign_ons_are_changed_found_and_undone_in_mas() {
    let team = builder().await.start().await;
    let (mas, admin) = (team.server.mas(), &team.admin);
    let (user, other) = tokio::join!(team.server.user("edited"), team.server.user("other"));
    let (id, name) = (mas.id_of(&user.id).await, user.id.localpart());
    let (old, new) = (format!("Maße+{name}@Mail.example"), format!("{name}@mail.example"));
    mas.post("user-emails", json!({"user_id": id, "email": old})).await;
    let state = async || {
        let emails = mas.list(format!("user-emails?filter[user]={id}")).await;
        let links = mas.list(format!("upstream-oauth-links?filter[user]={id}")).await;
        let texts =
            emails.iter().map(|it| &it["email"]).chain(links.iter().map(|it| &it["subject"]));
        texts.map(|it| it.as_str().unwrap().to_lowercase()).collect::<Vec<_>>()
    };

    admin.say(format!("!find {old}")).await.has(&user);
    admin.say(format!("!edit-user {other} --add-email {old}")).await.is(Refused).has(&user);
    let edit = format!("--remove-email {old} --add-email {new} --add-sso forge {name} --yes");
    admin.say(format!("!edit-user {user} {edit}")).await.is(Done);
    assert_eq!(state().await, [&new, name]);
    for provider in ["Forge", Mas::PROVIDER] {
        admin.say(format!("!find --sso {provider} {name}")).await.has(&user);
    }
    admin.say(format!("!find --sso oidc-forge {name}")).await.is(Refused).has("It has: Forge");
    admin.say(format!("!whois {user}")).await.has(&new).has(format!("Forge {name}"));

    admin.say("!undo --yes").await.is(Done);
    assert_eq!(state().await, [old.to_lowercase()]);
}

#[tokio::test]
async fn the_admins_of_mas_are_guarded_listed_and_lose_their_tokens() {
    let team = builder().await.start().await;
    let (server, mas) = (&team.server, team.server.mas());
    let name = server.unique("ruler");
    let flagged = server.user_named(&format!("{name}-flagged")).await;
    let holder = server.user_named(&format!("{name}-holder")).await;
    let plain = server.user_named(&format!("{name}-plain")).await;
    let scopes = format!("urn:matrix:client:device:HOLDERSTOOL {}", Mas::ADMIN_SCOPE);
    mas.script_token(&holder.id, &scopes).await;

    team.admin.say(format!("!promote {flagged} --yes")).await.is(Done).has("next login");
    team.admin.say("!undo --yes").await.is(Done);
    assert!(!is_set(&team, &flagged, "admin").await && flagged.is_logged_in().await);
    team.admin.say(format!("!promote {flagged} --yes")).await.is(Done);
    for admin in [&flagged, &holder] {
        team.moderator.say(format!("!suspend {admin}")).await.is(Refused).has("server admin");
    }
    team.moderator.say(format!("!suspend @{name}*:{} --yes", server.name())).await;
    for admin in [&flagged, &holder] {
        assert_eq!(server.account(admin).await["suspended"], false);
    }
    let admins = team.viewer.say(format!("!users {name} --admins")).await;
    admins.has(&flagged).has(&holder).lacks(&plain);

    team.admin.say(format!("!demote {plain}")).await.is(Done).has("mas-cli").has("!logout");
    team.admin.say(format!("!demote {holder} --yes")).await.is(Done).lacks("!undo");
    mas.post(
        format!("users/{}/set-admin", mas.id_of(&team.admin.id).await),
        json!({"admin": true}),
    )
    .await;
    team.admin.say(format!("!demote {} --yes", team.admin)).await.is(Refused).has("lock you out");

    let mut tool = flagged.clone();
    tool.token = mas.sign_in(&flagged, "FLAGGEDTOOL", Mas::ADMIN_SCOPE).await;
    tool.get("v1/rooms?limit=1").await;
    let preview = team.admin.say(format!("!demote {flagged}")).await.has("Logs out: 2 sessions");
    team.admin.confirm(&preview).await.is(Done);
    assert!(!is_set(&team, &flagged, "admin").await && !tool.try_get("v1/rooms").await.is_ok());
}

#[tokio::test]
async fn tokens_are_lent_made_limited_and_revoked() {
    let team = with_keys(builder().await).await;
    let (server, mas) = (&team.server, team.server.mas());
    let mut user = server.user("lent").await;
    let room = user.create_room().await;
    user.token = fetch(&team, format!("!login-as {user} --for 10m")).await;
    user.send(&room, "as them").await;
    assert!(!user.try_get("v1/rooms").await.is_ok());

    let token = fetch(&team, "!create-token --uses 5".into()).await;
    let limit = async || {
        let all = mas.list("user-registration-tokens?filter[revoked]=false").await;
        all.into_iter().find(|it| it["token"] == token).map(|it| it["usage_limit"].clone())
    };
    assert_eq!(limit().await, Some(json!(5)));
    team.admin.say(format!("!edit-token {token} --any-uses")).await.is(Done);
    assert_eq!(limit().await, Some(json!(null)));
    team.admin.say("!undo").await.is(Done);
    assert_eq!(limit().await, Some(json!(5)));
    team.admin.say(format!("!delete-token {token} --yes")).await.is(Done);
    assert_eq!(limit().await, None);
}

#[tokio::test]
async fn a_takedown_works_and_a_shadow_ban_is_refused() {
    let team = builder().await.start().await;
    let (server, mas) = (&team.server, team.server.mas());
    let (spammer, reader) = tokio::join!(server.user("spammer"), server.user("reader"));
    let room = reader.create_room().public().await;
    spammer.join(&room).await;
    let spam = spammer.send_event(&room, "m.sticker", json!({"body": "buy"})).await;

    let refusal = team.moderator.say(format!("!shadow-ban {spammer}")).await.is(Refused);
    refusal.has(MAS).has(format!("!suspend {spammer}"));
    assert_eq!(server.account(&spammer).await["shadow_banned"], false);

    team.admin.say(format!("!takedown {spammer} --deactivate --yes")).await.is(Done);
    assert_eq!(reader.event(&room, &spam).await["content"], json!({}));
    assert!(is_set(&team, &spammer, "deactivated_at").await && !spammer.is_logged_in().await);
    assert_eq!(mas.sessions(&spammer.id).await, [0; 4]);

    let bridged = server.bridged_user().await;
    team.moderator.say(format!("!lock {bridged}")).await.is(Partial).has("can still post");
    team.moderator.say(format!("!suspend {bridged}")).await.is(Done);
    team.admin.say(format!("!reset-password {bridged} --yes")).await.is(Refused).has(MAS);
    let email = format!("{}@mail.example", bridged.id.localpart());
    team.admin.say(format!("!edit-user {bridged} --add-email {email}")).await.is(Done);
    team.admin.say(format!("!find {email}")).await.has(&bridged);
}
