//! Suspending, locking, shadow-banning, logging out and notices, by what the user can then do.

use crate::harness::{Status::*, *};

#[tokio::test]
async fn each_sanction_bites_and_its_opposite_ends_it() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let room = spammer.create_room().await;
    let order = async |verb: &str| team.moderator.say(format!("!{verb} {spammer}")).await.is(Done);

    for (verb, opposite, errcode) in
        [("suspend", "unsuspend", "M_USER_SUSPENDED"), ("lock", "unlock", "M_USER_LOCKED")]
    {
        order(verb).await;
        assert_eq!(spammer.try_send(&room, "buy").await.errcode(), errcode);
        order(verb).await.has("is already");
        order(opposite).await;
        assert!(spammer.try_send(&room, "sorry").await.is_ok());
    }

    order("shadow-ban").await;
    spammer.send(&room, "unheard").await;
    order("unshadow-ban").await;
    spammer.send(&room, "heard").await;
    team.moderator.say(format!("!messages {room}")).await.has("“heard”").lacks("unheard");
}

#[tokio::test]
async fn logout_takes_only_the_devices_that_it_showed() {
    let team = Team::start().await;
    let first = team.server.user("spammer").await;
    let (second, third) = (first.login().await, first.login().await);
    let logout = async |rest: &str| team.moderator.say(format!("!logout {first} {rest}")).await;

    logout("NOSUCHDEV1").await.is(Refused).has("has no device");
    logout("--idle 30d").await.is(Done).has("Nothing was logged out");
    team.moderator
        .confirm(&logout(second.device_id.as_str()).await.has("2 other devices"))
        .await
        .is(Done);
    assert!(first.is_logged_in().await && !second.is_logged_in().await);

    let preview = logout("stolen password").await;
    let later = first.login().await;
    team.moderator.confirm(&preview).await.is(Done).has("Logged out 2 devices");
    assert!(
        !first.is_logged_in().await && !third.is_logged_in().await && later.is_logged_in().await
    );
}

#[tokio::test]
async fn a_notice_arrives_and_a_closed_account_gets_none() {
    let team = Team::start().await;
    let (reader, closed) = (team.server.user("reader").await, team.server.user("closed").await);
    team.moderator.say(format!("!deactivate {closed} --yes")).await.is(Done);
    team.moderator.say(format!("!notice {closed} Hello")).await.is(Refused).has("deactivated");
    let reply =
        team.moderator.say(format!("!notice {reader} {closed} Don't post ads - thanks")).await;
    reply.is(Done).has(format!("Sent a notice to {reader}")).has(format!("{closed}: deactivated"));

    let rooms = team.server.admin().get(format!("v1/users/{reader}/memberships")).await;
    let room = rooms["memberships"].as_object().unwrap().keys().next().unwrap();
    let events = team.server.admin().get(format!("v1/rooms/{room}/messages?dir=b")).await;
    assert!(events.to_string().contains("\"Don't post ads - thanks\""));
}
