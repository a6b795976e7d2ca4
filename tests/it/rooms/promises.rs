//! A preview is a promise, whatever the release and its settings.

use std::fs;

use jiff::Timestamp;
use serde_json::json;

use crate::harness::{Status::*, *};

/// A moment, as a command takes it, that lies between what was sent before and what is sent next.
async fn dividing_moment() -> Timestamp {
    let moment = Timestamp::from_second(Timestamp::now().as_second() + 1).unwrap();
    eventually("the next second", async || Timestamp::now() > moment).await;
    moment
}

#[tokio::test]
async fn a_purge_says_what_becomes_of_local_messages_and_fetches_nothing_back() {
    let (current, away) = Server::shared_pair().await;
    for home in [current, Server::shared_old().await] {
        let team = Team::builder().server(&home).start().await;
        let (owner, visitor) = (home.user("owner").await, away.user("visitor").await);
        let room = owner.create_room().public().await;
        visitor.join_via(&room, home.name()).await;
        let (local, remote) = (owner.send(&room, "one").await, visitor.send(&room, "two").await);
        eventually("the remote message", async || owner.sees(&room, &remote).await).await;
        owner.send(&room, "three").await;
        let moment = dividing_moment().await;
        owner.send(&room, "recent").await;

        let preview = team.admin.say(format!("!purge-history {room} --before {moment}")).await;
        team.admin.confirm(&preview).await.is(Done);
        let is_held = |event| {
            !home.sql(&format!("SELECT 1 FROM events WHERE event_id = '{event}'")).is_empty()
        };
        assert!(!is_held(&remote), "the purged history was fetched again");
        assert_eq!(preview.text.contains("local users' messages in the database"), is_held(&local));
        assert_eq!(
            preview.text.contains("Local users' messages are deleted too"),
            !is_held(&local)
        );
    }
}

#[tokio::test]
async fn without_statistics_or_passwords_the_answers_are_still_true() {
    let server = Server::builder().yaml("stats: {enabled: false}").start().await;
    let team = Team::builder().server(&server).start().await;
    let (owner, member) = (server.user("owner").await, server.user("member").await);
    let room = owner.create_room().public().name("Offers").await;
    member.join(&room).await;

    team.admin.say(format!("!delete-room {room}")).await.has("Removes: 2 local members");
    team.viewer.say(format!("!room {room}")).await.has("Members: 2 (2 local)").has("“Offers”");
    team.moderator.say(format!("!block {room}")).await.has("Members stay (2 local)");
    let hidden = owner.create_room().encrypted().await;
    team.moderator.say(format!("!quarantine {hidden}")).await.is(Failed).has("encrypted");

    fs::write(server.dir().join("extra.yaml"), "password_config: {enabled: false}").unwrap();
    server.restart().await;
    server.admin().post(format!("v1/deactivate/{member}"), json!({})).await;
    team.admin.say(format!("!reactivate {member} --yes")).await.is(Done).has("takes no passwords");
    assert_eq!(server.account(&member).await["deactivated"], false);
    team.admin.say(format!("!reset-password {owner} --yes")).await.is(Refused).has("password");
}

#[tokio::test]
async fn an_approver_sees_the_whole_text_that_will_be_sent() {
    let team = Team::builder().config("team.second_approval = ['shutdown', 'notice']");
    let team = team.start().await;
    let (owner, text) =
        (team.server.user("owner").await, format!("{}The end.", "Rules. ".repeat(90)));
    let room = owner.create_room().await;

    for command in
        [format!("!shutdown {room} --message \"{text}\""), format!("!notice {owner} {text}")]
    {
        let preview = team.moderator.say(&command).await.is(Awaiting).has(&text);
        if command.starts_with("!shutdown") {
            team.moderator.react(&preview.event_id, "✅").await;
            team.answer_after(&preview).await.is(Awaiting).has(&text).has("1 local member");
        }
    }
}

#[tokio::test]
async fn a_leaky_suspension_and_a_failing_media_worker_are_named() {
    let server = Server::shared().await;
    let proxy = Proxy::start(&server).await;
    let team = Team::builder().server(&server).via(proxy.url()).start().await;
    let spammer = server.user("spammer").await;
    let file = spammer.upload().await;
    proxy.always("POST /media/quarantine/", Trouble::ErrorPage(500));
    let reply = team.moderator.say(format!("!quarantine {file}")).await;
    reply.is(Failed).has("quarantined_media_changes");

    proxy.always("GET /server_version", Trouble::Answer(r#"{"server_version": "1.124.0"}"#));
    team.bot.restart().await;
    let reply = team.moderator.say(format!("!suspend {spammer}")).await;
    reply.is(Partial).has("encrypted messages").has(format!("!lock {spammer}"));
    team.moderator.say(format!("!takedown {spammer} --dry-run")).await.has("Locks the account");
}
