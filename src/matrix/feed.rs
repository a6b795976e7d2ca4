//! Hands out the events of the followed rooms: each once, in order, and decrypted.
//!
//! The journal holds only each room's cursor, and the events of recent syncs wait in memory. After
//! a gap or a restart, or if too many events wait, the room is read from the server page by page.

use std::{
    collections::{BTreeMap, HashMap},
    sync::{Arc, Mutex},
    time::Duration,
};

use futures_util::future::BoxFuture;
use jiff::Timestamp;
use reqwest::StatusCode;
use ruma::{OwnedRoomId, RoomId};
use serde::Deserialize;
use tokio::{
    sync::{Notify, Semaphore},
    time::{Instant, timeout_at},
};

use super::{
    Error, Matrix, Result, sync,
    wire::{RawEvent, RoomNews},
};
use crate::{
    locks::lock,
    metrics,
    store::{self, Span, Store, Tx},
    synapse::{Event, read_loosely},
};

/// How many bytes of events may wait in memory for one room.
const KEPT_BYTES: usize = 128 * 1024;
const PAGES_AT_ONCE: usize = 4;
/// How long to wait for a missing key. The wait starts at the sync and not at each event, so a
/// stream of events without keys delays a room by no more than this.
const WAIT_FOR_KEY: Duration = Duration::from_secs(2);
/// How often a page is asked for, while the server otherwise works, before its span is given up.
const PAGE_ATTEMPTS: usize = 5;

pub(super) struct Feed {
    /// A queue for each room that has a reader.
    queues: Mutex<HashMap<OwnedRoomId, Queue>>,
    paging: Semaphore,
    /// When the last sync of this run came.
    synced: Mutex<Option<Timestamp>>,
}

struct Queue {
    unread: Option<Unread>,
    grew: Arc<Notify>,
}

struct Unread {
    span: Span,
    /// All of the span's events with their times of arrival, or `None` if they have to be fetched.
    events: Option<Vec<(RawEvent, Timestamp)>>,
    /// When the first sync of the span came, which starts the wait for keys.
    synced: Instant,
    began: Option<Timestamp>,
}

impl Default for Feed {
    fn default() -> Self {
        Self {
            queues: Mutex::default(),
            paging: Semaphore::new(PAGES_AT_ONCE),
            synced: Mutex::default(),
        }
    }
}

impl Feed {
    /// Adds a sync's news to the followed rooms, in one transaction with `also`.
    pub(super) fn extend(
        &self,
        store: &Store,
        rooms: BTreeMap<OwnedRoomId, RoomNews>,
        span: &Span,
        also: impl FnOnce(&Tx<'_>) -> store::Result<()>,
    ) -> Result<()> {
        // The lock is held throughout, so a new reader finds the span in the journal or its queue.
        let mut queues = lock(&self.queues);
        let followed = store.write(|tx| {
            let mut followed = Vec::new();
            for (room, news) in rooms {
                if tx.add_unread(&room, span)? {
                    followed.push((room, news));
                }
            }
            also(tx).map(|()| followed)
        })?;
        let now = store.clock().now();
        let began = lock(&self.synced).replace(now);
        for (room, news) in followed {
            if let Some(queue) = queues.get_mut(&room) {
                let events =
                    news.events.map(|events| events.into_iter().map(|it| (it, now)).collect());
                queue.push(span.clone(), began, events);
            }
        }
        Ok(())
    }
}

impl Queue {
    fn push(
        &mut self,
        mut span: Span,
        mut began: Option<Timestamp>,
        mut events: Option<Vec<(RawEvent, Timestamp)>>,
    ) {
        let mut synced = Instant::now();
        if let Some(earlier) = self.unread.take() {
            span.since = earlier.span.since;
            synced = earlier.synced;
            began = earlier.began;
            events = earlier.events.zip(events).map(|(mut earlier, later)| {
                earlier.extend(later);
                earlier
            });
        }
        events.take_if(|events| {
            events.iter().map(|(it, _)| it.get().len()).sum::<usize>() > KEPT_BYTES
        });
        self.unread = Some(Unread { span, events, synced, began });
        self.grew.notify_one();
    }
}

/// The next events of one room. They come again after a restart, until they are marked as read.
#[derive(Debug)]
pub(crate) struct Batch {
    /// The events, oldest first. An event whose key came too late is still `m.room.encrypted`.
    pub events: Vec<Event>,
    pub course: Course,
    /// When the room was last read to its end, unless that was before the bot started.
    pub began: Option<Timestamp>,
    until: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Course {
    Live,
    /// The events fill a gap, in which the room's state may have changed by more than they show.
    CatchingUp,
    /// The server won't serve the span, so its events are missing.
    Lost,
    /// The bot may not read the span any more, as in a room that has been purged.
    Barred,
}

/// Reads one room. A new reader starts at the stored cursor, and replaces any earlier reader.
pub(crate) struct RoomReader {
    matrix: Matrix,
    room: OwnedRoomId,
    grew: Arc<Notify>,
    /// The rest of a span that is being paged.
    rest: Option<Unread>,
    failures: usize,
}

impl Matrix {
    /// `room` must be a protected room or a watched list.
    pub(crate) fn follow(&self, room: &RoomId) -> Result<RoomReader> {
        let mut queues = lock(&self.0.feed.queues);
        let grew = Arc::<Notify>::default();
        let span = self.0.store.read(|db| db.unread(room))?;
        let unread =
            span.map(|span| Unread { span, events: None, synced: Instant::now(), began: None });
        queues.insert(room.to_owned(), Queue { unread, grew: Arc::clone(&grew) });
        let matrix = self.clone();
        Ok(RoomReader { matrix, room: room.to_owned(), grew, rest: None, failures: 0 })
    }

    /// Decrypts an event from a room's history. Without its key, the event is returned unchanged.
    pub(crate) fn in_the_clear<'a>(
        &'a self,
        room: &'a RoomId,
        event: Event,
    ) -> BoxFuture<'a, Event> {
        Box::pin(async move {
            if event.kind != "m.room.encrypted" || event.is_redacted {
                return event;
            }
            self.0.keys.open(room, &event.to_json()).await.filter(is_plain_message).unwrap_or(event)
        })
    }
}

/// Whether a decrypted event is an ordinary message. An encrypted redaction or state event is not
/// believed, because the server could not check the sender's power.
fn is_plain_message(decrypted: &Event) -> bool {
    decrypted.state_key.is_none() && decrypted.redacts.is_none()
}

impl RoomReader {
    /// Whether there are events to be fetched from the server.
    pub(crate) fn is_behind(&self) -> bool {
        let has_gap = |unread: &mut Option<Unread>| {
            unread.as_ref().is_some_and(|unread| unread.events.is_none())
        };
        self.rest.is_some() || self.with_queue(has_gap)
    }

    /// Completes when there is something to read. The future is safe to drop at any moment.
    pub(crate) async fn wait(&self) {
        while self.rest.is_none() && !self.with_queue(|unread| unread.is_some()) {
            self.grew.notified().await;
        }
    }

    /// Reads the next batch, if any. After an error, the next call retries the same events.
    pub(crate) fn read(&mut self) -> BoxFuture<'_, Result<Option<Batch>>> {
        Box::pin(async {
            let Some(mut unread) = self.rest.take().or_else(|| self.with_queue(Option::take))
            else {
                return Ok(None);
            };
            let Unread { synced, began, .. } = unread;
            let mut until = unread.span.until.clone();
            let (raw, course) = match unread.events.take() {
                Some(events) => (events, Course::Live),
                None => match self.page(&unread.span).await {
                    Ok(Some(page)) => {
                        if let Some(next) = page.next {
                            until = next.clone();
                            unread.span.since = next;
                            self.rest = Some(unread);
                        }
                        let now = self.matrix.now();
                        (page.events.into_iter().map(|it| (it, now)).collect(), Course::CatchingUp)
                    }
                    Ok(None) => (Vec::new(), Course::Lost),
                    Err(error) if error.is_rejection(StatusCode::FORBIDDEN) => {
                        (Vec::new(), Course::Barred)
                    }
                    Err(error) => {
                        self.rest = Some(unread);
                        return Err(error);
                    }
                },
            };
            let mut events = Vec::new();
            for (raw, heard) in raw {
                if let Some(mut event) = self.open(&raw, synced + WAIT_FOR_KEY).await {
                    event.circumstances.heard = Some(heard);
                    events.push(event);
                }
            }
            Ok(Some(Batch { events, course, began, until }))
        })
    }

    /// Moves the room's cursor. Call this in the transaction that stores the batch's results.
    pub(crate) fn mark_read(&self, tx: &Tx<'_>, batch: &Batch) -> store::Result<()> {
        tx.mark_read(&self.room, &batch.until)
    }

    /// Fetches the span's first page. Returns `None` if the span has to be given up.
    async fn page(&mut self, span: &Span) -> Result<Option<sync::Page>> {
        let shared = &self.matrix.0;
        let _turn = shared.feed.paging.acquire().await;
        let error = match sync::page(&shared.client, &self.room, span, None).await {
            Ok(page) => {
                self.failures = 0;
                return Ok(Some(page));
            }
            Err(error) => error,
        };
        let is_about_room = match &error {
            _ if error.is_rejection(StatusCode::FORBIDDEN) => return Err(error),
            Error::Rejected { .. } | Error::NotAHomeserver => true,
            Error::ServerFault(status) => *status == StatusCode::INTERNAL_SERVER_ERROR,
            _ => false,
        };
        if is_about_room && self.matrix.last_sync().is_some() {
            self.failures += 1;
        }
        if self.failures < PAGE_ATTEMPTS {
            return Err(error);
        }
        tracing::warn!(%error, room = ?self.room, "Some of a room's events can't be had");
        self.failures = 0;
        Ok(None)
    }

    async fn open(&self, raw: &RawEvent, give_up: Instant) -> Option<Event> {
        let value = read_loosely(raw);
        let Ok(event) = Event::deserialize(&value) else {
            metrics::count_event("unreadable");
            return None;
        };
        if event.kind != "m.room.encrypted" || event.content.get("ciphertext").is_none() {
            metrics::count_event("plain");
            return Some(event);
        }
        let keys = &self.matrix.0.keys;
        let mut arrivals = keys.arrivals();
        let mut clear = keys.open(&self.room, &value).await;
        while clear.is_none() && Instant::now() < give_up {
            if timeout_at(give_up, arrivals.changed()).await.is_ok() {
                clear = keys.open(&self.room, &value).await;
            }
        }
        let clear = clear.filter(is_plain_message);
        metrics::count_event(if clear.is_some() { "decrypted" } else { "undecryptable" });
        Some(clear.unwrap_or(event))
    }

    fn with_queue<T: Default>(&self, look: impl FnOnce(&mut Option<Unread>) -> T) -> T {
        let mut queues = lock(&self.matrix.0.feed.queues);
        let own = queues.get_mut(&self.room).filter(|it| Arc::ptr_eq(&it.grew, &self.grew));
        own.map(|queue| look(&mut queue.unread)).unwrap_or_default()
    }
}

impl Drop for RoomReader {
    fn drop(&mut self) {
        lock(&self.matrix.0.feed.queues).retain(|_, queue| !Arc::ptr_eq(&queue.grew, &self.grew));
    }
}
