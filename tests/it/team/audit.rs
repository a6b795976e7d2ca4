//! `!audit` and `synmod audit`.

use serde_json::{Value, json};

use crate::harness::{Status::*, *};

#[tokio::test]
async fn it_records_changes_and_refusals_and_can_be_searched() {
    let team = Team::start().await;
    let (spammer, other) = (team.server.user("spammer").await, team.server.user("other").await);
    let (moderator, viewer) = (&team.moderator, &team.viewer);
    moderator.say(format!("!suspend {spammer} =1+1 links")).await.is(Done);
    team.admin.say(format!("!lock {other}")).await.is(Done);
    viewer.say(format!("!unsuspend {spammer}")).await.is(Refused);

    (viewer.say(format!("!audit {spammer}")).await)
        .has(format!("suspend {spammer} ✅ done, by {moderator}"))
        .has(format!("unsuspend {spammer} ⛔ refused, by {viewer}"))
        .has("links")
        .lacks(&other);
    viewer.say(format!("!audit --by {} --since 1h", team.admin)).await.has("1 record").has(&other);
    viewer.say("!audit --limit 2").await.has("page 1 of 2").has("!audit --limit 2 --page 2");
    viewer.say("!audit --limit 2 --page 2").await.has("links").lacks("Next");
    viewer.say("!audit --page 2").await.is(Refused).has("no page 2");

    let csv = team.attachment(&viewer.say("!audit --limit 1 --export csv").await).await;
    assert_eq!(csv.text().lines().count(), 4);
    assert!(
        csv.text().contains(&format!("'{moderator},suspend,change,'{spammer},'=1+1 links,,done,"))
    );

    let printed = team.cli(&["audit", "--format", "json"]).await;
    let rows: Value = serde_json::from_str(&printed.succeeded().stdout).unwrap();
    assert_eq!(rows[0]["targets"], json!([spammer.id]));
    assert_eq!(rows[0]["result"], format!("Suspended {spammer}"));
    assert_eq!(rows[2]["status"], "refused");
    team.cli(&["audit"])
        .await
        .succeeded()
        .has("action,time,actor,command,kind,targets,reason,approver,status,result,reverts\n");
}
