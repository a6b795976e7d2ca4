//! The data folder: lost, shared, unwritable, newer, older, restored.

use std::{fs, os::unix::fs::PermissionsExt, time::Duration};

use jiff::Timestamp;
use serde_json::json;

use super::*;

#[tokio::test]
async fn a_lost_folder_on_the_current_synapse() {
    a_lost_folder_replays_nothing_and_gives_a_working_device(Server::shared().await).await;
}

#[tokio::test]
async fn a_lost_folder_on_the_old_synapse() {
    a_lost_folder_replays_nothing_and_gives_a_working_device(Server::shared_old().await).await;
}

async fn a_lost_folder_replays_nothing_and_gives_a_working_device(server: Server) {
    let team = Team::builder().server(&server).encrypted().start().await;
    let spammer = server.user("spammer").await;
    let old = team.moderator.say(format!("!shadow-ban {spammer}")).await.is(Done);
    server.admin().delete(format!("v1/users/{spammer}/shadow_ban"), json!({})).await;
    team.bot.stop().await;
    fs::remove_dir_all(team.bot.data_dir()).unwrap();

    team.bot.start().await;
    team.moderator.say("!status").await.is(Done).has("the bot is cross-signed");
    assert_all_done(&team, &[old.command]).await;
    assert!(!has_flag(&team, &spammer, "shadow_banned").await);
}

#[tokio::test]
async fn a_restored_backup_has_its_journal_and_runs_nothing_again() {
    let team = Team::builder().config("team.stale_after = '3s'").start().await;
    let (spammer, folder, backup) =
        (team.server.user("spammer").await, team.bot.data_dir(), scratch());
    team.moderator.say(format!("!note {spammer} from before")).await.is(Done);
    let copy = backup.path().join("synmod.db");
    team.bot.database().execute("VACUUM INTO ?", [copy.to_str()]).unwrap();
    let later = team.moderator.say(format!("!suspend {spammer}")).await.is(Done);
    let stale_at = Timestamp::now() + Duration::from_secs(3);
    team.server.admin().put(format!("v1/suspend/{spammer}"), json!({"suspend": false})).await;

    team.bot.stop().await;
    fs::remove_dir_all(&folder).unwrap();
    fs::create_dir(&folder).unwrap();
    fs::copy(copy, folder.join("synmod.db")).unwrap();
    eventually("the command to age", async || Timestamp::now() > stale_at).await;
    team.bot.start().await;
    team.answer_after(&later).await.is(Refused).has("Not run");
    team.viewer.say(format!("!user {spammer}")).await.has("from before");
    assert!(!has_flag(&team, &spammer, "suspended").await);
}

#[tokio::test]
async fn a_second_instance_and_a_newer_format_are_refused() {
    let team = Team::start().await;
    team.cli(&["run"]).await.failed().has("Another synmod is running");
    team.viewer.say("!status").await.is(Done);

    team.bot.stop().await;
    team.bot.database().pragma_update(None, "user_version", 999).unwrap();
    let stored = || fs::read(team.bot.data_dir().join("synmod.db")).unwrap();
    let before = stored();
    for command in ["run", "audit"] {
        team.cli(&[command]).await.failed().has("format 999, from a newer synmod");
    }
    assert!(stored() == before);
}

#[tokio::test]
async fn nothing_is_sent_while_the_journal_cant_be_written() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let database = team.bot.database();
    // The last thing that the bot writes before it sends.
    let full = "CREATE TRIGGER disk_full BEFORE UPDATE ON steps BEGIN SELECT RAISE(FAIL, 'disk is full'); END";
    database.execute(full, []).unwrap();
    let command = team.moderator.send(format!("!suspend {spammer}")).await;
    team.bot.wait_for_log("disk is full").await;
    assert!(!has_flag(&team, &spammer, "suspended").await);

    database.execute("DROP TRIGGER disk_full", []).unwrap();
    assert_all_done(&team, &[command]).await;
    assert!(has_flag(&team, &spammer, "suspended").await);
}

#[tokio::test]
async fn an_upgraded_room_is_reported_and_the_remedy_works() {
    let team = Team::builder().room_version("10").start().await;
    let upgrade = format!("/_matrix/client/v3/rooms/{}/upgrade", team.room);
    let successor =
        team.admin.post(upgrade, json!({"new_version": "11"})).await["replacement_room"].take();
    let successor: ruma::OwnedRoomId = serde_json::from_value(successor).unwrap();
    team.wait_for_notice("has been upgraded").await.has(&successor).has("matrix.management_room");
    team.admin.say("!status").await.is(Refused).has(&successor);

    team.admin.invite(&successor, &team.bot).await;
    team.bot.configure(format!("matrix.management_room = '{successor}'"));
    team.bot.restart().await;
    let spammer = team.server.user("spammer").await;
    team.admin.user.send(&successor, format!("!suspend {spammer}")).await;
    eventually("the suspension", async || has_flag(&team, &spammer, "suspended").await).await;
}

/// The sample is a dump of a real bot's database without its session, and its preview has a century.
#[tokio::test]
async fn a_folder_of_format_1_opens_with_its_waiting_plan_timer_and_undo() {
    let server = Server::builder().plain_names().start().await;
    let team = Team::builder().server(&server).stopped().start().await;
    let [waiting, timed, locked] =
        [server.user("waiting").await, server.user("timed").await, server.user("locked").await];
    server.admin().put(format!("v1/suspend/{timed}"), json!({"suspend": true})).await;
    server.admin().put(format!("v2/users/{locked}"), json!({"locked": true})).await;
    fs::create_dir(team.bot.data_dir()).unwrap();
    team.bot.database().execute_batch(include_str!("format-1.sql")).unwrap();

    team.bot.start().await;
    assert_eq!(fs::metadata(team.bot.data_dir()).unwrap().permissions().mode() & 0o777, 0o700);
    team.wait_for_notice(format!("Unsuspended {timed}")).await;
    team.moderator.say("!undo 1").await.is(Done);
    team.viewer.say(format!("!user {waiting}")).await.has("“a stored note”");
    team.moderator.send("!confirm").await;
    team.wait_for_message(format!("Deactivated {waiting}")).await;
    assert!(
        !has_flag(&team, &timed, "suspended").await && !has_flag(&team, &locked, "locked").await
    );
    assert!(has_flag(&team, &waiting, "deactivated").await);
}
