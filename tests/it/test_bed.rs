//! The harness itself. The bot's account is played by hand, to show that the harness reads it truly.

use ruma::EventId;
use serde_json::{Value, json};

use crate::harness::{EncryptedUser, Server, Status, Team};

fn answer(command: &EventId, status: &str, text: &str) -> Value {
    json!({
        "msgtype": "m.notice", "body": text,
        "bot.synmod.outcome": {"command": command, "status": status, "action": 7},
    })
}

#[tokio::test]
async fn an_answer_is_found_in_the_edit_of_a_progress_message() {
    for server in [Server::shared().await, Server::shared_old().await] {
        let team = Team::builder().server(&server).stopped().start().await;
        let bot = &team.bot.user;
        bot.join(&team.room).await;

        let command = team.moderator.send("!status").await;
        team.viewer.send_content(answer(&command, "failed", "Forged")).await;
        let progress =
            bot.send_event(&team.room, "m.room.message", answer(&command, "running", "…")).await;
        let edit = json!({
            "msgtype": "m.notice", "body": "* Finished",
            "m.new_content": answer(&command, "done", "Finished"),
            "m.relates_to": {"rel_type": "m.replace", "event_id": progress},
        });
        bot.send_event(&team.room, "m.room.message", edit).await;

        let reply = team.answer_to(&command).await.is(Status::Done).has("Finished");
        assert_eq!((reply.number(), &reply.event_id), (7, &progress));
        assert_eq!(team.all_answers_to(&command).await.len(), 2);

        let picture = team.viewer.post_image(&team.room).await;
        assert!(server.can_download(&picture).await);
        server.admin().post(format!("v1/room/{}/media/quarantine", team.room), json!({})).await;
        assert!(!server.can_download(&picture).await);
    }
}

#[tokio::test]
async fn encrypted_answers_files_and_private_messages_are_readable() {
    let team = Team::builder().encrypted().stopped().start().await;
    team.bot.user.join(&team.room).await;
    let bot = EncryptedUser::new(&team.bot.user).await;
    team.moderator.encryption().await.cross_sign().await;

    let command = team.moderator.send("!users --export csv").await;
    assert_eq!(team.viewer.event(&team.room, &command).await["type"], "m.room.encrypted");
    assert_eq!(bot.read(&team.room).await.pop().unwrap()["content"]["body"], "!users --export csv");

    let file = json!({
        "msgtype": "m.file", "body": "users.csv", "file": bot.upload(b"id\n").await,
        "m.relates_to": {"m.in_reply_to": {"event_id": command}},
    });
    bot.send_event(&team.room, "m.room.message", file).await;
    bot.send_event(&team.room, "m.room.message", answer(&command, "done", "Attached")).await;
    let reply = team.answer_to(&command).await.has("Attached");
    assert_eq!(team.attachment(&reply).await.text(), "id\n");

    let direct = bot.user.create_room().encrypted().invite(&team.moderator).await;
    for secret in ["first secret", "second secret"] {
        bot.send(&direct, secret).await;
        team.private_message_to(&team.moderator).await.has(secret);
    }
}

#[tokio::test]
async fn two_servers_federate_and_survive_a_restart() {
    let start = || Server::builder().federating().start();
    let (home, remote) = tokio::join!(start(), start());
    let team = Team::builder().server(&home).stopped().start().await;
    let guest = remote.user("guest").await;

    remote.restart().await;
    team.add(&guest, 50).await;

    assert_eq!(home.membership(&team.room, &guest).await, "join");
    assert!(home.can_download(&guest.upload().await).await);
}
