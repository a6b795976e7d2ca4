//! Quarantine and protection, by whether the files can be downloaded.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_rooms_count_is_true_and_undo_releases_only_what_it_blocked() {
    let team = Team::start().await;
    let (server, say) = (&team.server, async |text: String| team.moderator.say(text).await);
    let (spammer, bystander) = (server.user("spammer").await, server.user("bystander").await);
    let alias = server.unique_alias("bad");
    let room = spammer.create_room().alias(&alias).await;
    let (fresh, earlier, sticker) = (
        spammer.post_image(&room).await,
        spammer.post_image(&room).await,
        spammer.post_image(&room).await,
    );
    spammer.send_image(&room, &fresh).await;
    let copy = spammer.upload_bytes("copy.png", spammer.download(&fresh).await.unwrap()).await;
    spammer.send_image(&room, &copy).await;
    let unrelated = bystander.upload().await;
    say(format!("!quarantine {earlier}")).await.is(Done).has(format!("Quarantined {earlier}"));
    say(format!("!protect-media {sticker}")).await.is(Done);
    say(format!("!quarantine {sticker}")).await.is(Failed).has("protected");

    let reply =
        say(format!("!quarantine room {alias}")).await.is(Partial).has("Quarantined 2 of 3 files");
    reply
        .has("Already so: 1 file")
        .has(format!("1 protected file ({sticker})"))
        .has("Identical files");
    let served = async || {
        let mut served = Vec::new();
        for file in [&fresh, &copy, &earlier, &sticker, &unrelated] {
            served.push(server.can_download(file).await);
        }
        served
    };
    assert_eq!(served().await, [false, false, false, true, true]);
    team.viewer
        .say(format!("!media {alias} --sort quarantined"))
        .await
        .has("4 files")
        .has("quarantined")
        .has("protected");
    team.viewer
        .say(format!("!media {fresh}"))
        .await
        .has("State: quarantined")
        .has(format!("Uploader: {spammer}"));

    say("!undo".into()).await.is(Done).has("Released 2 files");
    assert_eq!(served().await, [true, true, false, true, true]);

    say(format!("!unprotect-media {sticker}")).await.is(Done);
    say(format!("!quarantine user {spammer}")).await.is(Done).has("Quarantined 3 of 4 files");
    assert_eq!(served().await, [false, false, false, false, true]);
    say(format!("!quarantine user {spammer}")).await.is(Done).has("Already quarantined 4 files");
    say(format!("!unquarantine {spammer}")).await.is(Done).has("Released 4 files");
    assert_eq!(served().await, [true; 5]);
}

#[tokio::test]
async fn an_encrypted_an_empty_and_a_malformed_room_get_true_answers() {
    let team = Team::start().await;
    let spammer = team.server.user("spammer").await;
    let say = async |target: &dyn std::fmt::Display| {
        team.moderator.say(format!("!quarantine {target}")).await
    };

    say(&spammer.create_room().encrypted().await)
        .await
        .is(Failed)
        .has("Nothing was quarantined: the room is encrypted");
    let room = spammer.create_room().await;
    say(&room).await.is(Done).has("Nothing was quarantined: no files");

    let (plain, hidden, linked) =
        (spammer.post_image(&room).await, spammer.upload().await, spammer.upload().await);
    let event = spammer.send_image(&room, &linked).await;
    say(&format!("https://matrix.to/#/{room}/{event}")).await.is(Done).has(&linked);
    let malformed =
        json!({"msgtype": "m.image", "body": "x", "url": hidden, "info": {"thumbnail_url": 1}});
    spammer.send_event(&room, "m.room.message", malformed).await;
    say(&room).await.is(Done).has("Quarantined 2 of 3 files");
    for file in [plain, hidden, linked] {
        assert!(!team.server.can_download(&file).await);
    }
}

#[tokio::test]
async fn remote_files_are_partial_until_fetched_and_the_cache_can_be_purged() {
    let (home, away) = tokio::join!(
        Server::builder().federating().start(),
        Server::builder().federating().start()
    );
    let team = Team::builder().server(&home).start().await;
    let (owner, spammer) = (home.user("owner").await, away.user("spammer").await);
    let room = owner.create_room().public().await;
    spammer.join_via(&room, home.name()).await;
    let (seen, unseen) = (spammer.post_image(&room).await, spammer.post_image(&room).await);
    let listed = async || {
        home.admin().get(format!("v1/room/{room}/media")).await["remote"].as_array().unwrap().len()
    };
    eventually("both pictures", async || listed().await == 2).await;
    let harmless = spammer.upload().await;
    assert!(home.can_download(&seen).await && home.can_download(&harmless).await);
    let is_cached = async |file: &ruma::MxcUri| {
        home.admin().try_get(file.as_str().replace("mxc:/", "v1/media")).await.is_ok()
    };

    let reply = team.moderator.say(format!("!quarantine {room}")).await;
    reply.is(Partial).has("Quarantined 1 file").has("1 remote file not fetched yet").has("--fetch");
    assert!(!home.can_download(&seen).await && !is_cached(&unseen).await);
    team.moderator
        .say(format!("!quarantine {spammer} --fetch"))
        .await
        .is(Done)
        .has("Quarantined 1 of 2 files");
    assert!(!home.can_download(&unseen).await);
    team.moderator.say(format!("!delete-media {seen}")).await.is(Refused).has("another server");

    team.viewer.say(format!("!user {spammer}")).await.has("Rooms shared with this server: 1");
    owner.send(&room, "so that this server has sent something").await;
    let has_sent = async || home.admin().get("v1/federation/destinations").await["total"] == 1;
    eventually("a destination", has_sent).await;
    team.viewer.say("!federation").await.has(format!("{}: no failures", away.name()));
    team.viewer.say(format!("!federation {}", away.name())).await.is(Done);

    let purge = async || team.admin.say("!purge-cache --before 0s --yes").await.is(Done);
    purge().await.has("Deleted 1 cached file");
    assert!(!is_cached(&harmless).await && is_cached(&seen).await);
    purge().await.has("Nothing was deleted");
}
