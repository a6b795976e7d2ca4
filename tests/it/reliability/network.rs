//! A bad network, a server that goes away, and rights that are taken away.

use serde_json::json;

use super::*;

async fn faults_are_outlasted(server: Server) {
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let mut commands = Vec::new();
    for trouble in [
        Trouble::RateLimit(300),
        Trouble::ErrorPage(502),
        Trouble::ErrorPage(500),
        Trouble::BreakReply,
    ] {
        for call in ["GET /sync", "GET /v2/users/", "POST /shadow_ban", "PUT /send/"] {
            proxy.once(call, trouble);
        }
        let spammer = server.dormant_user("spammer").await;
        let reply = team.moderator.say(format!("!shadow-ban {spammer}")).await;
        commands.push(reply.has(format!("Shadow-banned {spammer}")).command);
        proxy.sprung().await;
        assert!(has_flag(&team, &spammer, "shadow_banned").await);
    }
    assert_all_done(&team, &commands).await;
    assert_eq!(
        proxy.count("POST /shadow_ban"),
        3 * 2 + 1,
        "a write that took effect is not sent again"
    );

    let spammer = server.dormant_user("spammer").await;
    for _ in 0..4 {
        proxy.once("POST /shadow_ban", Trouble::ErrorPage(503));
    }
    team.moderator
        .say(format!("!shadow-ban {spammer}"))
        .await
        .is(Failed)
        .has("HTTP 503")
        .lacks("<html>");
    assert!(!has_flag(&team, &spammer, "shadow_banned").await);
}

#[tokio::test]
async fn faults_are_outlasted_on_the_current_synapse() {
    faults_are_outlasted(Server::shared().await).await;
}

#[tokio::test]
async fn faults_are_outlasted_on_the_old_synapse() {
    faults_are_outlasted(Server::shared_old().await).await;
}

#[tokio::test]
async fn a_hang_holds_up_its_own_target_only() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let (stuck, other) = (server.user("stuck").await, server.user("other").await);
    proxy.once("PUT /suspend/", Trouble::HoldRequest);
    let first = team.moderator.send(format!("!suspend {stuck}")).await;
    proxy.sprung().await;
    let second = team.moderator.send(format!("!unsuspend {stuck}")).await;

    team.moderator.say(format!("!suspend {other}")).await.is(Done);
    assert!(team.all_answers_to(&second).await.is_empty());
    team.final_answer_to(&second).await.has("Unsuspended");
    assert_all_done(&team, &[first, second]).await;
    assert!(
        !has_flag(&team, &stuck, "suspended").await && has_flag(&team, &other, "suspended").await
    );
}

#[tokio::test]
async fn the_bot_comes_back_by_itself_when_synapse_does() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).stopped().start().await;
    let spammer = server.user("spammer").await;

    server.stop().await;
    team.bot.spawn();
    team.bot.wait_for_log("Trying again").await;
    server.start().await;
    team.bot.wait_for_log("listening for commands").await;
    team.moderator.say(format!("!suspend {spammer}")).await.is(Done);

    server.restart().await;
    team.moderator.say(format!("!lock {spammer}")).await.is(Done);
    assert!(
        has_flag(&team, &spammer, "suspended").await && has_flag(&team, &spammer, "locked").await
    );
}

#[tokio::test]
async fn lost_rights_and_a_revoked_token_name_their_remedy() {
    let team = Team::start().await;
    let (root, bot) = (team.server.admin(), &team.bot);
    let spammer = team.server.user("spammer").await;
    root.put(format!("v1/users/{bot}/admin"), json!({"admin": false})).await;
    team.moderator
        .say(format!("!suspend {spammer}"))
        .await
        .is(Failed)
        .has("not a server admin. Make it one");
    team.viewer.say("!status").await.has("can't use the admin API");
    root.put(format!("v1/users/{bot}/admin"), json!({"admin": true})).await;

    // With a password, the remedy is the bot's own.
    bot.user.post("/_matrix/client/v3/logout/all", json!({})).await;
    team.moderator.say(format!("!suspend {spammer}")).await;
    team.moderator.say(format!("!lock {spammer}")).await.is(Done);
    assert!(has_flag(&team, &spammer, "locked").await);

    bot.stop().await;
    let session = bot.user.login().await;
    bot.unset("matrix", "password");
    bot.configure(format!("matrix.access_token = '{}'", session.token));
    bot.start().await;
    session.post("/_matrix/client/v3/logout", json!({})).await;
    team.viewer.send("anything, to end the bot's long poll").await;
    assert!(!bot.exited().await.success());
    assert!(
        bot.log().contains("Put a new one in `matrix.access_token`")
            && !bot.log().contains(&session.token)
    );
}
