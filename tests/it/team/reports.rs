//! The report queue. Reports are server-wide, so this has a server of its own.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn reports_are_posted_once_grouped_claimed_and_resolved() {
    let server = Server::builder().start().await;
    let team =
        Team::builder().server(&server).config("reports.poll_every = '1s'").stopped().start().await;
    let (spammer, reporter, witness) =
        (server.user("spammer").await, server.user("reporter").await, server.user("witness").await);
    let room = spammer.create_room().public().name("Offers").await;
    for user in [&reporter, &witness] {
        user.join(&room).await;
    }
    let report_new = async |text: &str| {
        let event = spammer.send(&room, text).await;
        reporter.report(&room, &event, "<b>spam</b>").await;
        event
    };

    report_new("old one").await;
    report_new("old two").await;
    team.bot.start().await;
    team.wait_for_notice("2 reports from before").await;

    let event = report_new("buy now").await;
    let posted =
        team.wait_for_notice("Report 3").await.has(&spammer).has("“Offers”").has("“buy now”");
    assert!(posted.has(format!("{reporter}: “<b>spam</b>”")).html.contains("&lt;b&gt;"));
    witness.report(&room, &event, "me too").await;
    assert_eq!(team.wait_for_notice("Reported 2 times").await.event_id, posted.event_id);
    reporter
        .post(format!("/_matrix/client/v3/users/{witness}/report"), json!({"reason": "rude"}))
        .await;
    team.wait_for_notice(format!("Report 4: {witness}")).await.has("“rude”");

    team.bot.stop().await;
    for n in 0..5 {
        report_new(&format!("flood {n}")).await;
    }
    team.bot.start().await;
    team.wait_for_notice("7 more reports about them").await;
    let messages = team.bot_messages().await;
    let flagged = messages.iter().filter(|it| it.text.starts_with("🚩") && !it.is_edit());
    assert_eq!(flagged.count(), 3, "nothing is posted twice, and a flood adds no card");

    let (first, second) = (&team.moderator, &team.second_moderator);
    first.say("!claim 3").await.is(Done);
    second.say("!claim 3").await.is(Refused).has(first);
    second.say("!report 3").await.has(format!("Claimed by: {first}")).has("old two").has("me too");
    first.say(format!("!redact {room} {event}")).await.is(Done).has("Resolved: report 3");
    assert_eq!(reporter.event(&room, &event).await["content"], json!({}));
    first.say("!resolve 3 removed it").await.is(Done);
    second.say("!reports").await.has("8 open reports");
    second.say("!reports --all").await.has("9 reports").has(format!("resolved by {first}"));
    second.say("!report 3").await.has("“removed it”");
    second.say("!audit").await.has("“removed it”");
    let audit = team.viewer.say("!audit --export csv").await.has("redact").lacks("removed it");
    assert!(!team.attachment(&audit).await.text().contains("removed it"));
    assert_eq!(server.admin().get("v1/event_reports").await["total"], 9);

    let preview = team.admin.say("!delete-report 3").await.is(Awaiting).has("2 times");
    team.admin.confirm(&preview).await.is(Done);
    team.admin.say("!delete-report 4 --yes").await.is(Done);
    assert_eq!(server.admin().get("v1/event_reports").await["total"], 7);
    assert_eq!(server.admin().get("v1/user_reports").await["total"], 0);
    second.say("!report 3").await.is(Refused).has("no report 3");
    // Synapse gives this report the number of the deleted one, and the bot doesn't.
    reporter
        .post(format!("/_matrix/client/v3/users/{witness}/report"), json!({"reason": "again"}))
        .await;
    second.say("!reports").await.has(format!("10 {witness}")).lacks("rude");

    reporter.post(format!("/_matrix/client/v3/users/{first}/report"), json!({"reason": "x"})).await;
    team.wait_for_notice(format!("Report 11: {first}")).await;
    first.say("!resolve 11").await.is(Refused).has("about you");
    second.say("!resolve 11").await.is(Done);
}
