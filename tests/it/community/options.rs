//! Hashed rules, takedowns, and what `!watch` can allow a list besides bans.

use base64::{Engine, engine::general_purpose::STANDARD};
use sha2::{Digest, Sha256};

use super::*;

const TAKEDOWN: &str = "org.matrix.msc4204.takedown";

async fn add_hashed(curator: &User, list: &RoomId, kind: &str, entity: impl Display, how: &str) {
    let hash = STANDARD.encode(Sha256::digest(entity.to_string()));
    let content = json!({"org.matrix.msc4205.hashes": {"sha256": hash}, "recommendation": how});
    curator.set_state(list, &format!("m.policy.rule.{kind}"), &hash, content).await;
}

async fn is_suspended(team: &Team, user: &User) -> bool {
    team.server.account(user).await["suspended"] == true
}

/// The number of the bot's latest action on `target`.
fn last_action(team: &Team, target: impl Display) -> u64 {
    let sql = "SELECT max(action) FROM targets JOIN actions ON id = action
               WHERE target = ? AND kind = 'unattended'";
    team.bot.database().query_row(sql, [target.to_string()], |row| row.get(0)).unwrap()
}

#[tokio::test]
async fn messages_go_only_with_redact_and_only_for_takedowns_spam_and_advertising() {
    let team = Team::start().await;
    let curator = team.server.user("curator").await;
    let room = protected_room(&team, &curator, "10").await;
    let list = watched_list(&team, &curator).await;
    let poster = async |role| {
        let user = member(&team, role, &[&room]).await;
        let message = user.send(&room, "buy now").await;
        (user, message)
    };
    let is_gone =
        async |event: &OwnedEventId| curator.event(&room, event).await["content"] == json!({});
    let (first, first_message) = poster("first").await;
    add_hashed(&curator, &list, "user", &first, TAKEDOWN).await;
    wait_for_ban(&team, &room, &first).await;
    team.wait_for_notice("Digest").await;
    assert!(!is_gone(&first_message).await);
    team.viewer.say(format!("!rules {first}")).await.has("sha256:").has("takedown");

    let preview = team.admin.say(format!("!watch {list} --redact")).await;
    preview.has("Removes for good the messages of: 1 user");
    team.admin.confirm(&preview).await.is(Done).has("theirs");
    assert!(is_gone(&first_message).await);

    let [(rude, rude_message), (seller, advert)] = [poster("rude").await, poster("seller").await];
    seller.leave(&room).await;
    add_rule(&curator, &list, "user", &rude).await;
    let rule = json!({"entity": seller.id, "recommendation": "m.ban", "reason": "Advertising"});
    curator.set_state(&list, "m.policy.rule.user", "seller", rule).await;
    eventually("the advert to go", async || is_gone(&advert).await).await;
    wait_for_ban(&team, &room, &rude).await;
    assert!(!is_gone(&rude_message).await);

    let preview = team.admin.say(format!("!watch {list}")).await;
    preview.has("It no longer: removes");
    team.admin.confirm(&preview).await.is(Done);
    team.viewer.say("!lists").await.lacks("removes");
    team.admin.say_and_confirm("!undo").await.is(Done);
    team.viewer.say("!lists").await.has("theirs").has("removes");
}

#[tokio::test]
async fn a_list_suspends_and_blocks_once_and_spares_what_the_team_needs() {
    // Its own server, since hashes and globs are compared with every account and room.
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let curator = server.user("curator").await;
    let room = protected_room(&team, &curator, "12").await;
    let list = watched_list(&team, &curator).await;
    let (named, hidden, raider) =
        (server.user("named").await, server.user("hidden").await, server.user("raider").await);
    let (bad, worse) = (named.create_room().public().await, named.create_room().public().await);
    let message = named.send(&bad, "evidence").await;
    add_rule(&curator, &list, "user", "@*raider*").await;
    add_rule(&curator, &list, "room", &bad).await;

    let preview = team.admin.say(format!("!watch {list} --suspend --block-rooms")).await;
    preview.has("Suspends: 1 account").has("Blocks: 1 room");
    assert!(!is_suspended(&team, &raider).await && !server.is_blocked(&bad).await);
    team.admin.confirm(&preview).await.is(Done);
    assert!(is_suspended(&team, &raider).await && server.is_blocked(&bad).await);

    for spared in [&team.room, &room, &list] {
        add_rule(&curator, &list, "room", spared).await;
    }
    add_rule(&curator, &list, "user", server.admin()).await;
    add_hashed(&curator, &list, "user", &hidden, TAKEDOWN).await;
    add_hashed(&curator, &list, "room", &worse, TAKEDOWN).await;
    eventually("the hashed user's suspension", async || is_suspended(&team, &hidden).await).await;
    eventually("the hashed room's block", async || server.is_blocked(&worse).await).await;
    team.wait_for_notice("is the management room, and is spared").await;
    team.wait_for_notice("is a server admin, and is spared").await;

    team.moderator.say(format!("!unblock {bad}")).await.is(Done);
    team.moderator.say(format!("!undo {} --yes", last_action(&team, &hidden))).await.is(Done);
    team.bot.restart().await;
    add_rule(&curator, &list, "user", &named).await;
    eventually("the named user's suspension", async || is_suspended(&team, &named).await).await;
    assert!(!is_suspended(&team, &hidden).await && !is_suspended(&team, server.admin()).await);
    for room in [&bad, &team.room, &room, &list] {
        assert!(!server.is_blocked(room).await, "{room}");
    }
    assert_eq!(server.account(&named).await["deactivated"], false);
    assert_eq!(named.event(&bad, &message).await["content"]["body"], "evidence");
}

#[tokio::test]
async fn suspensions_and_blocks_that_come_one_by_one_meet_the_mass_change_limit() {
    let team = Team::builder().config("policy.confirm_above = 2").start().await;
    let curator = team.server.user("curator").await;
    let list = curator.create_room().public().await;
    team.admin.say(format!("!watch {list} --suspend --block-rooms --yes")).await.is(Done);
    let (first, third) = (team.server.user("first").await, team.server.user("third").await);
    let (second, fourth) = (curator.create_room().await, curator.create_room().await);

    add_rule(&curator, &list, "user", &first).await;
    add_rule(&curator, &list, "room", &second).await;
    eventually("the block", async || team.server.is_blocked(&second).await).await;
    add_rule(&curator, &list, "user", &third).await;
    let question = team.wait_for_notice("Suspend 1 account for").await;
    team.moderator.react(&question.event_id, "❌").await;
    team.wait_for_notice("On hold").await;
    add_rule(&curator, &list, "room", &fourth).await;
    let question = team.wait_for_notice("Block 1 room for").await;
    assert!(!team.server.is_blocked(&fourth).await);

    team.moderator.react(&question.event_id, "✅").await;
    eventually("the confirmed block", async || team.server.is_blocked(&fourth).await).await;
    assert!(is_suspended(&team, &first).await && !is_suspended(&team, &third).await);
}

#[tokio::test]
async fn an_option_needs_the_second_approval_of_what_it_allows() {
    let team = Team::builder().config("team.second_approval = ['suspend']").start().await;
    let list = watched_list(&team, &team.server.user("curator").await).await;
    team.admin.say(format!("!watch {list} --suspend --yes")).await.is(Awaiting).has("must approve");
    team.viewer.say("!lists").await.lacks("suspends");
}

#[tokio::test]
async fn a_hashed_server_is_denied_once_it_is_seen_and_let_in_when_its_rule_goes() {
    let team = Team::start().await;
    let curator = team.server.user("curator").await;
    let (room, other) =
        (protected_room(&team, &curator, "12").await, protected_room(&team, &curator, "12").await);
    let list = watched_list(&team, &curator).await;
    let key = |name: &str| STANDARD.encode(Sha256::digest(name));

    add_hashed(&curator, &list, "server", team.server.name(), "m.ban").await;
    team.wait_for_notice("would shut out this server").await.has(key(team.server.name()));

    add_hashed(&curator, &list, "server", "spam.example", "m.ban").await;
    let ban = json!({"user_id": "@spammer:spam.example"});
    curator.post(format!("/_matrix/client/v3/rooms/{room}/ban"), ban).await;
    for room in [&room, &other] {
        wait_for_denied(&team, room, &["spam.example"]).await;
    }
    curator.set_state(&list, "m.policy.rule.server", &key("spam.example"), json!({})).await;
    wait_for_denied(&team, &other, &[]).await;
}
