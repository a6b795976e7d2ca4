//! A slow Synapse lets commands pass each other. What refers back must still mean the same.

use super::*;

fn stall_look_up(proxy: &Proxy, user: &User) {
    proxy.once(&format!("GET {}", user.id.localpart()), Trouble::Stall);
}

/// Ends the stall once the bot has begun on everything that has been sent.
async fn resume(team: &Team, proxy: &Proxy) {
    team.viewer.say("!help").await;
    proxy.resume().await;
}

#[tokio::test]
async fn an_undo_waits_for_the_write_before_it() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let user = server.user("user").await;
    proxy.once("PUT /suspend/", Trouble::Stall);
    let slip = team.moderator.send(format!("!suspend {user}")).await;
    let undo = team.moderator.send("!undo").await;
    resume(&team, &proxy).await;
    assert_all_done(&team, &[slip, undo]).await;
    assert!(!has_flag(&team, &user, "suspended").await);
}

#[tokio::test]
async fn an_undo_never_means_a_command_sent_after_it() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let (user, spammer) = (server.user("user").await, server.user("spammer").await);
    stall_look_up(&proxy, &user);
    let slip = team.moderator.send(format!("!suspend {user}")).await;
    let undo = team.moderator.send("!undo").await;
    team.moderator.say(format!("!suspend {spammer}")).await.is(Done);
    proxy.resume().await;
    assert_all_done(&team, &[slip, undo]).await;
    assert!(has_flag(&team, &spammer, "suspended").await);
    assert!(!has_flag(&team, &user, "suspended").await);
}

#[tokio::test]
async fn an_undo_leaves_what_a_command_after_it_has_asked_for_again() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let (spammer, other) = (server.user("spammer").await, server.user("other").await);
    let first = team.moderator.say(format!("!suspend {spammer}")).await.is(Done).number();
    stall_look_up(&proxy, &other);
    team.moderator.send(format!("!lock {other}")).await;
    let undo = team.moderator.send(format!("!undo {first}")).await;
    team.admin.say(format!("!suspend {spammer}")).await.is(Done);
    proxy.resume().await;
    team.final_answer_to(&undo).await.has("later action");
    assert!(has_flag(&team, &spammer, "suspended").await);
}

#[tokio::test]
async fn a_confirmation_never_means_a_command_sent_after_it() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let user = server.user("user").await;
    proxy.once("GET nobody", Trouble::Stall);
    team.moderator.send("!deactivate @nobody").await;
    let confirm = team.moderator.send("!confirm").await;
    let preview = team.moderator.say(format!("!deactivate {user}")).await.is(Awaiting);
    proxy.resume().await;
    team.answer_to(&confirm).await.is(Refused).has("Nothing of yours is waiting");
    team.moderator.cancel(&preview).await.is(Cancelled);
    assert!(!has_flag(&team, &user, "deactivated").await);
}

#[tokio::test]
async fn a_command_can_be_called_off_before_its_preview_has_come() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let user = server.user("user").await;
    let slow_command = async || {
        stall_look_up(&proxy, &user);
        team.moderator.send(format!("!deactivate {user}")).await
    };

    let command = slow_command().await;
    team.moderator.edit(&command, "never mind").await;
    resume(&team, &proxy).await;
    team.final_answer_to(&command).await.is(Cancelled).has("edited");

    let command = slow_command().await;
    team.admin.redact(&command).await;
    resume(&team, &proxy).await;
    team.final_answer_to(&command).await.is(Cancelled).has("deleted");

    let command = slow_command().await;
    team.admin.reply_to(&command, "!cancel").await;
    resume(&team, &proxy).await;
    team.final_answer_to(&command).await.is(Cancelled).has(&team.admin);
    assert!(!has_flag(&team, &user, "deactivated").await);
}
