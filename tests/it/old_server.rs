//! The oldest supported Synapse: what it has works, and the rest says which version it needs.

use serde_json::json;

use crate::harness::{Status::*, *};

async fn team() -> Team {
    Team::builder().server(&Server::shared_old().await).start().await
}

fn is_set(flag: &serde_json::Value) -> bool {
    *flag == json!(true) || *flag == json!(1)
}

#[tokio::test]
async fn accounts() {
    let team = team().await;
    team.admin.encryption().await;
    let (server, user) = (&team.server, team.server.user("member").await);
    let (device, run) =
        (&user.device_id, async |command: String| team.admin.say(command).await.is(Done));

    for (verb, version) in [("suspend", "1.122"), ("lock", "1.91"), ("redact", "1.68")] {
        team.admin
            .say(format!("!{verb} {user}"))
            .await
            .is(Refused)
            .has(format!("needs Synapse {version}"));
    }
    for (command, version) in [
        ("event $abc", "1.140"),
        ("storage --rooms", "1.83"),
        ("delete-report 1", "1.79"),
        ("reconnect elsewhere.example", "1.52"),
    ] {
        let reply = team.admin.say(format!("!{command}")).await;
        reply.is(Refused).has(format!("needs Synapse {version}"));
    }
    run("!background-updates".into()).await.lacks("paused");
    let glob = format!("@*{}:{}", &user.id.localpart()[1..], server.name());
    team.admin.say(format!("!shadow-ban {glob} --dry-run")).await.is(DryRun).has(&user);
    run("!users --admins --limit 50".into()).await.has(server.admin()).lacks(&user);
    run("!status".into()).await.has("Synapse 1.48.0").has("suspending accounts");
    run(format!("!user {user}"))
        .await
        .has("State: active")
        .lacks("1970")
        .lacks("could not be loaded");
    run(format!("!users {user} --admins")).await.has("No accounts");
    run(format!("!users {} --sort name --no-guests", user.id.localpart())).await.has("1 account");
    for verb in ["whois", "joined", "devices", "pushers", "media", "ratelimit"] {
        run(format!("!{verb} {user}")).await.has(&user);
    }

    run(format!("!edit-user {user} --name Renamed --add-email old@mail.example")).await;
    run(format!("!edit-user {user} --type bot --add-sso oidc old-id --yes")).await;
    run(format!("!shadow-ban {user}")).await;
    run(format!("!promote {user} --yes")).await;
    let account = server.account(&user).await;
    assert!(
        account["displayname"] == "Renamed"
            && account["user_type"] == "bot"
            && account["external_ids"][0]["external_id"] == "old-id"
            && is_set(&account["shadow_banned"])
            && is_set(&account["admin"])
    );
    run(format!("!demote {user} --yes")).await;
    run(format!("!unshadow-ban {user}")).await;
    run(format!("!set-ratelimit {user} 2 3")).await;
    run(format!("!reset-ratelimit {user}")).await;
    run(format!("!rename-device {user} {device} Laptop")).await;
    run(format!("!logout {user} {device} --yes")).await;
    assert!(!user.is_logged_in().await);

    let secret = async |command: String| {
        run(format!("{command} --yes")).await;
        team.next_secret().await
    };
    assert!(server.accepts_token(&secret(format!("!login-as {user}")).await).await);
    assert!(server.login(&user, &secret(format!("!reset-password {user}")).await).await.is_ok());
    run(format!("!deactivate {user} --erase --yes")).await;
    assert!(is_set(&server.account(&user).await["deactivated"]));
    assert!(server.login(&user, &secret(format!("!reactivate {user}")).await).await.is_ok());
    let newcomer = server.unknown_user("newcomer");
    assert!(
        server.login(&newcomer, &secret(format!("!create-user {newcomer}")).await).await.is_ok()
    );
}

#[tokio::test]
async fn rooms_and_media() {
    let team = team().await;
    let (server, owner) = (&team.server, team.server.user("owner").await);
    let run = async |command: String| team.admin.say(command).await.is(Done);
    let name = server.unique("Offers");
    let (room, other) = (owner.create_room().public().name(&name).await, owner.create_room().await);
    let (image, sticker) = (owner.post_image(&room).await, owner.upload().await);
    let event = owner.send(&room, "hello").await;

    run(format!("!room {room}")).await.has("Members: 1").lacks("could not be loaded");
    run(format!("!rooms {name} --empty")).await.has("No rooms");
    run(format!("!state {room} m.room.name")).await.has("1 state event");
    run(format!("!context {room} {event}")).await.has("“hello”");
    for verb in ["members", "extremities", "media", "deletions"] {
        run(format!("!{verb} {room}")).await;
    }
    run(format!("!prune-extremities {room} --yes")).await;
    team.admin.say(format!("!messages {room}")).await.is(Refused).has("needs Synapse 1.68");

    run(format!("!protect-media {sticker}")).await;
    run(format!("!quarantine {room}")).await.has("Quarantined 1 file");
    assert!(!server.can_download(&image).await);
    run(format!("!quarantine {image}")).await.has("already quarantined");
    let typo = format!("!quarantine mxc://{}/doesNotExist", server.name());
    team.admin.say(typo).await.is(Unknown).has("may not exist");
    run(format!("!unquarantine {image}")).await;
    team.admin.say(format!("!quarantine {owner}")).await.is(Partial).has("1 protected file");
    assert!(!server.can_download(&image).await && server.can_download(&sticker).await);
    run(format!("!unprotect-media {sticker}")).await;
    run(format!("!delete-media {owner} --yes")).await.has("Deleted 2 files");
    assert_eq!(server.admin().get(format!("v1/users/{owner}/media")).await["total"], 0);
    run("!purge-media --before 365d --larger-than 1MB --yes".into()).await.has("deleted too");
    run("!purge-cache --before 365d --yes".into()).await.has("ends their block");

    run(format!("!make-admin {room} --yes")).await.has("power level 100");
    run(format!("!block {other}")).await;
    run(format!("!shutdown {room} --yes")).await.has("1 local member");
    assert!(
        server.is_blocked(&room).await
            && server.is_blocked(&other).await
            && server.members(&room).await.is_empty()
    );
    run(format!("!delete-room {other} --yes")).await;
    run(format!("!deletions {other}")).await.has("complete");
    assert_eq!(server.admin().try_get(format!("v1/rooms/{other}")).await.status, 404);

    let takedown = team.admin.say(format!("!takedown {owner} --yes")).await;
    takedown.is(Partial).has("Shadow-banned").has("Messages stay");
}
