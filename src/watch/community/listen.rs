//! Waits for news from the rooms, and notes what they call for.

use std::{sync::Arc, time::Duration};

use ruma::{RoomId, UserId};
use tokio::time::sleep;

use super::Watcher;
use crate::{
    plan::Result,
    policy::{List, Slot},
    synapse::{Event, RoomNews},
};

/// People add rules in runs. A run is one change, which is judged as a whole.
const SETTLE: Duration = Duration::from_secs(1);
const LONGEST_RUN: usize = 5;

impl Watcher {
    pub(super) async fn listen(&mut self, mut wait: Duration) -> Result<()> {
        for _ in 0..LONGEST_RUN {
            let mut has_new_rules = false;
            for news in self.next_news(wait).await? {
                if self.store.read(|db| db.is_protected(&news.room))? {
                    self.note_protected(&news);
                }
                has_new_rules |= self.note_list(&news).await?;
            }
            if !has_new_rules {
                break;
            }
            sleep(SETTLE).await;
            wait = Duration::ZERO;
        }
        Ok(())
    }

    /// Nothing, if a command has changed what there is to watch.
    async fn next_news(&mut self, wait: Duration) -> Result<Vec<RoomNews>> {
        let services = Arc::clone(&self.services);
        let settled = services.matrix.cursor()?;
        let Some(position) = &mut self.position else {
            return Ok(Vec::new());
        };
        tokio::select! {
            news = services.synapse.room_news(position, &settled, services.matrix.room_id(), wait) => Ok(news?),
            () = services.community.changed.notified() => {
                self.is_stale = true;
                Ok(Vec::new())
            }
        }
    }

    fn note_protected(&mut self, RoomNews { room, events, .. }: &RoomNews) {
        // When the bot joins, all members come as news. They are for a sweep, which has a limit.
        let has_moved = events.iter().any(|event| self.is_own_membership(event));
        self.is_stale |= has_moved;
        for event in events {
            match (event.kind.as_str(), event.state_key.as_deref()) {
                ("m.room.member", Some(user)) if !has_moved => self.note_member(room, user, event),
                ("m.room.tombstone", Some("")) => self.is_stale = true,
                ("m.room.power_levels", Some("")) => drop(self.relevelled.insert(room.clone())),
                _ => {}
            }
        }
    }

    fn note_member(&mut self, room: &RoomId, user: &str, event: &Event) {
        let Ok(user) = UserId::parse(user) else {
            return;
        };
        let join = (room.to_owned(), user);
        // Leaving again is no way out: that is how a spammer would dodge the ban.
        match event.content["membership"].as_str() {
            Some("join") => self.joins.insert(join),
            Some("ban") => self.joins.remove(&join),
            _ => false,
        };
    }

    /// Returns whether the room is a watched list whose rules may have changed.
    async fn note_list(&self, news: &RoomNews) -> Result<bool> {
        if self.store.read(|db| db.code_of_list(&news.room))?.is_none() {
            return Ok(false);
        }
        // A redaction removes a rule without a state event, and a gap may hide one.
        let is_unclear = |event| self.is_own_membership(event) || event.kind == "m.room.redaction";
        if news.has_gap || news.events.iter().any(is_unclear) {
            self.services.community.forget_list(&news.room).await;
            return Ok(true);
        }
        let changes = news.events.iter().filter_map(|event| {
            let slot = Slot { event_type: event.kind.clone(), state_key: event.state_key.clone()? };
            List::reads(&event.kind).then(|| (slot, event.content.clone()))
        });
        let changes: Vec<_> = changes.collect();
        if !changes.is_empty() {
            self.services.community.amend_list(&news.room, &changes).await;
        }
        Ok(!changes.is_empty())
    }

    fn is_own_membership(&self, event: &Event) -> bool {
        let bot = self.services.matrix.user_id().as_str();
        event.kind == "m.room.member" && event.state_key.as_deref() == Some(bot)
    }
}
