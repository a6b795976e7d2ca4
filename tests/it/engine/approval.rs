//! `team.second_approval`.

use serde_json::json;

use crate::harness::{Status::*, *};

async fn team_that_approves(command: &str) -> (Team, User) {
    let team =
        Team::builder().config(format!("team.second_approval = ['{command}']")).start().await;
    let spammer = team.server.user("spammer").await;
    (team, spammer)
}

#[tokio::test]
async fn yes_and_confirming_twice_are_no_second_person() {
    let (team, spammer) = team_that_approves("deactivate").await;
    let preview = team.moderator.say(format!("!deactivate {spammer} --yes")).await;
    preview.is(Awaiting).has("second moderator");
    team.moderator.say("!confirm").await.is(Refused).has("can't be you");
    team.viewer.say(format!("!confirm {}", preview.number())).await.is(Refused);
    assert_eq!(team.server.account(&spammer).await["deactivated"], false);

    let approver = &team.second_moderator;
    approver.confirm(&preview).await.is(Done).has(format!("Approved by: {approver}"));
    assert_eq!(team.server.account(&spammer).await["deactivated"], true);
    team.viewer.say(format!("!audit {spammer}")).await.has(format!("approved by {approver}"));
}

#[tokio::test]
async fn an_approval_doesnt_stand_in_for_the_requesters_confirmation() {
    let (team, spammer) = team_that_approves("deactivate").await;
    let preview = team.moderator.say(format!("!deactivate {spammer}")).await;
    team.second_moderator.react(&preview.event_id, "✅").await;
    let reminder = team.answer_after(&preview).await.is(Awaiting);
    assert_eq!(team.server.account(&spammer).await["deactivated"], false);

    team.moderator.confirm(&reminder).await.is(Done);
    assert_eq!(team.server.account(&spammer).await["deactivated"], true);
}

#[tokio::test]
async fn an_alias_and_an_undo_are_no_way_round() {
    let (team, spammer) = team_that_approves("unsuspend").await;
    team.moderator.say(format!("!suspend {spammer}")).await.is(Done);
    team.moderator.say(format!("!unrestrict {spammer} --yes")).await.is(Awaiting);
    let undo = team.moderator.say("!undo --yes").await.is(Awaiting);
    assert_eq!(team.server.account(&spammer).await["suspended"], true);

    team.second_moderator.confirm(&undo).await.is(Done);
    assert_eq!(team.server.account(&spammer).await["suspended"], false);
}

#[tokio::test]
async fn two_approvals_at_once_run_it_once() {
    let (team, spammer) = team_that_approves("suspend").await;
    let preview = team.moderator.say(format!("!suspend {spammer}")).await;
    let (one, other) = tokio::join!(
        team.second_moderator.react(&preview.event_id, "✅"),
        team.admin.react(&preview.event_id, "✅"),
    );
    team.wait_for_message("already").await;
    team.final_answer_to(&preview.command).await.is(Done).has("Suspended");

    let answers = team.all_answers_to(&preview.command).await;
    assert_eq!(answers.iter().filter(|answer| answer.status.is_final()).count(), 1);
    assert_eq!(team.all_answers_to(&one).await.len() + team.all_answers_to(&other).await.len(), 1);
}

#[tokio::test]
async fn both_people_must_still_be_there() {
    let (team, spammer) = team_that_approves("deactivate").await;
    let orphaned = team.moderator.say(format!("!deactivate {spammer} --yes")).await;
    team.moderator.leave(&team.room).await;
    team.admin.confirm(&orphaned).await.is(Refused).has("may no longer");

    let preview = team.admin.say(format!("!deactivate {spammer}")).await;
    team.second_moderator.react(&preview.event_id, "✅").await;
    let approved = team.answer_after(&preview).await;
    team.admin.set_power(&team.room, &team.second_moderator, 0).await;
    team.admin.react(&preview.event_id, "✅").await;
    team.answer_after(&approved).await.is(Awaiting).has("must approve");
    assert_eq!(team.server.account(&spammer).await["deactivated"], false);
}

#[tokio::test]
async fn an_unknown_name_stops_the_start() {
    let team =
        Team::builder().config("team.second_approval = ['deactivte']").stopped().start().await;
    team.cli(&["run"]).await.failed().has("second_approval").has("deactivate");
}

#[tokio::test]
async fn a_short_quarantine_of_a_room_doesnt_release_its_files() {
    let (team, spammer) = team_that_approves("unquarantine").await;
    let room = spammer.create_room().await;
    // Synapse doesn't list it among the room's files, so only the search finds it.
    let file = spammer.upload().await;
    spammer.send_event(&room, "org.example.gallery", json!({"pictures": [file]})).await;
    let long = team.moderator.say(format!("!quarantine {room} --for 30d")).await.is(Done).number();
    let short = team.moderator.say(format!("!quarantine {room} --for 1s")).await;
    short.is(Done).has("keeps its later end").lacks("Ends:");
    team.viewer.say("!jobs").await.has(format!("action {long}"));
    assert!(!team.server.can_download(&file).await);
}

#[tokio::test]
async fn deleting_a_quarantined_file_counts_as_releasing_it() {
    let (team, spammer) = team_that_approves("unquarantine").await;
    let (blocked, served) = (spammer.upload().await, spammer.upload().await);
    team.moderator.say(format!("!quarantine {blocked}")).await.is(Done);
    let preview = team.moderator.say(format!("!delete-media {blocked} --yes")).await;
    preview.is(Awaiting).has("!unquarantine");
    team.moderator.say(format!("!delete-media {served} --yes")).await.is(Done);
    let left = team.server.admin().get(format!("v1/users/{spammer}/media")).await;
    assert_eq!(left["total"], 1);
    assert_eq!(left["media"][0]["media_id"], blocked.media_id().unwrap());
}
