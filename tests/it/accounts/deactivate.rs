//! `!deactivate`.

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_moderator_sees_a_preview_confirms_and_the_account_is_gone() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let room = spammer.create_room().await;

    let preview = team.moderator.say(format!("!deactivate {spammer} spam")).await;
    preview.is(Awaiting).has("1 device, membership of 1 room").has("Keeps: their messages");
    assert!(spammer.is_logged_in().await);

    team.moderator
        .confirm(&preview)
        .await
        .is(Done)
        .has(format!("Deactivated {spammer}"))
        .has("“spam”");
    assert_eq!(team.server.account(&spammer).await["deactivated"], true);
    assert!(!spammer.is_logged_in().await);
    assert!(team.server.members(&room).await.is_empty());

    team.moderator.say(format!("!deactivate {spammer}")).await.is(Done).has("already deactivated");
    team.moderator.say_and_confirm(format!("!deactivate {spammer} --erase")).await.is(Done);
    assert_eq!(team.server.account(&spammer).await["erased"], true);
}

#[tokio::test]
async fn a_user_who_never_logged_in_can_be_deactivated_and_then_erased() {
    let team = Team::start().await;
    let dormant = team.server.dormant_user("dormant").await;
    team.moderator.say_and_confirm(format!("!deactivate {dormant}")).await.is(Done);
    assert_eq!(team.server.account(&dormant).await["deactivated"], true);

    // Without a name, it looks as an erased account does.
    team.server
        .admin()
        .put(format!("v2/users/{dormant}"), serde_json::json!({"displayname": ""}))
        .await;
    team.moderator.say(format!("!deactivate {dormant} --erase --yes")).await.is(Done);
    assert_eq!(team.server.account(&dormant).await["erased"], true);
}

#[tokio::test]
async fn a_slash_in_a_name_stays_in_the_name() {
    let team = Team::start().await;
    let spammer = team.server.user("spam/../x").await;
    team.moderator.say_and_confirm(format!("!deactivate {spammer}")).await.is(Done);
    assert!(!spammer.is_logged_in().await);
}

#[tokio::test]
async fn one_unknown_user_refuses_the_whole_command_and_creates_no_account() {
    let team = Team::start().await;
    let (spammer, typo) = (team.server.user("spammer").await, team.server.unknown_user("typo"));
    for verb in ["deactivate", "lock"] {
        let reply = team.moderator.say(format!("!{verb} {spammer} {typo} --yes")).await;
        reply.is(Refused).has(format!("no account {typo}"));
    }
    team.moderator
        .say("!deactivate @spam:elsewhere.example --yes")
        .await
        .is(Refused)
        .has("another server");
    assert!(spammer.is_logged_in().await);
    assert_eq!(team.server.admin().try_get(format!("v2/users/{typo}")).await.status, 404);
}
