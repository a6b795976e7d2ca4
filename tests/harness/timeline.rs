//! Follows a room's events by paging, which unlike syncing leaves no gaps.

use ruma::OwnedRoomId;
use serde_json::Value;

use super::{
    EncryptedUser, User,
    http::{encode, field},
    user::in_room,
};

const PAGE: usize = 200;

pub(super) struct Timeline {
    room: OwnedRoomId,
    from: String,
    /// Oldest first, each as it was when first seen: a later redaction doesn't change it.
    pub(super) events: Vec<Value>,
}

impl Timeline {
    pub(super) fn new(room: OwnedRoomId) -> Self {
        // Synapse's token for the start of any room. Old versions need one to page forwards.
        Self { room, from: "t0-0".into(), events: Vec::new() }
    }

    pub(super) async fn catch_up(&mut self, reader: &User, keys: Option<&EncryptedUser>) {
        loop {
            let query = format!("messages?dir=f&limit={PAGE}&from={}", encode(&self.from));
            let page = reader.get(in_room(&self.room, &query)).await;
            let events: Vec<Value> = field(&page, "chunk");
            let count = events.len();
            self.events.extend(events);
            if let Some(end) = page["end"].as_str() {
                end.clone_into(&mut self.from);
            }
            if count < PAGE {
                break;
            }
        }
        if let Some(keys) = keys
            && !self.decrypt(keys).await
        {
            keys.sync().await;
            self.decrypt(keys).await;
        }
    }

    /// Returns whether everything is readable now.
    async fn decrypt(&mut self, keys: &EncryptedUser) -> bool {
        let mut all = true;
        for event in &mut self.events {
            if event["type"] == "m.room.encrypted" && event["content"]["ciphertext"].is_string() {
                match keys.decrypt(&self.room, event).await {
                    Some(clear) => *event = clear,
                    None => all = false,
                }
            }
        }
        all
    }
}
