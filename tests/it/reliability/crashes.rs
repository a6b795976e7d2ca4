//! The bot is killed at each boundary of its work, and at random.

use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::*;

const ANSWER: &str = "PUT /send/m.room.message/";

/// Where to stop the bot, given the call that writes.
fn boundaries(write: &str) -> [(&str, Trouble); 5] {
    [
        ("GET /v2/users/", Trouble::HoldRequest), // stored
        (write, Trouble::HoldRequest),            // journalled
        (write, Trouble::HoldReply),              // sent
        (ANSWER, Trouble::HoldRequest),           // verified
        (ANSWER, Trouble::HoldReply),             // answered
    ]
}

async fn crash(team: &Team, proxy: &Proxy) {
    proxy.sprung().await;
    team.bot.kill();
    team.bot.start().await;
}

async fn at_each_boundary(server: Server) {
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let mut commands = Vec::new();
    for (call, trouble) in boundaries("POST /shadow_ban") {
        let spammer = server.dormant_user("spammer").await;
        proxy.once(call, trouble);
        commands.push(team.moderator.send(format!("!shadow-ban {spammer}")).await);
        crash(&team, &proxy).await;
        team.final_answer_to(commands.last().unwrap())
            .await
            .has(format!("Shadow-banned {spammer}"));
        assert!(has_flag(&team, &spammer, "shadow_banned").await);
    }
    for (call, trouble) in boundaries("POST /deactivate/") {
        let spammer = server.dormant_user("spammer").await;
        let preview = team.moderator.say(format!("!deactivate {spammer}")).await;
        proxy.once(call, trouble);
        team.moderator.react(&preview.event_id, "✅").await;
        crash(&team, &proxy).await;
        team.final_answer_to(&preview.command).await.has(format!("Deactivated {spammer}"));
        assert!(has_flag(&team, &spammer, "deactivated").await);
        commands.push(preview.command);
    }
    for (call, trouble) in boundaries("DELETE /shadow_ban").into_iter().take(size(3, 5)) {
        let spammer = server.dormant_user("spammer").await;
        let timed = team.moderator.say(format!("!shadow-ban {spammer} --for 1h")).await;
        team.bot.stop().await;
        team.bot.database().execute("UPDATE timers SET due = 0", []).unwrap();
        proxy.once(call, trouble);
        team.bot.spawn();
        crash(&team, &proxy).await;
        team.wait_for_notice(format!("Unshadow-banned {spammer}")).await;
        assert!(!has_flag(&team, &spammer, "shadow_banned").await);
        commands.push(timed.command);
    }
    assert_all_done(&team, &commands).await;
    let lifts = team
        .bot_messages()
        .await
        .into_iter()
        .filter(|message| message.text.contains("The time is up"));
    assert_eq!(lifts.count(), size(3, 5));
}

#[tokio::test]
async fn at_each_boundary_on_the_current_synapse() {
    at_each_boundary(Server::shared().await).await;
}

#[tokio::test]
async fn at_each_boundary_on_the_old_synapse() {
    at_each_boundary(Server::shared_old().await).await;
}

#[tokio::test]
async fn what_is_unsafe_to_repeat_is_sent_once() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let owner = server.user("owner").await;
    let room = owner.create_room().await;

    proxy.once("DELETE /v2/rooms/", Trouble::HoldReply);
    let shutdown = team.moderator.send(format!("!shutdown {room} --yes")).await;
    crash(&team, &proxy).await;
    team.final_answer_to(&shutdown).await.is(Done).has("Notice room");
    assert_eq!(server.admin().get(format!("v1/users/{owner}/joined_rooms")).await["total"], 1);

    proxy.once("PUT /send_server_notice/", Trouble::HoldReply);
    let notice = team.moderator.send(format!("!notice {owner} Your room is closed.")).await;
    crash(&team, &proxy).await;
    team.final_answer_to(&notice).await.is(Unknown).has("not safe to send twice");
    assert_eq!((proxy.count("DELETE /v2/rooms/"), proxy.count("PUT /send_server_notice/")), (1, 1));
}

async fn at_random(server: Server, seed: u64) {
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let mut random = StdRng::seed_from_u64(seed);
    let name = server.unique("wave");
    let mut users = Vec::new();
    for n in 0..8 {
        users.push(server.user_named(&format!("{name}-{n}")).await);
    }

    let (mut commands, mut expected) = (Vec::new(), [false; 8]);
    let kills = size(5, 50);
    for _ in 0..kills {
        let kill_at = proxy.count("") + random.random_range(1..40);
        for _ in 0..4 {
            let (on, index) = (random.random(), random.random_range(0..10));
            let verb = if on { "shadow-ban" } else { "unshadow-ban" };
            let targets = match users.get(index) {
                Some(user) => user.to_string(),
                None => format!("@{name}-*:{} --yes", server.name()),
            };
            (0..8)
                .filter(|other| index >= 8 || *other == index)
                .for_each(|other| expected[other] = on);
            commands.push(team.moderator.send(format!("!{verb} {targets}")).await);
        }
        let last = commands.last().unwrap();
        let is_time =
            async || proxy.count("") >= kill_at || !team.all_answers_to(last).await.is_empty();
        eventually("the moment to kill the bot", is_time).await;
        team.bot.kill();
        team.bot.start().await;
    }

    // A command that a later one has overtaken says so, as `cancelled`.
    let statuses = final_statuses(&team, &commands).await;
    assert!(
        statuses.iter().all(|status| status == "done" || status == "cancelled"),
        "{statuses:?}"
    );
    for (user, expected) in users.iter().zip(expected) {
        assert_eq!(has_flag(&team, user, "shadow_banned").await, expected, "{user}");
    }
    println!("{kills} kills during {} commands", commands.len());
}

#[tokio::test]
async fn at_random_on_the_current_synapse() {
    at_random(Server::shared().await, 1).await;
}

#[tokio::test]
async fn at_random_on_the_old_synapse() {
    at_random(Server::shared_old().await, 2).await;
}

#[cfg(debug_assertions)]
#[tokio::test]
async fn a_panic_fails_that_command_alone() {
    let team = Team::builder().env("SYNMOD_TEST_PANIC", "lock").start().await;
    let spammer = team.server.user("spammer").await;
    team.moderator.say(format!("!lock {spammer}")).await.is(Failed).has("bug");
    team.moderator.say(format!("!suspend {spammer}")).await.is(Done);
    assert!(
        has_flag(&team, &spammer, "suspended").await && !has_flag(&team, &spammer, "locked").await
    );
}

#[cfg(debug_assertions)]
#[tokio::test]
async fn a_job_that_panics_answers_unknown_once_and_can_be_undone() {
    let team = Team::builder().env("SYNMOD_TEST_JOB_PANIC", "lock").start().await;
    let spammer = team.server.user("spammer").await;
    let lock = team.moderator.send(format!("!lock {spammer}")).await;
    team.final_answer_to(&lock).await.is(Unknown).has("bug");
    assert!(has_flag(&team, &spammer, "locked").await);

    team.bot.kill();
    team.bot.start().await;
    team.moderator.say("!undo").await.is(Done);
    assert!(!has_flag(&team, &spammer, "locked").await);
    assert_eq!(final_statuses(&team, &[lock]).await, ["unknown"]);
}
