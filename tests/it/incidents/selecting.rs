//! Targets by pattern, by filter and from a file.

use serde_json::json;

use crate::harness::{Status::*, *};

async fn suspended(team: &Team, users: &[&User]) -> Vec<bool> {
    let mut flags = Vec::new();
    for user in users {
        flags.push(team.server.account(user).await["suspended"] == true);
    }
    flags
}

#[tokio::test]
async fn conditions_combine_and_confirming_acts_on_exactly_those_shown() {
    let team = Team::start().await;
    let (server, name) = (&team.server, team.server.unique("wave"));
    let named = async |suffix: &str| server.user_named(&format!("{name}-{suffix}")).await;
    let (inside, excepted, outside, operator) =
        (named("a").await, named("b").await, named("c").await, named("d").await);
    server.admin().put(format!("v1/users/{operator}/admin"), json!({"admin": true})).await;
    let room = inside.create_room().public().await;
    for user in [&excepted, &operator, &team.viewer.user] {
        user.join(&room).await;
    }
    let glob = format!("@{name}-*:{}", server.name());
    let say = async |rest: String| team.moderator.say(format!("!suspend {rest}")).await;

    say(format!("{glob} --except @{name}-typo")).await.is(Refused).has("no account");
    say(format!("{glob} --registered-since 2999-01-01"))
        .await
        .is(Refused)
        .has("selects no account");
    say(format!("--members-of {room} --dry-run"))
        .await
        .is(DryRun)
        .has(format!("{}: on the team", team.viewer));
    say(String::new()).await.is(Refused).has("needs a target");

    let preview =
        say(format!("{glob} --members-of {room} --registered-since 1h --except {excepted}")).await;
    preview
        .is(Awaiting)
        .has(format!("{operator}: server admin"))
        .has(format!("{excepted}: excepted"))
        .lacks("every account");
    let latecomer = named("e").await;
    latecomer.join(&room).await;
    team.moderator.confirm(&preview).await.is(Done);
    assert_eq!(
        suspended(&team, &[&inside, &excepted, &outside, &operator, &latecomer]).await,
        [true, false, false, false, false]
    );
}

async fn targets_come_from_a_file(team: Team) {
    let server = &team.server;
    let (first, second, witness) =
        (server.user("spammer").await, server.user("spammer").await, server.user("witness").await);
    let (moderator, gone) = (&team.moderator, server.unknown_user("gone"));
    let table = format!(
        "Spam wave\r\n\r\nuser;notes\r\n\"{first}\";reported by {witness}\r\n{second};\r\n{first};again\r\n{gone};\r\n{};\r\nnot an ID;\r\n",
        team.bot
    );
    let utf16: Vec<u8> =
        [0xFEFF].into_iter().chain(table.encode_utf16()).flat_map(u16::to_le_bytes).collect();

    let file = moderator.upload_file("wave.csv", utf16, None).await;
    let preview = team
        .answer_to(&moderator.reply_to(&file, "!suspend spam").await)
        .await
        .has("Suspend 2 accounts");
    preview
        .has("line 9 can't be read")
        .has(format!("{gone}: no such account"))
        .has("this bot")
        .lacks(&witness);
    moderator.confirm(&preview).await.is(Done);
    assert_eq!(suspended(&team, &[&first, &second, &witness]).await, [true, true, false]);

    let export =
        team.attachment(&moderator.say(format!("!users {first} --export csv")).await).await;
    let caption = moderator.upload_file("users.csv", export.bytes, Some("!unsuspend --yes")).await;
    team.answer_to(&caption).await.is(Done);
    assert_eq!(suspended(&team, &[&first, &second]).await, [false, true]);

    for (bytes, why) in [
        (format!("left,right\n{witness},{first}\n").into_bytes(), "Both"),
        (vec![b'\n'; 10 * 1024 * 1024 + 1], "10"),
    ] {
        let caption = moderator.upload_file("bad.csv", bytes, Some("!suspend --yes")).await;
        team.answer_to(&caption).await.is(Refused).has(why);
    }
    assert_eq!(suspended(&team, &[&first, &witness]).await, [false, false]);
}

#[tokio::test]
async fn a_file_works_in_a_plain_room() {
    targets_come_from_a_file(Team::start().await).await;
}

#[tokio::test]
async fn a_file_works_in_an_encrypted_room() {
    targets_come_from_a_file(Team::builder().encrypted().start().await).await;
}
