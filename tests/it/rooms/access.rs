//! Blocking, taking control, and putting people into rooms.

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_block_stops_joins_and_says_that_members_stay() {
    let team = Team::start().await;
    let (owner, visitor) = (team.server.user("owner").await, team.server.user("visitor").await);
    let alias = team.server.unique_alias("bad");
    let room = owner.create_room().public().alias(&alias).await;

    team.moderator.say(format!("!block {alias}")).await.is(Done).has("Members stay (1 local)");
    assert!(
        !visitor.try_join(&room).await.is_ok() && owner.try_send(&room, "still here").await.is_ok()
    );
    team.viewer.say(format!("!room {alias}")).await.has("Blocked: yes").has("blocked by");
    team.moderator.say(format!("!unblock {room}")).await.is(Done);
    assert!(visitor.try_join(&room).await.is_ok());

    let unseen = format!("!{}:elsewhere.example", team.server.unique("unseen"));
    team.moderator.say(format!("!block {unseen}")).await.is(Done).has("has not seen");
    assert!(team.server.is_blocked(unseen.as_str().try_into().unwrap()).await);
    team.viewer.say(format!("!room {unseen}")).await.is(Done).has("is blocked");
}

#[tokio::test]
async fn an_admin_takes_control_of_a_private_room_and_puts_someone_into_it() {
    let team = Team::start().await;
    let (owner, helper) = (team.server.user("owner").await, team.server.user("helper").await);
    let room = owner.create_room().await;
    let (admin, bot) = (&team.admin, &team.bot);

    admin
        .say_and_confirm(format!("!hijack room {room}"))
        .await
        .is(Done)
        .has("have to join")
        .has("outrank");
    assert_eq!(
        team.server.state(&room, "m.room.power_levels", "").await["users"][admin.id.as_str()],
        100
    );
    assert_eq!(team.server.membership(&room, admin).await, "invite");
    admin.say(format!("!make-admin {room} {owner} --yes")).await.is(Done).has("created that room");

    let refusal = admin.say(format!("!force-join {helper} {room}")).await.is(Refused);
    for remedy in refusal.text.lines().filter_map(|line| line.strip_prefix("• ")) {
        admin.say_and_confirm(remedy).await.is(Done);
    }
    assert_eq!(team.server.membership(&room, bot).await, "join");
    admin.say_and_confirm(format!("!force-join {helper} {room}")).await.is(Done);
    assert_eq!(team.server.membership(&room, &helper).await, "join");

    let closed = team.server.dormant_user("closed").await;
    admin.say(format!("!deactivate {closed} --yes")).await.is(Done);
    admin.say(format!("!force-join {closed} {room} --yes")).await.is(Refused).has("deactivated");
    assert_eq!(team.server.membership(&room, &closed).await, "");
}
