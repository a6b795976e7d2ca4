//! The events that this server holds of a room, oldest first.
//!
//! Reading backwards has Synapse ask other servers for more. That takes as long as they like, and
//! brings back what was purged. Reading forwards never does.

use std::ops::ControlFlow;

use jiff::Timestamp;
use reqwest::Method;
use ruma::{EventId, OwnedEventId, RoomId};

use super::{Event, EventContext, Feature, MessageFilter, Result, Synapse, pager::SMALL_PAGE};

/// The lowest depth. Synapse's own start lies after all that it has fetched from other servers.
const BEGINNING: &str = "t0-0";
/// Half of these come after the event, and the other half is of no use.
const AROUND: usize = 400;
const PAGE: usize = 500;

type Visit<'a> = &'a mut (dyn FnMut(Event) -> ControlFlow<()> + Send);

impl Synapse {
    /// Hands each matching event to `visit`, until that breaks off.
    pub(crate) async fn each_event(
        &self,
        room: &RoomId,
        filter: &MessageFilter,
        visit: Visit<'_>,
    ) -> Result<()> {
        if !self.supports(Feature::RoomMessages).await? {
            // The first event of a room that was joined from elsewhere has no place in its history.
            let state = self.room_state(room, None).await?;
            let is_start = |event: &&Event| match event.kind.as_str() {
                "m.room.create" | "m.room.member" => self.is_local(&event.sender),
                _ => false,
            };
            return match state.iter().filter(is_start).min_by_key(|event| event.sent) {
                Some(first) => self.each_event_after(room, &first.event_id, filter, visit).await,
                None => Ok(()),
            };
        }
        self.http
            .admin(Method::GET, "v1/rooms/{}/messages", &[room.as_str()])
            .query("dir", "f")
            .query("filter", filter.to_json())
            .each_from(Some(BEGINNING.to_owned()), SMALL_PAGE, "chunk", visit)
            .await
    }

    /// As [`Self::each_event`], for what follows one event.
    pub(crate) async fn each_event_after(
        &self,
        room: &RoomId,
        event: &EventId,
        filter: &MessageFilter,
        visit: Visit<'_>,
    ) -> Result<()> {
        let mut last: OwnedEventId = event.to_owned();
        loop {
            let context = self.filtered_context(room, &last, AROUND, filter).await?;
            let after = context.map(|EventContext { after, .. }| after).unwrap_or_default();
            let next = after.last().filter(|_| after.len() >= AROUND / 4);
            let next = next.map(|event| event.event_id.clone());
            match (after.into_iter().try_for_each(&mut *visit), next) {
                (ControlFlow::Continue(()), Some(next)) => last = next,
                _ => return Ok(()),
            }
        }
    }

    /// The latest events of a room that the bot is in, back to `since` but `most` at most. Oldest
    /// first. Unlike the rest of this file, it reads backwards.
    pub(crate) async fn recent_events(
        &self,
        room: &RoomId,
        since: Timestamp,
        most: usize,
    ) -> Result<Vec<Event>> {
        // As a member, the bot may not see what was said before it came.
        let request = match self.supports(Feature::RoomMessages).await? {
            true => self.http.admin(Method::GET, "v1/rooms/{}/messages", &[room.as_str()]),
            false => self.http.client(Method::GET, "v3/rooms/{}/messages", &[room.as_str()]),
        };
        let (request, mut events, mut from) = (request.query("dir", "b"), Vec::new(), None);
        while events.len() < most {
            let page = request.clone().page::<Event>("chunk", from, PAGE.min(most - events.len()));
            let page = page.await?;
            // A sender can forge a time, so only this server's own ends the search.
            let is_early = |event: &Event| event.sent.is_some_and(|sent| sent < since);
            let end = page.rows.iter().position(|it| is_early(it) && self.is_local(&it.sender));
            let is_over = end.is_some() || !page.rows.is_empty() && page.rows.iter().all(is_early);
            let rows = page.rows.iter().rposition(|it| !is_early(it)).map_or(0, |last| last + 1);
            let rows = if is_over || page.next.is_none() {
                end.unwrap_or(rows).min(rows)
            } else {
                usize::MAX
            };
            events.extend(page.rows.into_iter().take(rows));
            from = page.next.filter(|_| !is_over);
            if from.is_none() {
                break;
            }
        }
        events.reverse();
        Ok(events)
    }

    /// Every matching event.
    pub(crate) async fn events(&self, room: &RoomId, filter: &MessageFilter) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        let mut keep = |event| {
            events.push(event);
            ControlFlow::Continue(())
        };
        self.each_event(room, filter, &mut keep).await?;
        Ok(events)
    }
}
