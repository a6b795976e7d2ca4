//! Changing an account's details, rights and limits.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn edit_user_keeps_other_addresses_and_steals_none() {
    let team = Team::start().await;
    let (user, other) = (team.server.user("member").await, team.server.user("other").await);
    let [old, new] =
        ["old", "new"].map(|name| format!("{}@mail.example", team.server.unique(name)));
    let avatar = user.upload().await;
    let edit = async |user: &User, flags: String| {
        team.admin.say(format!("!edit-user {user} {flags}")).await
    };
    let details = async || {
        let account = team.server.account(&user).await;
        let mut addresses: Vec<_> = account["threepids"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["address"].to_string())
            .collect();
        addresses.sort();
        (
            account["displayname"].clone(),
            account["avatar_url"].clone(),
            addresses.join(" ").replace('"', ""),
        )
    };

    edit(&user, format!("--add-email {old}")).await.is(Done);
    let before = details().await;
    edit(
        &user,
        format!("--name “A B” --avatar {avatar} --add-email {new} --add-phone +447700900111"),
    )
    .await
    .is(Done);
    assert_eq!(details().await, (json!("A B"), json!(avatar), format!("447700900111 {new} {old}")));
    team.admin.say("!undo").await.is(Done);
    assert_eq!(details().await, before);

    edit(&other, format!("--add-email {old}")).await.is(Refused).has(format!("belongs to {user}"));
    edit(&user, "--add-phone 07700900111".into()).await.is(Refused).has("country code");
    edit(&user, String::new()).await.is(Refused).has("Say what to change");
    assert_eq!(details().await, before);

    team.admin.say(format!("!rename-device {user} {} Work laptop", user.device_id)).await.is(Done);
    let device =
        team.server.admin().get(format!("v2/users/{user}/devices/{}", user.device_id)).await;
    assert_eq!(device["display_name"], "Work laptop");
}

#[tokio::test]
async fn a_rate_limit_says_when_it_loosens() {
    let team = Team::start().await;
    let user = team.server.user("bridge").await;
    let limit =
        async || team.server.admin().get(format!("v1/users/{user}/override_ratelimit")).await;
    let set = async |value: &str| team.admin.say(format!("!set-ratelimit {user} {value}")).await;

    for bad in ["0", "0.1", "slow"] {
        set(bad).await.is(Refused).has("!suspend");
    }
    set("5 20").await.is(Done).has("loosens");
    assert_eq!(limit().await, json!({"messages_per_second": 5, "burst_count": 20}));
    set("1").await.is(Done).lacks("loosens");
    set("off").await.is(Done).has("loosens");
    team.viewer.say(format!("!ratelimit {user}")).await.has("no rate limit");
    team.admin.say(format!("!reset-ratelimit {user}")).await.is(Done);
    assert_eq!(limit().await, json!({}));
}

#[tokio::test]
async fn the_last_other_server_admin_stays() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let (root, successor) = (server.admin(), server.user("successor").await);
    let is_admin =
        async |user: &User| successor.get(format!("v2/users/{user}")).await["admin"] == true;

    team.admin.say(format!("!demote {root}")).await.is(Refused).has("last server admin");
    let promoted = team.admin.say_and_confirm(format!("!promote {successor}")).await.is(Done);
    team.admin.say(format!("!demote {} --yes", team.bot)).await.is(Refused);
    team.admin.say_and_confirm(format!("!demote {root}")).await.is(Done);
    let undo = format!("!undo {}", promoted.number());
    for command in [undo, format!("!deactivate {successor}"), format!("!lock {successor}")] {
        team.admin.say(format!("{command} --yes")).await.is(Refused).has("last server admin");
    }

    let spare = server.user("spare").await;
    team.admin.say(format!("!promote {spare} --yes")).await.is(Done);
    team.admin
        .say(format!("!lock {spare} {successor}"))
        .await
        .is(Refused)
        .has("last server admins");
    team.admin.say(format!("!lock {spare}")).await.is(Done);
    team.admin.say(format!("!demote {successor} --yes")).await.is(Refused).has("last server admin");
    assert!(is_admin(&successor).await && is_admin(&team.bot.user).await && !is_admin(root).await);
}
