//! Deleting and purging files.

use serde_json::json;

use crate::harness::{Status::*, *};

#[tokio::test]
async fn all_250_files_of_a_user_are_deleted() {
    let team = Team::start().await;
    let (spammer, bystander) =
        (team.server.user("spammer").await, team.server.user("bystander").await);
    let (first, kept) = (spammer.upload().await, bystander.upload().await);
    for _ in 1..250 {
        spammer.upload().await;
    }
    team.moderator.say(format!("!quarantine {first}")).await.is(Done);
    team.moderator.say(format!("!media {spammer} --page 25")).await.has("250 files").has(&first);

    let preview = team.moderator.say(format!("!delete-media {spammer}")).await;
    preview.has("Destroys: 250 files").has("Of those, quarantined: 1");
    team.moderator.confirm(&preview).await.is(Done).has("Deleted 250 files");
    assert_eq!(team.server.admin().get(format!("v1/users/{spammer}/media")).await["total"], 0);
    assert!(team.server.can_download(&kept).await);

    team.moderator.say_and_confirm(format!("!delete-media {kept}")).await.is(Done);
    assert!(!team.server.can_download(&kept).await);
}

#[tokio::test]
async fn a_purge_goes_by_age_and_size_and_spares_avatars() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let user = server.user("uploader").await;
    let small = user.upload_bytes("small", [1; 10]).await;
    let (large, avatar) = (
        user.upload_bytes("large", [2; 5_000]).await,
        user.upload_bytes("avatar", [3; 5_000]).await,
    );
    user.put(
        format!("/_matrix/client/v3/profile/{user}/avatar_url"),
        json!({"avatar_url": avatar}),
    )
    .await;
    let left = async || server.admin().get(format!("v1/users/{user}/media")).await.to_string();
    let has = |list: &str, file: &ruma::MxcUri| list.contains(file.media_id().unwrap());
    let purge = async |flags: &str| team.admin.say(format!("!purge-media {flags}")).await;

    team.viewer.say("!storage").await.has(format!("▰▰▰▰▰▰▰▰▰▰ 10.0 kB in 3 files: {user}"));
    purge("--before 2999-01-01 --yes").await.is(Refused).has("future");
    purge("--before 1d --yes").await.is(Done).has("Nothing was deleted");
    team.admin
        .confirm(&purge("--before 0s --larger-than 1k").await.has("at most 3 files"))
        .await
        .has("Deleted 1 file");
    let list = left().await;
    assert!(has(&list, &small) && !has(&list, &large) && has(&list, &avatar));

    purge("--before 0s --include-profiles --yes").await.has("Deleted 2 files");
    assert!(!has(&left().await, &avatar));
}
