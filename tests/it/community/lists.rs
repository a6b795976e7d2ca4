//! Watching other people's lists, and writing one's own.

use super::*;

#[tokio::test]
async fn a_list_bans_members_later_joins_and_servers_and_catches_up_after_a_restart() {
    let team = Team::start().await;
    let curator = team.server.user("curator").await;
    let v10 = protected_room(&team, &curator, "10").await;
    let v12 = protected_room(&team, &curator, "12").await;
    let by_hand = json!({"allow": ["*"], "deny": ["hand.example"]});
    curator.set_state(&v10, "m.room.server_acl", "", by_hand).await;
    let present = member(&team, "present", &[&v10, &v12]).await;
    let bystander = member(&team, "bystander", &[&v10]).await;

    let old_form = json!({"entity": present.id, "recommendation": "org.matrix.mjolnir.ban"});
    let list = (curator.create_room().public())
        .state("org.matrix.mjolnir.shortcode", "", json!({"shortcode": "CME"}))
        .state("m.room.rule.user", "old", old_form)
        .state("m.policy.rule.user", "broken", json!({"entity": 7}))
        .await;
    add_rule(&curator, &list, "user", "@*raider*").await;
    add_rule(&curator, &list, "room", &v12).await;

    let preview = team.admin.say(format!("!watch {list}")).await;
    preview.has("1 present member").has(&present).has("1 skipped as malformed");
    assert_eq!(team.server.membership(&v10, &present).await, "join");
    team.admin.confirm(&preview).await.is(Done).has("cme");
    assert_eq!(team.server.membership(&v10, &present).await, "ban");
    assert_eq!(team.server.membership(&v12, &present).await, "ban");

    let raider = member(&team, "raider", &[&v12]).await;
    wait_for_ban(&team, &v12, &raider).await;
    team.wait_for_notice("Digest").await.has(&raider).has("policy list cme");
    team.viewer.say(format!("!audit {raider}")).await.has(&team.bot).has("policy list cme");
    team.viewer.say(format!("!rules {raider}")).await.has("1 rule").has("@*raider*");
    team.viewer.say(format!("!rules {v12}")).await.has("1 rule");
    team.viewer.say("!lists").await.has("3 rules").has("read-only");
    let card = team.viewer.say(format!("!room {v12}")).await;
    card.has("Banned by a list").has("“listed”");
    let card = team.viewer.say(format!("!room {v10}")).await;
    card.lacks("Banned by a list");
    let unban = team.moderator.say(format!("!unban {raider}")).await;
    unban.is(Done).has("will ban them again").has("@*raider*");
    raider.join(&v12).await;
    wait_for_ban(&team, &v12, &raider).await;
    // The list's ban is no later action that stands in a person's way.
    team.moderator.say("!undo").await.is(Done);

    add_rule(&curator, &list, "server", "hand.example").await;
    let rule = add_rule(&curator, &list, "server", "spam.example").await;
    wait_for_denied(&team, &v10, &["hand.example", "spam.example"]).await;
    curator.redact_in(&list, &rule).await;
    wait_for_denied(&team, &v12, &["hand.example"]).await;

    team.bot.stop().await;
    let missed = member(&team, "raider", &[&v10]).await;
    add_rule(&curator, &list, "user", &bystander).await;
    team.bot.start().await;
    wait_for_ban(&team, &v10, &missed).await;
    wait_for_ban(&team, &v10, &bystander).await;

    team.admin.say_and_confirm(format!("!unwatch {list}")).await.is(Done);
    wait_for_denied(&team, &v12, &[]).await;
    assert_eq!(acl(&team, &v10).await["deny"], json!(["hand.example"]));
}

#[tokio::test]
async fn the_team_writes_and_removes_rules_in_its_own_list() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = protected_room(&team, &owner, "12").await;
    let spammer = member(&team, "spammer", &[&room]).await;
    let alias = team.server.unique_alias("bans");
    team.admin.say(format!("!create-list coc {alias}")).await.is(Done);
    team.admin.say("!create-list COC").await.is(Refused).has("already has the code");
    let path = format!("/_matrix/client/v3/directory/room/{}", encode(&alias));
    let list = owner.get(path).await["room_id"].as_str().unwrap().to_owned();
    let rules = async || {
        let state = team.server.admin().get(format!("v1/rooms/{list}/state")).await;
        let events = state["state"].as_array().unwrap().iter();
        let rules = events.filter(|event| event["type"] == "m.policy.rule.user");
        let contents = rules.map(|event| event["content"].clone());
        contents.filter(|content| *content != json!({})).collect::<Vec<_>>()
    };

    for habit in [format!("!ban {spammer} coc spam"), format!("!ban coc user {spammer}")] {
        team.moderator.say(habit).await.is(Refused).has("--list coc");
    }
    team.moderator.say(format!("!ban {spammer} --list coc spam")).await.is(Done);
    assert_eq!(
        rules().await,
        [json!({"entity": spammer.id, "recommendation": "m.ban", "reason": "spam"})]
    );
    assert_eq!(team.server.membership(&room, &spammer).await, "ban");

    let unban = team.moderator.say(format!("!unban {spammer} --list coc")).await;
    unban.is(Done).lacks("again");
    assert!(rules().await.is_empty());
    spammer.join(&room).await;

    let own = team.server.name();
    let everyone = team.admin.say(format!("!ban @*:{own} --list coc --yes")).await;
    everyone.is(Refused).has("on the team");
    team.moderator.say_and_confirm(format!("!ban @*raider*:{own} --list coc")).await.is(Done);
    let raider = member(&team, "raider", &[&room]).await;
    wait_for_ban(&team, &room, &raider).await;
    assert_eq!(team.server.membership(&room, &spammer).await, "join");

    team.moderator.say_and_confirm("!ban spam.example --list coc").await.is(Done);
    assert_eq!(acl(&team, &room).await["deny"], json!(["spam.example"]));
    team.moderator.say("!undo").await.is(Done);
    assert_eq!(acl(&team, &room).await["deny"], json!([]));
    team.viewer.say("!rules spam.example").await.has("No rules");
}

#[tokio::test]
async fn a_list_that_moves_is_followed_once_a_moderator_agrees_and_its_old_rules_still_hold() {
    let team = Team::start().await;
    let curator = team.server.user("curator").await;
    let room = protected_room(&team, &curator, "12").await;
    let list = watched_list(&team, &curator).await;
    add_rule(&curator, &list, "user", "@*straggler*").await;

    let upgrade = format!("/_matrix/client/v3/rooms/{list}/upgrade");
    let answer = curator.post(upgrade, json!({"new_version": "12"})).await;
    let successor = answer["replacement_room"].as_str().unwrap();
    let question = team.wait_for_notice("has moved").await;
    question.has(successor).has("!unwatch --list theirs");
    team.viewer.say("!lists").await.has("1 watched list").has(successor);
    let (successor, newcomer) =
        (RoomId::parse(successor).unwrap(), member(&team, "new", &[&room]).await);
    add_rule(&curator, &successor, "user", &newcomer).await;
    assert_eq!(team.server.membership(&successor, &team.bot).await, "");

    team.moderator.react(&question.event_id, "✅").await;
    wait_for_ban(&team, &room, &newcomer).await;
    team.viewer.say("!lists").await.has("theirs-old").lacks("has moved");

    let straggler = member(&team, "straggler", &[&room]).await;
    wait_for_ban(&team, &room, &straggler).await;
}

#[tokio::test]
async fn knocks_and_invitations_count_like_joins_before_and_after_the_rule() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = protected_room(&team, &owner, "12").await;
    owner.set_state(&room, "m.room.join_rules", "", json!({"join_rule": "knock"})).await;
    let list = watched_list(&team, &owner).await;
    let come = async |role: &str| {
        let (knocker, invitee) = (team.server.user(role).await, team.server.user(role).await);
        knocker.post(format!("/_matrix/client/v3/knock/{room}"), json!({})).await;
        owner.invite(&room, &invitee).await;
        [knocker, invitee]
    };

    let before = come("knocker").await;
    add_rule(&owner, &list, "user", "@knocker*").await;
    for user in before {
        wait_for_ban(&team, &room, &user).await;
    }
    for user in come("knocker").await {
        wait_for_ban(&team, &room, &user).await;
    }
    let pests = come("pest").await;
    team.moderator.say_and_confirm(format!("!ban @pest*:{}", team.server.name())).await.is(Done);
    for user in pests {
        assert_eq!(team.server.membership(&room, &user).await, "ban");
    }
}

#[tokio::test]
async fn unbanning_removes_every_rule_for_a_user_or_a_room_and_raises_no_alarm() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = protected_room(&team, &owner, "12").await;
    let list = owner.create_room().public().power(&team.bot, 50).await;
    let (user, alias) = (member(&team, "user", &[&room]).await, team.server.unique_alias("bad"));
    let bad = owner.create_room().alias(&alias).await;
    let rule = json!({"entity": user.id, "recommendation": "m.ban"});
    owner.set_state(&list, "org.matrix.mjolnir.rule.user", "twin", rule).await;
    add_rule(&owner, &list, "user", &user).await;
    for name in [bad.as_str(), alias.as_str(), "#gone:elsewhere.invalid"] {
        add_rule(&owner, &list, "room", name).await;
    }
    team.admin.say(format!("!watch {list} --code own --yes")).await.is(Done);

    let unban = team.moderator.send(format!("!unban {user} --list own")).await;
    eventually("the way back in", async || user.try_join(&room).await.is_ok()).await;
    team.final_answer_to(&unban).await.is(Done);
    team.moderator.say(format!("!unban {bad}")).await.is(Refused).has("--list");
    team.moderator.say(format!("!ban {user} {bad} --list own")).await.is(Refused).has("--in");
    team.moderator.say(format!("!unban {bad} #gone:elsewhere.invalid --list own")).await.is(Done);
    team.viewer.say("!rules").await.has("No rules");
    assert_eq!(team.server.membership(&room, &user).await, "join");
    assert_eq!(notices(&team, "").await, 0);

    team.moderator.say(format!("!ban {} --list own", team.room)).await.is(Refused);
    team.moderator.say(format!("!ban {alias} --list own")).await.is(Done);
    team.viewer.say("!rules").await.has("1 rule").has(&bad);
}
