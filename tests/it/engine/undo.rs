//! `!undo`.

use crate::harness::{Status::*, *};

#[tokio::test]
async fn it_restores_only_what_the_action_changed() {
    let team = Team::start().await;
    let (earlier, fresh) = (team.server.user("spammer").await, team.server.user("spammer").await);
    team.second_moderator.say(format!("!suspend {earlier}")).await.is(Done);
    team.moderator.say(format!("!suspend {earlier} {fresh}")).await.is(Done).has("1 of 2 accounts");

    team.moderator.say("!undo").await.is(Done).has(format!("Unsuspended {fresh}"));
    assert_eq!(team.server.account(&earlier).await["suspended"], true);
    assert_eq!(team.server.account(&fresh).await["suspended"], false);

    // A command sent twice must not walk on to an older action.
    team.moderator.say("!undo").await.is(Refused).has("already taken back");
}

#[tokio::test]
async fn it_leaves_a_later_change_alone_until_that_is_undone() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let say = async |command: String| team.moderator.say(command).await;
    let first = say(format!("!lock {spammer}")).await.number();
    let second = say(format!("!unlock {spammer}")).await.number();
    let third = say(format!("!lock {spammer}")).await.number();

    say(format!("!undo {first}")).await.is(Refused).has(format!("action {third}"));
    assert_eq!(team.server.account(&spammer).await["locked"], true);

    for (action, locked) in [(third, false), (second, true), (first, false)] {
        say(format!("!undo {action}")).await.is(Done);
        assert_eq!(team.server.account(&spammer).await["locked"], locked);
    }
}

#[tokio::test]
async fn it_says_why_it_cant() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    team.moderator.say("!undo").await.is(Refused).has("no action to undo");
    team.moderator.say(format!("!unlock {spammer}")).await.is(Done).has("is not locked");
    team.moderator.say("!undo").await.is(Refused).has("changed nothing");
    team.moderator.say(format!("!deactivate {spammer} --yes")).await.is(Done);
    team.moderator.say("!undo").await.is(Refused).has("can't be undone").has("reactivate");
    assert_eq!(team.server.account(&spammer).await["deactivated"], true);
}
