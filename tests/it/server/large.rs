//! Among many accounts, Synapse does the searching. Each request for a list makes it count and
//! sort them all, so the requests are what is counted here.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_selection_or_a_search_asks_for_one_list_and_misses_nobody() {
    let server = Server::builder().plain_names().start().await;
    let proxy = Proxy::start(&server).await;
    let team = Team::builder().server(&server).via(proxy.url()).start().await;
    // More than the largest page.
    server.insert_accounts("user", 5_100);
    let (plain, underscored) = (server.user("spam-a").await, server.user("spam_b").await);
    let (locked, closed) = (server.user("spam-c").await, server.user("spam-d").await);
    let bystander = server.user("nospam").await;
    server.admin().put(format!("v2/users/{locked}"), json!({"locked": true})).await;
    server.admin().post(format!("v1/deactivate/{closed}"), json!({})).await;
    bystander.set_name("Ärger spam").await;
    let room = plain.create_room().public().name("Ärger").await;
    plain.create_room().name("Burger").await;

    let lists = || proxy.count("GET /v2/users") - proxy.count("GET /v2/users/");
    let ask = async |command: &str, expected: usize| {
        let before = lists();
        let reply = team.moderator.say(command.replace(":s", ":test.local")).await;
        assert_eq!(lists() - before, expected, "requests for a list, for {command}");
        reply
    };
    let select = async |targets: &str, lists| {
        ask(&format!("!shadow-ban {targets} --dry-run"), lists).await.is(DryRun)
    };

    select("@spam*:s", 1).await.has("4 accounts").has(&locked).has(&closed).lacks(&bystander);
    select("@Spam_*:s", 1).await.has(&underscored).lacks(&plain);
    select("@*pam-?:s --registered-since 1h", 1).await.has("3 accounts");
    select("@*ospam:s @user-510?:s", 2).await.has("2 accounts").has(&bystander);
    select(&format!("--members-of {room}"), 0).await.has(&plain);
    ask("!suspend @sp%*:s", 1).await.is(Refused).has("selects no account");
    ask("!suspend @spä*:s", 1).await.is(Refused).has("selects no account");
    ask("!suspend @spam-?:s --yes", 1).await.is(Done);
    for (user, is_suspended) in [(&plain, true), (&locked, true), (&underscored, false)] {
        assert_eq!(server.account(user).await["suspended"], is_suspended, "{user}");
    }

    ask("!users user-", 1).await.has("5,100 accounts");
    ask("!users m_", 1).await.has("1 account").has(&underscored);
    ask("!users --locked", 1).await.has("1 account").has(&locked);
    ask("!users --deactivated", 1).await.has("1 account").has(&closed);
    ask("!users ärger", 1).await.has("1 account").has(&bystander);
    ask("!rooms ärger", 0).await.has("1 room").has(&room);
}
