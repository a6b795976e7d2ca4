//! `--for`.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::json;

use crate::harness::{Status::*, *};

async fn is_suspended(team: &Team, user: &User) -> bool {
    team.server.account(user).await["suspended"] == true
}

#[tokio::test]
async fn a_sanction_is_lifted_and_the_room_is_told_even_after_downtime() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    team.moderator.say(format!("!suspend {spammer} --for 8s")).await.is(Done).has("Ends:");
    team.bot.kill();
    let deadline = Timestamp::now() + Duration::from_secs(8);
    eventually("the deadline to pass", async || Timestamp::now() > deadline).await;
    assert!(is_suspended(&team, &spammer).await);
    team.bot.start().await;

    team.wait_for_notice(format!("Unsuspended {spammer}")).await.has("The time is up");
    assert!(!is_suspended(&team, &spammer).await);
    team.viewer.say("!jobs").await.has("No jobs");
}

#[tokio::test]
async fn a_later_sanction_replaces_the_timer() {
    let team = Team::start().await;
    let (for_good, shortened) =
        (team.server.user("spammer").await, team.server.user("spammer").await);
    let timed =
        team.moderator.say(format!("!suspend {for_good} {shortened} --for 1h")).await.number();
    team.viewer.say("!jobs").await.has(format!("action {timed}")).has("ends in");

    let permanent = team.moderator.say(format!("!suspend {for_good}")).await;
    permanent.is(Done).has("timer no longer applies");
    team.moderator.say(format!("!suspend {shortened} --for 1s")).await.is(Done);
    team.wait_for_notice(format!("Unsuspended {shortened}")).await;
    team.viewer.say("!jobs").await.has("No jobs");
    assert!(is_suspended(&team, &for_good).await && !is_suspended(&team, &shortened).await);

    team.moderator.say(format!("!undo {}", permanent.number())).await.is(Done);
    team.viewer.say("!jobs").await.has(format!("action {timed}"));
    assert!(is_suspended(&team, &for_good).await);
}

#[tokio::test]
async fn a_timer_doesnt_end_a_sanction_that_had_no_end() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    team.moderator.say(format!("!suspend {spammer}")).await.is(Done);
    team.moderator
        .say(format!("!suspend {spammer} --for 1s"))
        .await
        .has("has no end")
        .lacks("Ends:");
    team.viewer.say("!jobs").await.has("No jobs");
    assert!(is_suspended(&team, &spammer).await);
}

#[tokio::test]
async fn a_lift_that_fails_is_reported_and_tried_again() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let bot_is_admin = async |admin: bool| {
        team.server
            .admin()
            .put(format!("v1/users/{}/admin", team.bot), json!({"admin": admin}))
            .await
    };
    team.moderator.say(format!("!suspend {spammer} --for 8s")).await.is(Done);
    bot_is_admin(false).await;
    team.wait_for_notice("Next try").await.has("not a server admin");
    assert!(is_suspended(&team, &spammer).await);

    bot_is_admin(true).await;
    team.wait_for_notice(format!("Unsuspended {spammer}")).await;
    assert!(!is_suspended(&team, &spammer).await);
}
