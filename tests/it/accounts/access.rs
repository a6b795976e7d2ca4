//! Ways into the server that an admin opens and closes: sign-on IDs and registration tokens.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn sign_on_ids_types_and_tokens_are_changed_and_changed_back() {
    let team = Team::builder().config("team.second_approval = ['login-as']").start().await;
    sign_on_and_type(&team).await;
    token_limits(&team).await;

    let renewal = team.admin.say(format!("!renew {} --expires 1d --yes", team.viewer)).await;
    renewal.is(Failed).has("account_validity is off");
}

async fn sign_on_and_type(team: &Team) {
    let (server, user) = (&team.server, team.server.user("member").await);
    let second_admin = team.add(&server.user("second-admin").await, 100).await;
    let edit = async |flags: &str| team.admin.say(format!("!edit-user {user} {flags}")).await;

    edit("--type bot").await.is(Done);
    assert_eq!(server.account(&user).await["user_type"], "bot");
    team.admin.say("!undo").await.is(Done);
    assert_eq!(server.account(&user).await["user_type"], json!(null));
    edit("--type robot").await.is(Failed).has("no user type “robot”");

    // Synapse signs people on by this same look-up.
    let id = server.unique("id");
    let owner = async || server.admin().try_get(format!("v1/auth_providers/oidc/users/{id}")).await;
    let preview = edit(&format!("--add-sso oidc {id} --yes")).await.is(Awaiting).has(&id);
    assert_eq!(owner().await.status, 404);
    second_admin.confirm(&preview).await.is(Done);
    assert_eq!(owner().await.ok()["user_id"], user.id.as_str());

    let taken = team.admin.say(format!("!edit-user {} --add-sso oidc {id}", team.viewer)).await;
    taken.is(Refused).has(format!("belongs to {user}"));
    edit(&format!("--remove-sso oidc {id}")).await.is(Done);
    assert_eq!(owner().await.status, 404);
    team.admin.say("!undo --yes").await.is(Awaiting);
}

async fn token_limits(team: &Team) {
    let (root, token) = (team.server.admin(), team.server.unique("a-long-token"));
    root.post("v1/registration_tokens/new", json!({"token": token, "uses_allowed": 1})).await;
    let long_ago = 1_600_000_000_000_i64;
    team.server.sql(&format!(
        "UPDATE registration_tokens SET expiry_time = {long_ago} WHERE token = '{token}'"
    ));
    let limits = async || {
        let token = root.get(format!("v1/registration_tokens/{token}")).await;
        (token["uses_allowed"].as_u64(), token["expiry_time"].as_i64())
    };
    let edit = async |flags: &str| team.admin.say(format!("!edit-token {token} {flags}")).await;

    edit("").await.is(Refused).has("Say what to change");
    edit("--uses 2 --any-uses").await.is(Refused).has("not both");
    edit("another-secret --uses 2").await.is(Refused).has("no such registration token");
    let number = edit("--uses 5 --no-expiry").await.is(Done).lacks(&token).number();
    assert_eq!(limits().await, (Some(5), None));

    team.admin.say(format!("!undo {number}")).await.is(Done);
    let (uses, expires) = limits().await;
    assert_eq!(uses, Some(1));
    assert!(expires.unwrap() < jiff::Timestamp::now().as_millisecond() + 10_000);
    edit("--any-uses --expires 1d").await.is(Done);
    assert!(matches!(limits().await, (None, later) if later > expires));

    let journal = team.cli(&["audit"]).await.stdout;
    assert!(journal.contains("edit-token"), "{journal}");
    assert!(!journal.contains(&token) && !journal.contains("another-secret"), "{journal}");
}
