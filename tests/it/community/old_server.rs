//! Community rooms on the oldest supported Synapse.

use super::*;

#[tokio::test]
async fn sanctions_and_lists_work_on_the_oldest_synapse() {
    let team = Team::builder().server(&Server::shared_old().await).start().await;
    let curator = team.server.user("curator").await;
    let room = protected_room(&team, &curator, "6").await;
    let list = watched_list(&team, &curator).await;
    let loud = member(&team, "loud", &[&room]).await;

    team.moderator.say(format!("!mute {loud}")).await.is(Done);
    assert_eq!(level(&team, &room, &loud).await, -1);
    team.moderator.say("!undo").await.is(Done);
    assert_eq!(level(&team, &room, &loud).await, Value::Null);
    team.moderator.say(format!("!kick {loud}")).await.is(Done);
    assert_eq!(team.server.membership(&room, &loud).await, "leave");

    add_rule(&curator, &list, "user", "@*raider*").await;
    let rule = add_rule(&curator, &list, "server", "spam.example").await;
    wait_for_denied(&team, &room, &["spam.example"]).await;
    let raider = member(&team, "raider", &[&room]).await;
    wait_for_ban(&team, &room, &raider).await;
    curator.redact_in(&list, &rule).await;
    wait_for_denied(&team, &room, &[]).await;
}
