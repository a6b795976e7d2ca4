//! Someone in the management room, who speaks there the same way whether it is encrypted or not.

use std::{
    fmt,
    ops::Deref,
    sync::{Arc, Mutex},
};

use ruma::{EventId, OwnedEventId};
use serde_json::{Value, json};
use tokio::sync::OnceCell;

use super::{
    EncryptedUser, Message, Reply, Status, User, conversation::Conversation, user::text_content,
    wait::Patience,
};

/// Displays as their ID, and derefs to the [`User`]. To speak in another room, or in
/// plaintext in an encrypted one, use `member.user.send(&room, text)`.
#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) user: User,
    conversation: Arc<Conversation>,
    keys: Arc<OnceCell<EncryptedUser>>,
    read_in_private: Arc<Mutex<Vec<OwnedEventId>>>,
}

impl Deref for Member {
    type Target = User;

    fn deref(&self) -> &User {
        &self.user
    }
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.user.fmt(f)
    }
}

/// Speaking, and waiting for the bot.
impl Member {
    pub(super) fn new(user: User, conversation: &Arc<Conversation>) -> Self {
        let keys = conversation.keys.clone().filter(|keys| keys.user.token == user.token);
        Self {
            user,
            conversation: conversation.clone(),
            keys: Arc::new(OnceCell::new_with(keys)),
            read_in_private: Arc::default(),
        }
    }

    /// Sends a command, and waits for its preview or its final answer.
    pub(crate) async fn say(&self, text: impl AsRef<str>) -> Reply {
        self.say_content(text_content(text.as_ref())).await
    }

    pub(crate) async fn say_content(&self, content: Value) -> Reply {
        let command = self.send_content(content).await;
        self.conversation.answer(&command, |status| status != Status::Running).await
    }

    /// Sends a command that must ask for confirmation, confirms it, and waits for the result.
    pub(crate) async fn say_and_confirm(&self, text: impl AsRef<str>) -> Reply {
        self.confirm(&self.say(text).await).await
    }

    /// Reacts to a card, and waits for the answer to that reaction.
    pub(crate) async fn tap(&self, card: &Message, key: &str) -> Reply {
        let reaction = self.react(&card.event_id, key).await;
        self.conversation.answer(&reaction, |status| status != Status::Running).await
    }

    /// As [`Self::say`], in reply to a message.
    pub(crate) async fn answer(&self, message: &Message, text: impl AsRef<str>) -> Reply {
        let command = self.reply_to(&message.event_id, text).await;
        self.conversation.answer(&command, |status| status != Status::Running).await
    }

    /// Reacts ✅ to a preview, and waits for the command's final answer.
    pub(crate) async fn confirm(&self, preview: &Reply) -> Reply {
        self.decide(preview, "✅").await
    }

    /// Reacts ❌ to a preview, and waits for the command's final answer.
    pub(crate) async fn cancel(&self, preview: &Reply) -> Reply {
        self.decide(preview, "❌").await
    }

    async fn decide(&self, preview: &Reply, key: &str) -> Reply {
        preview.is(Status::Awaiting);
        self.react(&preview.event_id, key).await;
        self.conversation.answer(&preview.command, Status::is_final).await
    }
}

/// Speaking without waiting.
impl Member {
    pub(crate) async fn send(&self, text: impl AsRef<str>) -> OwnedEventId {
        self.send_content(text_content(text.as_ref())).await
    }

    /// Sends an `m.room.message` with exactly this content.
    pub(crate) async fn send_content(&self, content: Value) -> OwnedEventId {
        let room = &self.conversation.room;
        match self.keys_for_room().await {
            Some(keys) => keys.send_event(room, "m.room.message", content).await,
            None => self.user.send_event(room, "m.room.message", content).await,
        }
    }

    pub(crate) async fn react(&self, event: &EventId, key: &str) -> OwnedEventId {
        let content =
            json!({"m.relates_to": {"rel_type": "m.annotation", "event_id": event, "key": key}});
        self.user.send_event(&self.conversation.room, "m.reaction", content).await
    }

    pub(crate) async fn reply_to(&self, event: &EventId, text: impl AsRef<str>) -> OwnedEventId {
        let mut content = text_content(text.as_ref());
        content["m.relates_to"] = json!({"m.in_reply_to": {"event_id": event}});
        self.send_content(content).await
    }

    pub(crate) async fn send_in_thread(
        &self,
        root: &EventId,
        text: impl AsRef<str>,
    ) -> OwnedEventId {
        let mut content = text_content(text.as_ref());
        content["m.relates_to"] = json!({
            "rel_type": "m.thread", "event_id": root,
            "is_falling_back": true, "m.in_reply_to": {"event_id": root},
        });
        self.send_content(content).await
    }

    pub(crate) async fn edit(&self, event: &EventId, text: impl AsRef<str>) -> OwnedEventId {
        let mut content = text_content(&format!("* {}", text.as_ref()));
        content["m.new_content"] = text_content(text.as_ref());
        content["m.relates_to"] = json!({"rel_type": "m.replace", "event_id": event});
        self.send_content(content).await
    }

    pub(crate) async fn redact(&self, event: &EventId) {
        self.user.redact_in(&self.conversation.room, event).await;
    }

    pub(crate) async fn upload_file(
        &self,
        name: &str,
        bytes: impl AsRef<[u8]>,
        caption: Option<&str>,
    ) -> OwnedEventId {
        let bytes = bytes.as_ref();
        let mut content = json!({
            "msgtype": "m.file", "body": caption.unwrap_or(name), "filename": name,
            "info": {"size": bytes.len()},
        });
        match self.keys_for_room().await {
            Some(keys) => content["file"] = keys.upload(bytes).await,
            None => content["url"] = json!(self.user.upload_bytes(name, bytes).await),
        }
        self.send_content(content).await
    }
}

/// Encryption.
impl Member {
    /// This member's encrypting client, set up on first use. In a plain management room,
    /// call it before a command that sends them a secret.
    pub(crate) async fn encryption(&self) -> &EncryptedUser {
        self.keys.get_or_init(|| Box::pin(EncryptedUser::new(&self.user))).await
    }

    async fn keys_for_room(&self) -> Option<&EncryptedUser> {
        self.conversation.keys.as_ref()?;
        Some(self.encryption().await)
    }

    pub(super) async fn next_private_message(&self) -> Message {
        let keys = self.keys.get().expect("call `member.encryption().await` before the command");
        let conversation = &self.conversation;
        let mut patience = Patience::new(format!("a private message to {self}"));
        loop {
            let rooms = keys.direct_rooms_with(&conversation.bot.user.id).await;
            for room in rooms.iter().filter(|room| **room != conversation.room) {
                let events = keys.read(room).await;
                let mut read = self.read_in_private.lock().unwrap();
                let mut messages = events
                    .iter()
                    .filter(|event| conversation.is_bot_message(event))
                    .map(Message::from_event);
                if let Some(message) = messages.find(|message| !read.contains(&message.event_id)) {
                    assert!(
                        message.event["encrypted"] == true,
                        "a private message came in plaintext"
                    );
                    read.push(message.event_id.clone());
                    return message;
                }
            }
            patience.pause().await;
        }
    }
}
