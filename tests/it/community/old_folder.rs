//! A data folder of format 1 with community rooms in it.

use super::*;

/// The sample is a dump of a real bot's database without its session. Its two rooms are renamed to
/// those of this run.
#[tokio::test]
async fn a_folder_of_format_1_keeps_its_rooms_lists_holds_and_timed_mutes() {
    let server = Server::builder().plain_names().start().await;
    let team = Team::builder().server(&server).stopped().start().await;
    let owner = server.user("owner").await;
    let acl = json!({"allow": ["*"], "deny": ["spam.example"]});
    let room = owner.create_room().public().power(&team.bot, 100);
    let room = room.state("m.room.server_acl", "", acl).await;
    let list = owner.create_room().public().await;
    let [loud, crowd, spammer] = [
        member(&team, "loud", &[&room]).await,
        member(&team, "crowd1", &[&room]).await,
        member(&team, "spammer", &[&room]).await,
    ];
    owner.set_power(&room, &loud, -1).await;
    for entity in ["@crowd*", spammer.id.as_str()] {
        add_rule(&owner, &list, "user", entity).await;
    }
    team.bot.user.join(&room).await;
    team.bot.user.join(&list).await;
    std::fs::create_dir(team.bot.data_dir()).unwrap();
    let dump = include_str!("format-1.sql").replace("!protected-room", room.as_str());
    team.bot.database().execute_batch(&dump.replace("!watched-list", list.as_str())).unwrap();

    team.bot.start().await;
    wait_for_ban(&team, &room, &spammer).await;
    eventually("the mute to end", async || level(&team, &room, &loud).await == 20).await;
    // The entry's rule is gone, and the folder knows that a list put it there.
    wait_for_denied(&team, &room, &[]).await;
    team.viewer.say("!lists").await.has("theirs").has("On hold");
    assert_eq!(server.membership(&room, &crowd).await, "join");
    team.moderator.say_and_confirm("!apply-lists").await.is(Done);
    assert_eq!(server.membership(&room, &crowd).await, "ban");
}
