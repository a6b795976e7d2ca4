//! A member whose running sync notes when each event arrives.

use std::{
    collections::HashSet,
    time::{Duration, Instant},
};

use ruma::{OwnedRoomId, UserId};
use serde_json::Value;
use tokio::{sync::mpsc, task::JoinHandle, time::timeout};

use crate::{
    client::{Client, Follower},
    harness::{Server, User},
};

const GIVE_UP: Duration = Duration::from_secs(900);

pub(crate) struct Witness {
    seen: mpsc::UnboundedReceiver<(Instant, OwnedRoomId, Value)>,
    listener: JoinHandle<()>,
}

impl Witness {
    pub(crate) async fn new(
        server: &Server,
        member: &User,
        rooms: impl IntoIterator<Item = &OwnedRoomId>,
    ) -> Self {
        let mut follower = Follower::new(&Client::new(server, member), rooms).await;
        let (sender, seen) = mpsc::unbounded_channel();
        let listener = tokio::spawn(async move {
            loop {
                for (room, event) in follower.next().await {
                    sender.send((Instant::now(), room, event)).unwrap();
                }
            }
        });
        Self { seen, listener }
    }

    /// `what` completes "gave up waiting for …".
    pub(crate) async fn next(&mut self, what: &str) -> (Instant, OwnedRoomId, Value) {
        let next = timeout(GIVE_UP, self.seen.recv()).await;
        next.unwrap_or_else(|_| panic!("gave up waiting for {what}")).expect("a running sync")
    }

    /// When the last of the user's bans in these rooms arrived. Other events are dropped.
    pub(crate) async fn banned(&mut self, user: &UserId, rooms: &[OwnedRoomId]) -> Instant {
        let mut open: HashSet<_> = rooms.iter().collect();
        loop {
            let (at, room, event) = self.next("a ban").await;
            if event["state_key"] == user.as_str() && event["content"]["membership"] == "ban" {
                open.remove(&room);
                if open.is_empty() {
                    return at;
                }
            }
        }
    }
}

impl Drop for Witness {
    fn drop(&mut self) {
        self.listener.abort();
    }
}
