//! Passwords and tokens reach the requester, and nobody and nothing else.

use crate::harness::{Status::*, *};

/// Runs a command as the admin, and returns its answer and the secret that came in private.
async fn fetch(team: &Team, command: String) -> (Reply, String) {
    let reply = team.admin.say(format!("{command} --yes")).await.is(Done);
    let secret = team.next_secret().await;
    let mut rooms = team.admin.encryption().await.direct_rooms_with(&team.bot.user.id).await;
    rooms.retain(|room| *room != team.room);
    assert_eq!((rooms.len(), team.server.members(&rooms[0]).await.len()), (1, 2));
    (reply, secret)
}

async fn team_with_keys() -> Team {
    let team = Team::start().await;
    team.admin.encryption().await;
    team
}

#[tokio::test]
async fn the_direct_room_is_used_again_after_a_restart() {
    let team = team_with_keys().await;
    let user = team.server.user("forgetful").await;
    fetch(&team, format!("!reset-password {user}")).await;
    team.bot.restart().await;
    let (_, password) = fetch(&team, format!("!reset-password {user}")).await;
    team.server.login(&user, &password).await.ok();
}

#[tokio::test]
async fn an_account_is_created_reset_closed_and_reopened() {
    let team = team_with_keys().await;
    let (server, user) = (&team.server, team.server.unknown_user("newcomer"));
    let email = format!("{}@mail.example", user.localpart());

    let (_, first) =
        fetch(&team, format!("!create-user {user} --name Newcomer --email {email}")).await;
    let session = server.login(&user, &first).await.ok();
    let token = session["access_token"].as_str().unwrap();
    assert_eq!(server.account(&user).await["threepids"][0]["address"], email);
    team.admin.say(format!("!create-user {user} --yes")).await.is(Refused).has("exists already");

    let (_, second) = fetch(&team, format!("!reset-password {user} --keep-sessions")).await;
    assert!(server.accepts_token(token).await && !server.login(&user, &first).await.is_ok());
    assert!(server.login(&user, &second).await.is_ok());
    fetch(&team, format!("!reset-password {user}")).await.0.has("Still logged in: 0 devices");
    assert!(!server.accepts_token(token).await);

    team.admin.say(format!("!deactivate {user} --yes")).await.is(Done);
    team.admin.say(format!("!reset-password {user} --yes")).await.is(Refused).has("!reactivate");
    let (_, third) = fetch(&team, format!("!reactivate {user}")).await;
    assert!(server.login(&user, &third).await.is_ok());
}

#[tokio::test]
async fn a_login_token_ends_with_the_password_or_the_account() {
    let team = team_with_keys().await;
    let user = team.server.user("member").await;
    let (_, first) = fetch(&team, format!("!login-as {user}")).await;
    assert!(team.server.accepts_token(&first).await);
    fetch(&team, format!("!reset-password {user} --keep-sessions")).await;
    assert!(!team.server.accepts_token(&first).await);

    let (_, brief) = fetch(&team, format!("!login-as {user} --for 1s")).await;
    eventually("the token's expiry", async || !team.server.accepts_token(&brief).await).await;

    let (_, second) = fetch(&team, format!("!login-as {user}")).await;
    team.bot.restart().await;
    team.moderator.say(format!("!deactivate {user} --yes")).await.is(Done);
    assert!(!team.server.accepts_token(&second).await);
}

#[tokio::test]
async fn a_registration_token_is_masked_in_the_room() {
    let team = team_with_keys().await;
    let (reply, token) = fetch(&team, "!create-token --uses 2 --expires 1d".into()).await;
    let on_server =
        async || team.server.admin().try_get(format!("v1/registration_tokens/{token}")).await;
    assert_eq!(on_server().await.ok()["uses_allowed"], 2);

    let masked = reply.text.split_whitespace().find(|word| word.contains('…')).unwrap();
    team.admin.say("!tokens --limit 50").await.has(format!("{masked}, used 0 of 2"));
    team.private_message_to(&team.admin).await.has(&token);
    team.admin.say(format!("!delete-token {masked} {token}")).await.is(Refused).has("spare word");
    assert!(on_server().await.is_ok());
    team.admin.say(format!("!delete-token {masked}")).await.is(Done);
    assert_eq!(on_server().await.status, 404);
    team.assert_untold(&token).await;
}

#[tokio::test]
async fn without_a_private_room_or_with_a_typed_password_nothing_changes() {
    let team = Team::start().await;
    let (user, newcomer) = (team.server.user("member").await, team.server.unknown_user("newcomer"));
    team.admin.say(format!("!reset-password {user} --yes")).await.is(Failed);
    team.admin.say(format!("!create-user {newcomer} --yes")).await.is(Failed);
    assert_eq!(team.server.admin().try_get(format!("v2/users/{newcomer}")).await.status, 404);

    let typed =
        team.moderator.say(format!("!reset-password {user} --password correct-horse --yes")).await;
    typed.is(Refused).has("never type a password");
    assert_eq!(
        team.viewer.event(&team.room, &typed.command).await["content"],
        serde_json::json!({})
    );
    team.assert_untold("correct-horse").await;

    let spare = team.moderator.say(format!("!reset-password {user} Hunter2")).await.is(Refused);
    team.admin
        .say(format!("!reset-password {user} Hunter2 --yes"))
        .await
        .is(Refused)
        .has("--reason");
    // The bot has tidied up after a command by the time that it takes the next.
    team.viewer.say("!audit").await.has("reset-password");
    assert_eq!(
        team.viewer.event(&team.room, &spare.command).await["content"],
        serde_json::json!({})
    );
    team.assert_untold("Hunter2").await;
    assert!(team.server.login(&user, &user.password).await.is_ok());
}
