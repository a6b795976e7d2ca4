//! Guards and approvals follow what a plan does and whom it affects, however it is spelled.

use serde_json::json;

use crate::harness::{Status::*, *};

async fn team_that_approves(commands: &str) -> Team {
    Team::builder().config(format!("team.second_approval = [{commands}]")).start().await
}

#[tokio::test]
async fn nobody_gets_the_means_to_be_both_people_or_to_go_past_the_bot() {
    let team = team_that_approves("'kick'").await;
    let (root, user) = (team.server.admin_user("root").await, team.server.user("user").await);
    let moderator = &team.moderator;
    for command in [
        format!("!login-as {moderator}"),
        format!("!reset-password {moderator} --keep-sessions"),
        format!("!edit-user {moderator} --add-email {}@example.org", team.server.unique("mine")),
        format!("!login-as {root} --for 365d"),
        format!("!promote {}", team.admin),
    ] {
        team.admin.say(format!("{command} --yes")).await.is(Awaiting).has("hands out the power");
    }
    assert_eq!(team.server.account(moderator).await["threepids"], json!([]));
    assert_eq!(team.server.account(&team.admin).await["admin"], false);
    team.admin.say(format!("!login-as {user} --dry-run")).await.lacks("Needs approval");
}

#[tokio::test]
async fn shortening_is_lifting_and_a_timer_of_its_own_is_not() {
    let team = team_that_approves("'unsuspend'").await;
    let (long, brief) = (team.server.user("long").await, team.server.user("brief").await);
    let suspend = async |user: &User, time| {
        team.moderator.say(format!("!suspend {user} --for {time} --yes")).await
    };
    let is_suspended = async |user: &User| team.server.account(user).await["suspended"] == true;

    suspend(&long, "30d").await.is(Done);
    suspend(&long, "1s").await.is(Awaiting).has("!unsuspend");
    let longer = suspend(&long, "60d").await.is(Done);
    team.moderator.say(format!("!undo {}", longer.number())).await.is(Awaiting);

    // What was harmless at its preview is judged again when it is confirmed.
    let early = team.moderator.say(format!("!suspend {} --for 1s", glob_of(&brief))).await;
    early.is(Awaiting).lacks("second moderator");
    let month = suspend(&brief, "30d").await.is(Done);
    team.moderator.react(&early.event_id, "✅").await;
    team.answer_after(&early).await.is(Awaiting).has("second moderator");

    let undo = team.moderator.say(format!("!undo {}", month.number())).await;
    team.second_moderator.confirm(&undo).await.is(Done);
    suspend(&brief, "1s").await.is(Done);
    eventually("the timer to end it", async || !is_suspended(&brief).await).await;
    assert!(is_suspended(&long).await);
}

fn glob_of(user: &User) -> String {
    format!("@{}*:{}", user.id.localpart(), user.id.server_name())
}

#[tokio::test]
async fn an_effect_needs_its_approval_by_any_route() {
    let team = team_that_approves("'purge-history', 'demote', 'suspend'").await;
    let (root, owner) = (team.server.admin_user("root").await, team.server.user("owner").await);
    let room = owner.create_room().await;
    team.admin.say("!create-list own").await.is(Done);
    let second = team.add(&team.server.user("second-admin").await, 100).await;
    let list = team.viewer.say("!lists --export json").await;
    let list = team.attachment(&list).await.json()[0]["room_id"].as_str().unwrap().to_owned();
    second.confirm(&team.admin.say(format!("!watch {list} --suspend --yes")).await).await.is(Done);

    for (command, work) in [
        (format!("!delete-room {room}"), "!purge-history"),
        (format!("!deactivate {root}"), "!demote"),
        (format!("!lock {owner}"), "!suspend"),
        (format!("!ban {owner} --list own"), "!suspend"),
    ] {
        team.admin.say(format!("{command} --yes")).await.is(Awaiting).has(work);
    }
    assert!(root.is_logged_in().await && owner.try_send(&room, "still here").await.is_ok());

    for member in [&team.moderator, &team.admin] {
        member.say(format!("!shutdown {list} --yes")).await.is(Refused).has("own lists");
    }
    team.moderator.say(format!("!block {list}")).await.is(Refused).has("!unwatch");
    team.admin.say(format!("!make-admin {list} --yes")).await.is(Refused);
    team.viewer.say("!lists").await.has("writable");
}

#[tokio::test]
async fn the_account_behind_the_admin_token_is_the_bots_too() {
    let server = Server::shared().await;
    let holder = server.admin_user("holder").await;
    let team = Team::builder().config(format!("admin_api.access_token = '{}'", holder.token));
    let team = team.start().await;
    for verb in ["lock", "logout", "demote", "deactivate"] {
        team.admin.say(format!("!{verb} {holder} --yes")).await.is(Refused).has("admin token");
    }
    assert!(holder.is_logged_in().await);
}

#[tokio::test]
async fn who_is_affected_decides_however_they_are_named() {
    for server in [Server::shared().await, Server::shared_old().await] {
        let team = Team::builder().server(&server).start().await;
        let (root, spammer) = (server.admin_user("root").await, server.user("spammer").await);
        let room = spammer.create_room().public().await;
        root.join(&room).await;
        let (roots, spam) = (root.post_image(&room).await, spammer.post_image(&room).await);
        let moderator = &team.moderator;

        for verb in ["quarantine", "delete-media"] {
            moderator.say(format!("!{verb} {roots} --yes")).await.is(Refused).has("server admin");
        }
        moderator.say(format!("!quarantine {room}")).await.has(&roots).has("server admin");
        assert!(server.can_download(&roots).await && !server.can_download(&spam).await);
        moderator.say(format!("!shutdown {room} --as {moderator} --yes")).await.is(Refused);
        moderator.say(format!("!takedown {room} --yes")).await.has(&roots);
        assert!(server.can_download(&roots).await);

        team.admin.say("!create-list own").await.is(Done);
        let rule = format!("!ban {} --list own --yes", glob_of(&root));
        moderator.say(rule).await.is(Refused).has("server admin");

        team.admin.set_power(&team.room, &spammer, 100).await;
        team.admin.invite(&team.room, &spammer).await;
        moderator.say(format!("!deactivate {spammer} --yes")).await.is(Refused).has("on the team");
        assert!(spammer.is_logged_in().await);
    }
}

#[tokio::test]
async fn nobody_but_an_admin_settles_their_own_case() {
    let team = Team::start().await;
    let (accused, other) = (&team.moderator, &team.second_moderator);
    let note = other.say(format!("!note {accused} was rude")).await.is(Done);
    accused.say(format!("!undo {}", note.number())).await.is(Refused).has("about you");
    team.viewer.say(format!("!user {accused}")).await.has("was rude");

    let preview = team.admin.say(format!("!logout {accused}")).await.is(Awaiting);
    accused.say(format!("!cancel {}", preview.number())).await.is(Refused).has("about you");
    other.cancel(&preview).await.is(Cancelled);
}
