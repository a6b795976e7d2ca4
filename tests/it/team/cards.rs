//! A report's card, and what a tap or a reply does there. Reports are server-wide, so each test has
//! a server of its own.

use ruma::{OwnedEventId, OwnedMxcUri, OwnedRoomId};
use serde_json::json;

use crate::harness::{Status::*, *};

struct Scene {
    team: Team,
    room: OwnedRoomId,
    reporter: User,
}

struct Report {
    card: Message,
    event: OwnedEventId,
    image: OwnedMxcUri,
}

impl Scene {
    async fn new(team: TeamBuilder) -> Self {
        let server = Server::builder().start().await;
        let team = team.server(&server).config("reports.poll_every = '1s'").start().await;
        let reporter = server.user("reporter").await;
        let room = reporter.create_room().public().name("Lobby").power(&team.bot, 100).await;
        team.admin.say(format!("!protect-room {room}")).await.is(Done);
        Self { team, room, reporter }
    }

    async fn spammer(&self) -> User {
        let spammer = self.team.server.user("spammer").await;
        spammer.join(&self.room).await;
        spammer
    }

    async fn report(&self, spammer: &User, number: u32) -> Report {
        let image = spammer.upload().await;
        let event = spammer.send_image(&self.room, &image).await;
        self.reporter.report(&self.room, &event, "spam").await;
        Report { card: self.team.wait_for_notice(format!("Report {number}:")).await, event, image }
    }

    async fn is_gone(&self, report: &Report) -> bool {
        self.reporter.event(&self.room, &report.event).await["content"] == json!({})
            && !self.team.server.can_download(&report.image).await
    }

    async fn is_suspended(&self, user: &User) -> bool {
        self.team.server.account(user).await["suspended"] == true
    }
}

#[tokio::test]
async fn a_report_notifies_and_is_dealt_with_in_two_taps_in_an_encrypted_room_after_a_restart() {
    let scene = Scene::new(Team::builder().encrypted()).await;
    let (team, spammer) = (&scene.team, scene.spammer().await);
    let (first, second) = (scene.report(&spammer, 1).await, scene.report(&spammer, 2).await);
    assert!(first.card.notifies(&team.moderator) && first.card.notifies(&team.admin));
    assert!(!first.card.notifies(&team.viewer) && !second.card.notifies(&team.moderator));
    assert!(first.card.html.contains("<code>Lobby</code></a>"), "{}", first.card.html);
    assert!(!first.card.html.contains("<code>!") && !first.card.html.contains("mxc://"));
    first.card.has("a message from").has("(image)").has(" UTC");
    assert_eq!(team.offers_on(&first.card, "👌").await, "🧹⏸️🚫👌");

    team.bot.restart().await;
    let preview = team.moderator.tap(&first.card, "🚫").await.is(Awaiting).has(&spammer);
    let answer = team.moderator.confirm(&preview).await.is(Done).has("Resolved: reports 1, 2");
    assert!(scene.is_suspended(&spammer).await);
    assert!(scene.is_gone(&first).await && scene.is_gone(&second).await);
    let replied_to = &answer.content["m.relates_to"]["m.in_reply_to"]["event_id"];
    assert_eq!(replied_to, first.card.event_id.as_str());
    let edited = team.wait_for_notice(format!("takedown by {}", team.moderator)).await;
    assert!(edited.is_edit() && !edited.notifies(&team.moderator));

    let answers = team.all_answers_to(&preview.command).await;
    let retired = answers.iter().position(|it| it.is_edit() && it.status == Awaiting).unwrap();
    answers[retired].has("Confirmed by").lacks("?");
    assert!(answers[retired..].iter().any(|it| it.status == Done), "the edit comes first");

    team.moderator.answer(&answer, "!undo").await.has("Opened again: reports 1, 2");
    team.moderator.say("!reports").await.has("2 open reports");
}

#[tokio::test]
async fn a_tap_is_a_command_like_any_other_and_a_flood_makes_a_card_for_each_user() {
    let scene = Scene::new(Team::builder()).await;
    let (team, spammer) = (&scene.team, scene.spammer().await);
    let (one, other) = (&team.moderator, &team.second_moderator);
    let report = scene.report(&spammer, 1).await;

    let copy = team.viewer.send_content(report.card.content.clone()).await;
    team.assert_ignored(&one.react(&copy, "⏸️").await).await;
    team.answer_to(&one.reply_to(&copy, "!suspend").await).await.is(Refused);
    team.viewer.tap(&report.card, "⏸️").await.is(Refused).has("moderator role");
    assert!(!scene.is_suspended(&spammer).await);

    let taps = tokio::join!(one.tap(&report.card, "⏸️"), other.tap(&report.card, "⏸"));
    let (done, late) = if taps.0.status == Done { taps } else { (taps.1, taps.0) };
    done.is(Done).has("Ends").has("Resolved: report 1");
    late.is(Refused).has("already");
    assert!(scene.is_suspended(&spammer).await && !scene.is_suspended(&scene.reporter).await);
    one.tap(&report.card, "🧹").await.is(Done);
    assert!(scene.is_gone(&report).await);
    team.admin.answer(&report.card, "!original").await.is(Done).has(&report.image);

    let rude = scene.spammer().await;
    let report = scene.report(&rude, 2).await;
    assert!(report.card.notifies(one), "the team had dealt with the one before");
    one.answer(&report.card, "!claim").await.is(Done).has("Report 2");
    one.answer(&report.card, "!warn Be nice.").await.is(Done).has(&rude);
    one.answer(&report.card, "!user").await.has(&rude).has("Warnings: 1");
    one.answer(&report.card, "!messages").await.has("1 latest message").has("“Lobby”");
    one.tap(&report.card, "👌").await.is(Done);
    team.wait_for_notice(format!("Resolved by: {one}")).await.lacks("🚩").lacks(" ago");
    assert!(!scene.is_gone(&report).await);

    let before = team.bot_messages().await.len();
    let users = [scene.spammer().await, scene.spammer().await, scene.spammer().await];
    team.bot.freeze(true);
    for user in users.iter().cycle().take(30) {
        let path = format!("/_matrix/client/v3/rooms/{}/send/m.room.message", scene.room);
        let sent = user.post(path, json!({"msgtype": "m.text", "body": "buy"})).await;
        let event: OwnedEventId = sent["event_id"].as_str().unwrap().parse().unwrap();
        scene.reporter.report(&scene.room, &event, "flood").await;
    }
    team.bot.freeze(false);
    one.say("!reports").await.has("30 open reports");
    team.wait_for_notice(format!("a message from {}", users[2])).await;
    let stats = team.viewer.say("!stats --since 1h --export json").await.has("stats.json");
    let periods = team.attachment(&stats).await.json();
    let sum = |column| {
        periods.as_array().unwrap().iter().map(|it| it[column].as_u64().unwrap()).sum::<u64>()
    };
    assert_eq!((sum("reports"), sum("resolved")), (32, 2));
    let messages = team.bot_messages().await.split_off(before);
    let cards: Vec<_> =
        messages.iter().filter(|it| it.text.starts_with("🚩") && !it.is_edit()).collect();
    assert_eq!(cards.len(), 3);
    assert!(cards.iter().filter(|card| card.notifies(one)).count() <= 1);
}

#[tokio::test]
async fn a_tap_leaves_a_longer_suspension_as_it_is() {
    let scene = Scene::new(Team::builder().config("team.second_approval = ['unsuspend']")).await;
    let (team, spammer) = (&scene.team, scene.spammer().await);
    let report = scene.report(&spammer, 1).await;
    let long = team.moderator.say(format!("!suspend {spammer} --for 30d")).await.is(Done).number();
    team.moderator.tap(&report.card, "⏸️").await.is(Done).has("keeps its later end").lacks("Ends");
    team.viewer.say("!jobs").await.has(format!("action {long}"));
    assert!(scene.is_suspended(&spammer).await);
}

#[tokio::test]
async fn a_sanction_resolves_a_report_only_if_it_reaches_the_reported_room() {
    let scene = Scene::new(Team::builder()).await;
    let (team, spammer) = (&scene.team, scene.spammer().await);
    let other = scene.reporter.create_room().public().power(&team.bot, 100).await;
    team.admin.say(format!("!protect-room {other}")).await.is(Done);
    let report = scene.report(&spammer, 1).await;

    let elsewhere = team.moderator.answer(&report.card, format!("!ban --in {other}")).await;
    elsewhere.is(Done).lacks("Resolved");
    assert_eq!(team.server.membership(&scene.room, &spammer).await, "join");
    team.moderator.say("!reports").await.has("1 open report");

    team.moderator.answer(&report.card, "!ban").await.is(Done).has("Resolved: report 1");
    assert_eq!(team.server.membership(&scene.room, &spammer).await, "ban");
}

#[tokio::test]
async fn a_card_shows_the_latest_edit_and_knows_of_a_takedown_that_did_not_resolve_it() {
    let scene = Scene::new(Team::builder()).await;
    let (team, spammer) = (&scene.team, scene.spammer().await);
    let event = spammer.send(&scene.room, "nice weather").await;
    for (sender, body) in
        [(&spammer, "rain"), (&spammer, "vile abuse"), (&scene.reporter, "forged")]
    {
        let edit = json!({
            "msgtype": "m.text", "body": "* sunshine",
            "m.new_content": {"msgtype": "m.text", "body": body},
            "m.relates_to": {"rel_type": "m.replace", "event_id": event},
        });
        sender.send_event(&scene.room, "m.room.message", edit).await;
    }
    scene.reporter.report(&scene.room, &event, "rude").await;
    let card = team.wait_for_notice("Report 1:").await;
    card.has("nice weather").has("Edited to: “vile abuse”");

    team.moderator.tap(&card, "👌").await.is(Done);
    let preview = team.moderator.tap(&card, "🚫").await.is(Awaiting);
    let takedown = team.moderator.confirm(&preview).await.is(Done).number();
    team.wait_for_notice(format!("takedown by {}", team.moderator)).await.lacks("🚫").lacks("⏸");
    team.moderator.answer(&card, "!undo").await.is(Refused).has(format!("!undo {takedown}"));
}
