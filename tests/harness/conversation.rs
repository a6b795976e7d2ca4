//! What has been said in the management room, as its creator reads it.

use std::fmt::Display;

use ruma::{EventId, OwnedRoomId};
use serde_json::Value;
use tokio::sync::Mutex;

use super::{
    Bot, EncryptedUser, Reply, Status, User,
    message::{current_content, outcome},
    process::tail,
    timeline::Timeline,
    wait::Patience,
};

pub(super) struct Conversation {
    pub(super) room: OwnedRoomId,
    pub(super) bot: Bot,
    pub(super) reader: User,
    /// The reader's keys, if the room is encrypted.
    pub(super) keys: Option<EncryptedUser>,
    timeline: Mutex<Timeline>,
}

impl Conversation {
    pub(super) fn new(
        room: OwnedRoomId,
        bot: Bot,
        reader: User,
        keys: Option<EncryptedUser>,
    ) -> Self {
        Self { timeline: Mutex::new(Timeline::new(room.clone())), room, bot, reader, keys }
    }

    /// Every event up to now.
    pub(super) async fn events(&self) -> Vec<Value> {
        let mut timeline = self.timeline.lock().await;
        timeline.catch_up(&self.reader, self.keys.as_ref()).await;
        timeline.events.clone()
    }

    pub(super) fn is_bot_message(&self, event: &Value) -> bool {
        event["type"] == "m.room.message" && event["sender"] == self.bot.user.id.as_str()
    }

    /// Waits for the first of the bot's messages in which `pick` finds something.
    pub(super) async fn wait_for<T>(
        &self,
        what: impl Display,
        mut pick: impl FnMut(&Value) -> Option<T>,
    ) -> T {
        let mut patience = Patience::for_answer(&what);
        let mut search = |timeline: &Timeline| {
            timeline.events.iter().filter(|event| self.is_bot_message(event)).find_map(&mut pick)
        };
        if let Some(found) = search(&*self.timeline.lock().await) {
            return found;
        }
        loop {
            patience.pause().await;
            let ended = self.bot.unexpected_exit();
            {
                let mut timeline = self.timeline.lock().await;
                let known = timeline.events.len();
                timeline.catch_up(&self.reader, self.keys.as_ref()).await;
                if timeline.events[known..]
                    .iter()
                    .any(|event| outcome(event)["status"] == "running")
                {
                    patience.renew();
                }
                if let Some(found) = search(&timeline) {
                    return found;
                }
            }
            if let Some(status) = ended {
                panic!("the bot ended ({status}) while we waited for {what}");
            }
        }
    }

    pub(super) async fn answer(&self, command: &EventId, wanted: impl Fn(Status) -> bool) -> Reply {
        let pick =
            |event: &Value| Reply::about(command, event).filter(|reply| wanted(reply.status));
        self.wait_for(format!("an answer to {command}"), pick).await
    }
}

impl Drop for Conversation {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let lines: Vec<_> =
                self.timeline.get_mut().events.iter().filter_map(transcribe).collect();
            let recent = lines[lines.len().saturating_sub(30)..].join("\n");
            eprintln!(
                "--- the conversation ---\n{recent}\n--- the bot's log ---\n{}",
                tail(&self.bot.log())
            );
        }
    }
}

fn transcribe(event: &Value) -> Option<String> {
    let said = match event["type"].as_str()? {
        "m.room.message" => current_content(event)["body"].as_str()?,
        "m.reaction" => event["content"]["m.relates_to"]["key"].as_str()?,
        "m.room.encrypted" => "(undecryptable)",
        _ => return None,
    };
    let said: String = said.chars().take(1500).collect();
    let status =
        outcome(event)["status"].as_str().map(|status| format!(" [{status}]")).unwrap_or_default();
    Some(format!("{}{status}: {}", event["sender"].as_str()?, said.replace('\n', "\n    ")))
}
