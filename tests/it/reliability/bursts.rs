//! Many commands at once, commands while the bot is away, and keys that come late.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::json;

use super::*;

/// Sends commands that alternate on one account, the last of which bans it.
async fn send_series(team: &Team, spammer: &User, count: usize) -> Vec<OwnedEventId> {
    let mut commands = Vec::new();
    for left in (0..count).rev() {
        let verb = if left % 2 == 0 { "shadow-ban" } else { "unshadow-ban" };
        commands.push(team.moderator.send(format!("!{verb} {spammer}")).await);
    }
    commands
}

async fn burst_and_absence(team: TeamBuilder, version: Version) {
    let server = Server::builder().version(version).default_rate_limits().start().await;
    let team = team.server(&server).start().await;
    server.admin().post(format!("v1/users/{}/override_ratelimit", team.moderator), json!({})).await;

    // The bot gets these in one go, as from a hundred moderators at once.
    let (at_once, while_down) = (size(60, 1_000), size(15, 200));
    let spammer = server.user("spammer").await;
    team.moderator.say("!status").await;
    team.bot.freeze(true);
    let commands = send_series(&team, &spammer, at_once).await;
    team.bot.freeze(false);
    assert_all_done(&team, &commands).await;
    assert!(has_flag(&team, &spammer, "shadow_banned").await);

    let spammer = server.user("spammer").await;
    team.bot.stop().await;
    let commands = send_series(&team, &spammer, while_down).await;
    team.bot.start().await;
    assert_all_done(&team, &commands).await;
    assert!(has_flag(&team, &spammer, "shadow_banned").await);
    println!("{at_once} commands at once and {while_down} while down were each answered once");
}

#[tokio::test]
async fn in_a_plain_room() {
    burst_and_absence(Team::builder(), Version::Current).await;
}

#[tokio::test]
async fn in_an_encrypted_room() {
    burst_and_absence(Team::builder().encrypted(), Version::Current).await;
}

#[tokio::test]
async fn in_an_encrypted_room_on_the_old_synapse() {
    burst_and_absence(Team::builder().encrypted(), Version::Old).await;
}

#[tokio::test]
async fn a_rate_limited_bot_answers_late_and_loses_nothing() {
    let team = Team::builder().config("matrix.lift_rate_limit = false").start().await;
    let limit = json!({"messages_per_second": 2, "burst_count": 1});
    team.server.admin().post(format!("v1/users/{}/override_ratelimit", team.bot), limit).await;
    let spammer = team.server.user("spammer").await;
    assert_all_done(&team, &send_series(&team, &spammer, 6).await).await;
    assert!(has_flag(&team, &spammer, "shadow_banned").await);
}

#[tokio::test]
async fn an_old_command_is_not_run_but_the_bots_own_backlog_doesnt_age_one() {
    let server = Server::shared().await;
    let (team, proxy) =
        behind_proxy(Team::builder().config("team.stale_after = '3s'"), &server).await;
    let spammer = server.user("spammer").await;
    team.bot.stop().await;
    let old = team.moderator.send(format!("!lock {spammer}")).await;
    let stale_at = Timestamp::now() + Duration::from_secs(3);
    eventually("the command to age", async || Timestamp::now() > stale_at).await;
    team.bot.start().await;
    team.answer_to(&old).await.is(Refused).has("Send it again");
    assert!(!has_flag(&team, &spammer, "locked").await);

    proxy.once("POST /shadow_ban", Trouble::RateLimit(4_000));
    let slow = team.moderator.send(format!("!shadow-ban {spammer}")).await;
    let queued = team.moderator.send(format!("!suspend {spammer}")).await;
    assert_all_done(&team, &[slow, queued]).await;
    assert!(has_flag(&team, &spammer, "suspended").await);
}

#[tokio::test]
async fn a_late_key_is_waited_for_overtakes_nothing_and_is_given_up_on_aloud() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder().encrypted(), &server).await;
    let (spammer, other) = (server.user("spammer").await, server.user("other").await);
    team.admin.say("!status").await;

    proxy.withhold_keys(true);
    let overtaken = team.moderator.send(format!("!lock {spammer}")).await;
    let late = team.moderator.send(format!("!lock {other}")).await;
    team.admin.say(format!("!unlock {spammer}")).await.is(Done);
    proxy.withhold_keys(false);
    team.admin.send("anything, to end the bot's long poll").await;
    team.answer_to(&overtaken).await.is(Cancelled).has("later action");
    team.answer_to(&late).await.is(Done);
    assert!(!has_flag(&team, &spammer, "locked").await && has_flag(&team, &other, "locked").await);

    proxy.withhold_keys(true);
    let never = team.second_moderator.send(format!("!lock {spammer}")).await;
    team.admin.say("!status").await;
    team.bot.stop().await;
    // In place of a minute's wait.
    let back_date = "UPDATE inbox SET sealed = json_set(sealed, '$.arrived', '2020-01-01T00:00:00Z') WHERE sealed IS NOT NULL";
    assert_eq!(team.bot.database().execute(back_date, []), Ok(1));
    team.bot.start().await;
    team.answer_to(&never).await.is(Refused).has("could not be decrypted");
    assert!(!has_flag(&team, &spammer, "locked").await);
}
