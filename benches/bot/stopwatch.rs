//! Times a command from just before it is sent until another member's sync has its answer.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use matrix_sdk::Room;
use ruma::OwnedEventId;
use serde_json::json;
use tokio::time::sleep;

use crate::{harness::Team, witness::Witness};

/// Lets the server and the bot finish with one trip before the next.
const PAUSE: Duration = Duration::from_millis(100);

pub(crate) struct Stopwatch<'a> {
    team: &'a Team,
    /// The moderator's encrypting client, in an encrypted room.
    encrypted: Option<Room>,
    witness: Witness,
    /// When each command was answered. A slow one is passed by those after it.
    answers: HashMap<String, Instant>,
}

impl<'a> Stopwatch<'a> {
    pub(crate) async fn new(team: &'a Team) -> Self {
        let mut encrypted = None;
        if !team.server.state(&team.room, "m.room.encryption", "").await.is_null() {
            // The first exchange hands out the keys.
            team.moderator.say("!status").await;
            encrypted = team.moderator.encryption().await.client.get_room(&team.room);
        }
        let witness = Witness::new(&team.server, &team.viewer, [&team.room]).await;
        Self { team, encrypted, witness, answers: HashMap::new() }
    }

    pub(crate) async fn send(&self, text: &str) -> OwnedEventId {
        match &self.encrypted {
            Some(room) => {
                let content = json!({"msgtype": "m.text", "body": text});
                room.send_raw("m.room.message", content).await.unwrap().response.event_id
            }
            None => self.team.moderator.send(text).await,
        }
    }

    /// When the final answer was seen. A reply's relation is not encrypted, so none is decrypted;
    /// where the outcome can be read, it must be `done` or `dry_run`.
    pub(crate) async fn answered(&mut self, command: &OwnedEventId) -> Instant {
        loop {
            if let Some(at) = self.answers.remove(command.as_str()) {
                return at;
            }
            let (at, _, event) = self.witness.next("an answer").await;
            let content = &event["content"];
            if let Some(answered) = content["m.relates_to"]["m.in_reply_to"]["event_id"].as_str() {
                match content["bot.synmod.outcome"]["status"].as_str() {
                    Some("running") => {}
                    None | Some("done" | "dry_run") => {
                        self.answers.insert(answered.to_owned(), at);
                    }
                    Some(_) => panic!("not done: {}", content["body"]),
                }
            }
        }
    }

    pub(crate) async fn trip(&mut self, text: &str) -> Duration {
        sleep(PAUSE).await;
        let start = Instant::now();
        let command = self.send(text).await;
        self.answered(&command).await - start
    }
}
