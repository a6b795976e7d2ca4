//! `done` is said only once Synapse acts on the change.

use std::time::Duration;

use super::*;

const TOKEN_MEMORY: Duration = Duration::from_secs(125);

/// One test for all that takes two minutes, so that they are waited for once.
#[tokio::test]
async fn no_action_is_done_while_a_token_that_it_stops_still_works() {
    let team = builder().await.start().await;
    let (server, mas) = (&team.server, team.server.mas());
    let (locked, scripted, demoted) =
        tokio::join!(server.user("locked"), server.user("scripted"), server.user("demoted"));
    let script = mas.script_token(&scripted.id, "").await;
    let of_admin = mas.script_token(&demoted.id, Mas::ADMIN_SCOPE).await;
    let old_room = locked.create_room().version("10").await;
    let spam = locked.send(&old_room, "buy").await;
    let cases = [
        (format!("!lock {locked}"), locked.token.clone()),
        (format!("!logout {scripted} --yes"), script.clone()),
        (format!("!demote {demoted} --yes"), of_admin.clone()),
        // These find no live session any more.
        (format!("!demote {demoted} --yes"), of_admin),
        (format!("!logout {scripted} --yes"), script.clone()),
        (format!("!deactivate {scripted} --yes"), script),
    ];
    let mut waiting = Vec::new();
    for (command, token) in cases {
        assert!(server.accepts_token(&token).await);
        let command = team.admin.send(command).await;
        team.wait_for_answer_with(&command, "not in force yet").await.is(Running).has("!suspend");
        assert!(server.accepts_token(&token).await, "there would be nothing to wait for");
        waiting.push((command, token));
    }
    assert!(is_set(&team, &locked, "locked_at").await);
    assert!(!server.login(&locked, &locked.password).await.is_ok());
    // The same target is not held up.
    team.moderator.say(format!("!suspend {locked}")).await.is(Done);
    let redact = format!("!redact {locked} --yes");
    team.moderator.say(&redact).await.is(Failed).has(MAS).has("!unsuspend");
    team.bot.kill();
    team.bot.start().await;

    for (command, token) in &waiting {
        let is_over =
            async || team.all_answers_to(command).await.iter().any(|reply| reply.status.is_final());
        eventually_within(TOKEN_MEMORY, "the action to end", is_over).await;
        assert!(!server.accepts_token(token).await);
        team.final_answer_to(command).await.is(Done);
    }
    // Now the lock can stand in for the suspension.
    team.moderator.say(&redact).await.is(Done);
    let context = server.admin().get(format!("v1/rooms/{old_room}/context/{spam}")).await;
    assert_eq!(context["event"]["content"], serde_json::json!({}));
    assert_eq!(server.account(&locked).await["suspended"], true);
}

#[tokio::test]
async fn a_lock_can_be_undone_or_run_out_before_it_is_in_force() {
    let team = builder().await.start().await;
    let (undone, timed) = tokio::join!(team.server.user("undone"), team.server.user("timed"));

    let lock = team.moderator.send(format!("!lock {undone}")).await;
    let action = team.progress_of(&lock).await.number();
    team.moderator
        .say(format!("!cancel {action}"))
        .await
        .is(Refused)
        .has(format!("!undo {action}"));
    team.moderator.say("!undo").await.is(Done);
    team.final_answer_to(&lock).await.is(Cancelled).has("before it was in force");
    assert!(!is_set(&team, &undone, "locked_at").await);

    let lock = team.moderator.send(format!("!lock {timed} --for 2s")).await;
    team.final_answer_to(&lock).await.is(Cancelled);
    assert!(!is_set(&team, &timed, "locked_at").await);
}

#[tokio::test]
async fn accounts_without_tokens_are_locked_at_once_and_in_bulk() {
    let team = builder().await.start().await;
    let (server, mas) = (&team.server, team.server.mas());
    let name = server.unique("dormant");
    for n in 0..7 {
        mas.post("users", serde_json::json!({"username": format!("{name}-{n}")})).await;
    }
    let locked = async || {
        let all = mas.list("users?filter[status]=locked").await;
        all.iter().filter(|user| user["username"].as_str().unwrap().starts_with(&name)).count()
    };
    team.moderator.say_and_confirm(format!("!lock @{name}-*:{}", server.name())).await.is(Done);
    assert_eq!(locked().await, 7);
    team.viewer.say(format!("!users {name} --locked")).await.has("7 accounts");
    team.moderator.say_and_confirm("!undo").await.is(Done);
    assert_eq!(locked().await, 0);
}
