//! Who may do what.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_viewer_and_a_message_elsewhere_change_nothing() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let command = format!("!deactivate {spammer} --yes");

    team.viewer.say(&command).await.is(Refused).has("needs the moderator role");

    let elsewhere = team.moderator.create_room().invite(&team.bot).await;
    team.bot.user.join(&elsewhere).await;
    team.moderator.user.send(&elsewhere, &command).await;
    let unaccepted = team.moderator.create_room().invite(&team.bot).await;
    team.moderator.say("!status").await.is(Done);

    assert_eq!(team.server.account(&spammer).await["deactivated"], false);
    assert_eq!(team.server.membership(&unaccepted, &team.bot).await, "invite");
}

#[tokio::test]
async fn nothing_runs_while_the_room_is_open_to_all() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let command = format!("!suspend {spammer}");
    let set = async |kind: &str, content| team.admin.set_state(&team.room, kind, "", content).await;

    set("m.room.join_rules", json!({"join_rule": "public"})).await;
    team.admin.say(&command).await.is(Refused).has("invite-only");
    set("m.room.join_rules", json!({"join_rule": "invite"})).await;

    set("m.room.history_visibility", json!({"history_visibility": "world_readable"})).await;
    team.admin.say(&command).await.is(Refused).has("history");
    assert_eq!(team.server.account(&spammer).await["suspended"], false);

    set("m.room.history_visibility", json!({"history_visibility": "shared"})).await;

    // The bot is not in the space, so no sync tells it when that opens or closes.
    let space = team.admin.create_room().space().await;
    let set_space = async |rule: &str| {
        team.admin.set_state(&space, "m.room.join_rules", "", json!({"join_rule": rule})).await
    };
    let allow = json!([{"type": "m.room_membership", "room_id": space}]);
    set("m.room.join_rules", json!({"join_rule": "restricted", "allow": allow})).await;
    team.viewer.say("!team").await.is(Done);
    set_space("public").await;
    let stranger = team.server.user("stranger").await;
    stranger.join(&space).await;
    stranger.join(&team.room).await;
    team.member(&stranger).say("!users").await.is(Refused).has(&space).lacks(&spammer);
    team.admin.say(&command).await.is(Refused).has("invite-only");
    assert_eq!(team.server.account(&spammer).await["suspended"], false);
    team.cli(&["check"]).await.failed().has(&space).lacks("is private");

    set_space("invite").await;
    team.cli(&["check"]).await.succeeded().has("is private");
    team.admin.say(&command).await.is(Done);
}

#[tokio::test]
async fn the_bot_and_the_sender_are_out_of_reach() {
    let team = Team::start().await;
    for verb in ["deactivate", "lock", "suspend", "shadow-ban"] {
        team.admin
            .say(format!("!{verb} {} --yes", team.bot))
            .await
            .is(Refused)
            .has("bot's own account");
        team.admin
            .say(format!("!{verb} {} --yes", team.admin))
            .await
            .is(Refused)
            .has("your own account");
    }
    for user in [&team.bot.user, &team.admin.user] {
        let account = team.server.account(user).await;
        for flag in ["deactivated", "locked", "suspended", "shadow_banned"] {
            assert_eq!(account[flag], false, "{flag} of {user}");
        }
    }
}

#[tokio::test]
async fn only_an_admin_acts_on_the_team_or_a_server_admin() {
    let team = Team::start().await;
    let operator = team.server.admin_user("operator").await;
    for (user, why) in [(&operator, "is a server admin"), (&team.viewer.user, "is on the team")] {
        team.moderator.say(format!("!lock {user}")).await.is(Refused).has(why);
        assert_eq!(team.server.account(user).await["locked"], false);

        let locked = team.admin.say(format!("!lock {user}")).await;
        team.moderator
            .say(format!("!undo {}", locked.number()))
            .await
            .is(Refused)
            .has("admin role");
        team.moderator.say(format!("!unlock {user}")).await.is(Refused);
        assert_eq!(team.server.account(user).await["locked"], true);
    }
}

#[tokio::test]
async fn the_config_outranks_power_levels_and_team_says_so() {
    let team = Team::builder().room_version("10").stopped().start().await;
    let (viewer, moderator) = (&team.viewer, &team.moderator);
    team.bot.configure(format!("[team]\nmoderators = ['{viewer}']\nviewers = ['{moderator}']"));
    team.bot.start().await;
    let spammer = team.server.user("spammer").await;

    moderator.say(format!("!suspend {spammer}")).await.is(Refused);
    viewer.say(format!("!suspend {spammer}")).await.is(Done);
    assert_eq!(team.server.account(&spammer).await["suspended"], true);

    (moderator.say("!team").await)
        .has(format!("{viewer}: moderator (listed in the config)"))
        .has(format!("{}: moderator (power level 50)", team.second_moderator))
        .has(format!("{}: admin (power level 100)", team.admin));
}
