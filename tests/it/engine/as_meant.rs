//! A command does what was meant, or nothing.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_flag_without_its_dashes_is_refused_with_a_command_that_works() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let is_suspended = async || team.server.account(&spammer).await["suspended"] == true;

    let refusal = team.moderator.say(format!("!suspend {spammer} spam for two hours")).await;
    refusal.is(Refused).has("put it in quotes");
    team.moderator.say(format!("! suspend {spammer}")).await.is(Refused).has("!suspend @");
    assert!(!is_suspended().await);

    let offered = refusal.text.lines().find_map(|line| line.strip_prefix("Did you mean: "));
    team.moderator.say(offered.unwrap()).await.is(Done).has("Ends").has("“spam”");
    assert!(is_suspended().await);
    let forced = team.moderator.say(format!("!unsuspend {spammer} --reason dry run")).await;
    forced.is(Done).has("“dry run”");
    assert!(!is_suspended().await);
}

#[tokio::test]
async fn a_reply_or_a_thread_means_what_it_is_about() {
    let team = Team::start().await;
    let (first, second) = (team.server.user("first").await, team.server.user("second").await);
    let moderator = &team.moderator;
    let both = async |flag: &str| {
        let (first, second) =
            (team.server.account(&first).await, team.server.account(&second).await);
        (first[flag] == true, second[flag] == true)
    };

    let suspension = moderator.say(format!("!suspend {first}")).await.is(Done);
    let lock = moderator.say(format!("!lock {first}")).await.is(Done);
    moderator.say(format!("!suspend {second}")).await.is(Done);
    let chat = moderator.send("that was the wrong one").await;
    team.answer_to(&moderator.reply_to(&chat, "!undo").await).await.is(Refused).has("no action");
    team.answer_to(&moderator.reply_to(&suspension.event_id, "!undo").await).await.is(Done);
    team.answer_to(&moderator.send_in_thread(&lock.command, "!undo").await).await.is(Done);
    assert_eq!((both("suspended").await, both("locked").await), ((false, true), (false, false)));

    // A thread on a file takes its targets from there, and its `!confirm` stays within it.
    let file = moderator.upload_file("wave.txt", first.to_string(), None).await;
    let preview = team.answer_to(&moderator.send_in_thread(&file, "!lock").await).await;
    moderator.confirm(&preview).await.is(Done);
    assert_eq!(both("locked").await, (true, false));
    let elsewhere = moderator.say(format!("!deactivate {second}")).await.is(Awaiting);
    team.answer_to(&moderator.send_in_thread(&file, "!confirm").await).await.is(Refused);
    moderator.send_in_thread(&elsewhere.event_id, "!cancel").await;
    team.final_answer_to(&elsewhere.command).await.is(Cancelled);
    assert_eq!(both("deactivated").await, (false, false));
}

#[tokio::test]
async fn a_card_names_a_takedown_and_its_undo_not_their_steps() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    spammer.upload().await;
    team.moderator.say(format!("!takedown {spammer} --yes")).await.is(Done);
    team.moderator.say("!undo --yes").await;
    assert_eq!(team.server.account(&spammer).await["suspended"], false);

    let card = team.viewer.say(format!("!user {spammer}")).await;
    card.has("takedown by").has("undone since").has("undo of takedown").lacks("suspended");
}

#[tokio::test]
async fn an_alias_that_has_moved_to_a_notice_room_changes_nothing() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let alias = team.server.unique_alias("bad");
    let room = owner.create_room().public().alias(&alias).await;
    team.admin.say(format!("!shutdown #{} --yes", alias.alias())).await.is(Done);
    let directory = format!("/_matrix/client/v3/directory/room/{}", encode(&alias));
    let notice = owner.get(directory).await["room_id"].as_str().unwrap().to_owned();

    for command in ["delete-room", "quarantine", "block"] {
        let refusal = team.admin.say(format!("!{command} {alias} --yes")).await;
        refusal.is(Refused).has(&room).has(&notice);
    }
    team.viewer.say(format!("!room {alias}")).await.is(Done).has(format!("moved from {room}"));
    assert_eq!(team.server.membership(notice.as_str().try_into().unwrap(), &owner).await, "join");
}

#[tokio::test]
async fn letters_beyond_ascii_are_compared_as_synapse_stores_them() {
    let team = Team::start().await;
    let (owner, other) = (team.server.user("owner").await, team.server.user("other").await);
    let tag = team.server.unique("tag");
    let address = format!("Strauß-{tag}@example.org");
    team.admin.say(format!("!edit-user {owner} --add-email {address}")).await.is(Done);
    let taken = team.admin.say(format!("!edit-user {other} --add-email {address}")).await;
    taken.is(Refused).has(&owner);
    let stored = &team.server.account(&owner).await["threepids"][0]["address"];
    assert_eq!(*stored, json!(format!("strauss-{tag}@example.org")));
    team.admin.say(format!("!find {address}")).await.has(&owner);

    owner.set_name(&format!("Иван {tag}")).await;
    other.set_name(&format!("Пётр {tag}")).await;
    team.viewer.say(format!("!users иван {tag}")).await.has("1 account").has(&owner);
    owner.create_room().name(&format!("Ecole {tag}")).await;
    let room = owner.create_room().name(&format!("École {tag}")).await;
    let is_listed =
        async || team.server.admin().get(format!("v1/rooms/{room}")).await["name"].is_string();
    eventually("the room's name in Synapse's statistics", is_listed).await;
    team.viewer.say(format!("!rooms École {tag}")).await.has("1 room").has(&room);
}

#[tokio::test]
async fn making_someone_admin_never_lowers_them() {
    let team = Team::start().await;
    let (owner, chief) = (team.server.user("owner").await, team.server.user("chief").await);
    let room = owner.create_room().public().version("12").await;
    chief.join(&room).await;
    owner.set_power(&room, &chief, 150).await;

    team.admin.say(format!("!make-admin {room} {chief} --yes")).await.is(Done).has("150");
    let levels = team.server.state(&room, "m.room.power_levels", "").await;
    assert_eq!(levels["users"][chief.id.as_str()], 150);
}
