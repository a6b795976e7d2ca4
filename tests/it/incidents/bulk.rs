//! Runs over many accounts.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_wave_of_1000_yields_to_urgent_commands_resumes_stops_and_is_undone() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let (bystander, urgent) = (server.user("bystander").await, server.user("urgent").await);
    let mut wave = server.insert_accounts("wave", 1_002);
    wave.sort();
    let (bridged, pardoned) = (wave.remove(500), wave.pop().unwrap());
    server.sql(&format!("UPDATE users SET appservice_id = 'bridge' WHERE name = '{bridged}'"));
    let is_suspended = async |user: &str| server.account(user).await["suspended"] == true;
    let count =
        || server.sql("SELECT count(*) FROM users WHERE suspended").parse::<usize>().unwrap();
    let moderator = &team.moderator;

    let preview = moderator.say(format!("!suspend @wave-*:{} spam", server.name())).await;
    preview.is(Awaiting).has("Suspend 1,001 accounts").has(format!("{bridged}: bridge user"));
    assert_eq!(team.attachment(&preview).await.text().lines().count(), 1 + 1_001);
    moderator.react(&preview.event_id, "✅").await;
    eventually("the run to start", async || is_suspended(&wave[0]).await).await;
    team.viewer.say("!status").await.has("1 running");
    moderator.say(format!("!lock {urgent}")).await.is(Done);
    moderator.say(format!("!unsuspend {pardoned}")).await.is(Done);
    team.viewer.say("!jobs").await.has("running").has("of 1,001 steps");
    team.progress_of(&preview.command).await.has("▱").has(format!("!cancel {}", preview.number()));

    team.bot.kill();
    assert!(count() < 1_000, "the commands above did not wait for the run");
    team.bot.start().await;
    team.final_answer_to(&preview.command)
        .await
        .is(Done)
        .has("Suspended 1,000 of 1,001")
        .has(format!("{pardoned}: Left alone"));
    assert_eq!(count(), 1_000);
    assert!(
        !is_suspended(&pardoned).await
            && !is_suspended(&bridged).await
            && !is_suspended(bystander.id.as_str()).await
    );

    let undo = moderator.say(format!("!undo {}", preview.number())).await.is(Awaiting);
    moderator.react(&undo.event_id, "✅").await;
    eventually("the undo to start", async || !is_suspended(&wave[0]).await).await;
    team.second_moderator.send(format!("!cancel {}", undo.number())).await;
    let stopped = team.final_answer_to(&undo.command).await.is(Cancelled).has("Not reached");
    let left = count();
    stopped.has(format!("Unsuspended {} of 1,000", 1_000 - left));

    moderator.say(format!("!undo {} --yes", preview.number())).await.is(Done);
    assert_eq!(count(), 0);
}

#[tokio::test]
async fn one_failure_doesnt_stop_the_rest_and_matching_everyone_is_called_out() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let spammer = server.user("spammer").await;
    let preview = team.moderator.say(format!("!lock @*:{}", server.name())).await;
    preview.has("matches every account").has("this bot");
    team.moderator.cancel(&preview).await.is(Cancelled);

    let mut files = Vec::new();
    for _ in 0..6 {
        files.push(spammer.upload().await.to_string());
    }
    let preview = team.moderator.say(format!("!quarantine {}", files.join(" "))).await;
    server
        .admin()
        .post(format!("v1/media/protect/{}", files[2].rsplit('/').next().unwrap()), json!({}))
        .await;
    let reply = team.moderator.confirm(&preview).await.is(Partial);
    reply.has("Quarantined 5 of 6 files").has(format!("{} is protected", files[2]));
    for (index, file) in files.iter().enumerate() {
        assert_eq!(server.can_download(file.as_str().into()).await, index == 2);
    }
}
