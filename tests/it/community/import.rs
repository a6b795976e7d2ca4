//! `!import`.

use super::*;

#[tokio::test]
async fn rooms_lists_and_codes_carry_over_from_the_old_bot() {
    let team = Team::start().await;
    let old_bot = team.server.user("oldbot").await;
    let import = format!("!import {old_bot}");
    team.admin.say(&import).await.is(Refused).has("no protected rooms");

    let room = old_bot.create_room().public().power(&team.bot, 100).await;
    let spammer = member(&team, "spammer", &[&room]).await;
    let alias = team.server.unique_alias("bans");
    let list = (old_bot.create_room().public().alias(&alias))
        .state("org.matrix.mjolnir.shortcode", "", json!({"shortcode": "coc"}))
        .await;
    add_rule(&old_bot, &list, "user", &spammer).await;
    let links = [
        format!("https://matrix.to/#/{}", encode(&alias)),
        format!("https://matrix.to/#/{list}?via={}", team.server.name()),
        "nonsense".to_owned(),
    ];
    for (kind, content) in [
        ("protected_rooms", json!({"rooms": [room, team.room]})),
        ("watched_lists", json!({"references": links})),
    ] {
        let path =
            format!("/_matrix/client/v3/user/{old_bot}/account_data/org.matrix.mjolnir.{kind}");
        old_bot.put(path, content).await;
    }

    let preview = team.admin.say(&import).await;
    preview.has(&room).has("coc").has("“nonsense” is no room").has("the management room");
    assert_eq!(team.server.membership(&room, &team.bot).await, "");
    team.admin.confirm(&preview).await.is(Partial);

    wait_for_ban(&team, &room, &spammer).await;
    team.viewer.say("!protected").await.has("1 protected room").has(&room);
    team.viewer.say("!lists").await.has("1 watched list").has("coc");
}

#[tokio::test]
async fn meowlnirs_rooms_lists_and_options_carry_over_from_its_management_room() {
    let team = Team::start().await;
    let old_bot = team.server.user("meowlnir").await;
    let room = old_bot.create_room().public().power(&team.bot, 100).await;
    let spammer = member(&team, "spammer", &[&room]).await;
    let (list, unused) =
        (old_bot.create_room().public().await, old_bot.create_room().public().await);
    add_rule(&old_bot, &list, "user", &spammer).await;
    let lists = json!({"lists": [
        {"room_id": list, "shortcode": "CoC", "auto_suspend": true},
        {"room_id": unused, "shortcode": "read", "dont_apply": true},
    ]});
    let rooms = "fi.mau.meowlnir.protected_rooms";
    let home = old_bot.create_room().state(rooms, "", json!({"rooms": [room]}));
    let home = home.state("fi.mau.meowlnir.watched_lists", "", lists).await;
    let preview = team.admin.say(format!("!import {old_bot}")).await;
    preview.has(&home).has("suspends local users").has("doesn't apply this list");
    team.admin.cancel(&preview).await;

    old_bot.set_state(&unused, rooms, "", json!({"rooms": [unused]})).await;
    team.admin.say(format!("!import {old_bot}")).await.is(Refused).has(format!("!import {home}"));
    team.admin.say_and_confirm(format!("!import {home}")).await.is(Done);
    wait_for_ban(&team, &room, &spammer).await;
    let is_suspended = async || team.server.account(&spammer).await["suspended"] == true;
    eventually("the suspension", is_suspended).await;
    team.viewer.say("!lists").await.has("1 watched list").has("coc");
}
