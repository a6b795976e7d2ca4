//! A command in reply to a message of the bot takes what it lacks from there.

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_reply_or_a_thread_supplies_the_target_unless_that_is_in_doubt() {
    let team = Team::builder().config("team.second_approval = ['lock']").start().await;
    let (server, moderator) = (&team.server, &team.moderator);
    let (spammer, other) = (server.user("spammer").await, server.user("other").await);
    let is_suspended = async |user: &User| server.account(user).await["suspended"] == true;
    team.wait_for_notice("Hello").await.has("!help");

    let card = moderator.say(format!("!user {spammer}")).await;
    moderator.answer(&card, "!note sells pills").await.is(Done).has(&spammer);
    moderator
        .answer(&card, format!("!suspend {other} --dry-run"))
        .await
        .has(&other)
        .lacks(&spammer);
    let filtered = format!("!suspend --except {other} --dry-run");
    moderator.answer(&card, filtered).await.is(Refused).has("needs a target");
    let by_name = format!("!suspend {}", other.id.localpart());
    moderator.answer(&card, by_name).await.is(Awaiting).has(format!("leaves {other} alone"));
    let both = moderator.say(format!("!suspend {spammer} {other} --dry-run")).await;
    both.has("note “sells pills”");
    moderator.answer(&both, "!suspend").await.is(Refused).has("Say which");
    assert!(!is_suspended(&spammer).await && !is_suspended(&other).await);

    let in_thread = moderator.send_in_thread(&card.event_id, "!suspend --for 2h").await;
    team.answer_to(&in_thread).await.is(Done);
    assert!(is_suspended(&spammer).await);

    let room = other.create_room().await;
    let link = format!("https://matrix.to/#/{room}/{}", other.send(&room, "buy").await);
    let preview = moderator.say(format!("!suspend {link}")).await.is(Awaiting).has(&other);
    moderator.confirm(&preview).await.is(Done);
    assert!(is_suspended(&other).await && !preview.notifies(&team.second_moderator));

    let waiting = moderator.answer(&card, "!lock").await.is(Awaiting);
    assert!(waiting.notifies(&team.second_moderator) && !waiting.notifies(moderator));

    moderator.say("!suspend --fro 2h").await.is(Refused);
    let slips = |audit: Reply| audit.text.lines().filter(|it| it.contains("suspend ⛔")).count();
    assert_eq!(
        slips(moderator.say("!audit --all").await),
        slips(moderator.say("!audit").await) + 2
    );
}
