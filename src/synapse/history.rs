//! The events that this server holds of a room, oldest first.
//!
//! Reading backwards has Synapse ask other servers for more. That takes as long as they like, and
//! brings back what was purged. Reading forwards never does.

use std::ops::ControlFlow;

use jiff::Timestamp;
use reqwest::Method;
use ruma::{EventId, OwnedEventId, RoomId};

use super::{Event, Feature, MessageFilter, Page, Result, Synapse, pager::SMALL_PAGE};

/// The token of the lowest depth. Synapse's default start skips events fetched from other servers.
const BEGINNING: &str = "t0-0";
/// How many events of context to ask for. Only the half that follows the event is used.
const AROUND: usize = 400;
const PAGE: usize = 500;

type Visit<'a> = &'a mut (dyn FnMut(Event) -> ControlFlow<()> + Send);

impl Synapse {
    /// Hands each matching event to `visit`, until `visit` breaks off.
    pub(crate) async fn each_event(
        &self,
        room: &RoomId,
        filter: &MessageFilter,
        visit: Visit<'_>,
    ) -> Result<()> {
        if !self.supports(Feature::RoomMessages).await? {
            // Start at a local user's event: a room that was joined over federation has no history
            // that connects to its create event.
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
            .get("v1/rooms/{}/messages", &[room.as_str()])
            .query("dir", "f")
            .query("filter", filter.to_json())
            .each_from(Some(BEGINNING.to_owned()), SMALL_PAGE, "chunk", visit)
            .await
    }

    /// Like [`Self::each_event`], but starts after `event`.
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
            let after = context.map(|context| context.after).unwrap_or_default();
            let may_have_more = after.len() >= AROUND / 4;
            let newest = after.last().map(|event| event.event_id.clone());
            let flow = after.into_iter().try_for_each(&mut *visit);
            match newest {
                Some(newest) if may_have_more && flow.is_continue() => last = newest,
                _ => return Ok(()),
            }
        }
    }

    /// Returns up to `most` of the latest events since `since`, oldest first, from a room that the
    /// bot is in. Unlike the rest of this file, this reads backwards.
    pub(crate) async fn recent_events(
        &self,
        room: &RoomId,
        since: Timestamp,
        most: usize,
    ) -> Result<Vec<Event>> {
        // The admin API is preferred, since a member may not see what was said before it joined.
        let request = if self.supports(Feature::RoomMessages).await? {
            self.http.get("v1/rooms/{}/messages", &[room.as_str()])
        } else {
            self.http.client(Method::GET, "v3/rooms/{}/messages", &[room.as_str()])
        };
        let request = request.query("dir", "b");
        let is_early = |event: &Event| event.sent.is_some_and(|sent| sent < since);
        let mut events = Vec::new();
        let mut from = None;
        while events.len() < most {
            let limit = PAGE.min(most - events.len());
            let Page::<Event> { rows, next, .. } =
                request.clone().page("chunk", from, limit).await?;
            // Other servers can forge times, so a single early event counts only if it is local.
            let end = rows.iter().position(|event| is_early(event) && self.is_local(&event.sender));
            let is_all_early = !rows.is_empty() && rows.iter().all(is_early);
            let is_last_page = end.is_some() || is_all_early || next.is_none();
            if is_last_page {
                let recent = rows.iter().rposition(|event| !is_early(event)).map_or(0, |at| at + 1);
                events.extend(rows.into_iter().take(end.unwrap_or(recent).min(recent)));
                break;
            }
            events.extend(rows);
            from = next;
        }
        events.reverse();
        Ok(events)
    }

    /// A token for the present end of a room's history, if this release can read on from one.
    pub(crate) async fn end_of_history(&self, room: &RoomId) -> Result<Option<String>> {
        if !self.supports(Feature::RoomMessages).await? {
            return Ok(None);
        }
        let request = self.http.admin(Method::GET, "v1/rooms/{}/messages", &[room.as_str()]);
        request.query("dir", "b").query("limit", 1).field("start").await
    }

    /// The events after a token of [`Self::end_of_history`], whoever the room lets see them.
    pub(crate) async fn events_since(&self, room: &RoomId, token: String) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        let keep = |event| {
            events.push(event);
            ControlFlow::Continue(())
        };
        let request = self.http.admin(Method::GET, "v1/rooms/{}/messages", &[room.as_str()]);
        request.query("dir", "f").each_from(Some(token), SMALL_PAGE, "chunk", keep).await?;
        Ok(events)
    }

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
