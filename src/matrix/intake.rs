//! Moving the management room's events into the inbox: all of them, once, in order.

use std::{convert::Infallible, time::Duration};

use jiff::Timestamp;
use ruma::{api::client::message::get_message_events, uint};
use serde::{Deserialize, Serialize};

use super::{
    Error, Matrix, Result,
    event::Event,
    http::Backoff,
    room_state::RoomState,
    sync,
    trust::{self, Opened, Refreshed},
};
use crate::store::{Incoming, Trust};

/// The setting that holds [`Matrix::cursor`].
pub(super) const CURSOR: &str = "matrix.cursor";

const LONG_POLL: Duration = Duration::from_secs(25);
/// How long the next sync waits for the answer to what has just come. Synapse does one thing at a
/// time, and would otherwise work on that sync while a moderator waits.
const GIVE_WAY: Duration = Duration::from_millis(200);
const WAIT_FOR_KEY: Duration = Duration::from_secs(60);

/// An event whose key has not come yet.
#[derive(Serialize, Deserialize)]
struct Sealed {
    event: Event,
    arrived: Timestamp,
    age: Duration,
}

enum Arrival {
    Readable(Incoming),
    Sealed(Sealed),
}

impl Matrix {
    /// Runs until the bot is logged out or removed from the room; other faults are waited out.
    /// After [`Error::SessionEnded`], connecting again gives a working bot.
    pub(crate) async fn run_intake(&self) -> Result<Infallible, Error> {
        let mut backoff = Backoff::default();
        let mut timeout = Duration::ZERO;
        let mut after_fault = false;
        loop {
            match self.take_in(timeout, after_fault).await {
                Ok(next_timeout) => {
                    (timeout, after_fault) = (next_timeout, false);
                    self.0.last_sync.send_replace(Some(Timestamp::now()));
                    if backoff.reset() {
                        tracing::info!("Reading the management room again");
                    }
                }
                Err(error) => {
                    (timeout, after_fault) = (Duration::ZERO, true);
                    self.0.last_sync.send_replace(None);
                    let error = self.unless_fatal(error)?;
                    let pause = backoff.after(&error);
                    tracing::warn!(%error, ?pause, "Can't read the management room");
                    tokio::time::sleep(pause).await;
                }
            }
        }
    }

    /// Passes on the errors that no waiting can mend.
    pub(super) fn unless_fatal(&self, error: Error) -> Result<Error> {
        match error {
            Error::TokenRevoked if self.0.settings.login.password().is_some() => {
                Err(Error::SessionEnded)
            }
            Error::TokenRevoked | Error::Removed => Err(error),
            error => Ok(error),
        }
    }

    /// One round. Returns how long the next may wait for news.
    async fn take_in(&self, timeout: Duration, after_fault: bool) -> Result<Duration> {
        let client = &self.0.client;
        let cursor = self.cursor()?;
        let news = sync::next(client, self.room_id(), &cursor, timeout).await?;
        if news.state_changed || after_fault {
            let state = RoomState::fetch_joined(client, self.room_id(), self.user_id()).await?;
            self.0.state.send_replace(state.ok_or(Error::Removed)?);
        }

        let mut refreshed = Refreshed::new();
        let timeout = self.retry_sealed(&mut refreshed).await?;
        if cursor == news.until {
            return Ok(timeout);
        }
        let latest = self.0.store.read(|db| db.latest_seq())?;
        match news.events {
            Some(events) => self.store(events, Some(&news.until), &mut refreshed).await?,
            None => self.catch_up(cursor, &news.until, &mut refreshed).await?,
        }
        if self.0.store.read(|db| db.latest_seq())? > latest {
            let _answered = tokio::time::timeout(GIVE_WAY, self.0.sent.notified()).await;
        }
        Ok(timeout)
    }

    /// The sync token up to which every event and every key is stored.
    pub(crate) fn cursor(&self) -> Result<String> {
        let cursor = self.0.store.read(|db| db.setting(CURSOR))?;
        cursor.ok_or_else(|| Error::client("its place in the room is missing from the journal"))
    }

    /// Fetches and stores the events between two sync tokens.
    async fn catch_up(&self, mut from: String, to: &str, refreshed: &mut Refreshed) -> Result<()> {
        loop {
            // A short page may not be the last: the server hides some events after counting them.
            let (events, next) = self.page(&from, to).await?;
            self.store(events, next.is_none().then_some(to), refreshed).await?;
            match next {
                Some(next) => from = next,
                None => return Ok(()),
            }
        }
    }

    /// Other people's events as the server holds them, and where the next page starts.
    async fn page(&self, from: &str, to: &str) -> Result<(Vec<Event>, Option<String>)> {
        let mut request = get_message_events::v3::Request::forward(self.room_id().to_owned());
        request.from = Some(from.to_owned());
        request.to = Some(to.to_owned());
        request.limit = uint!(200);
        request.filter.not_senders = vec![self.user_id().to_owned()];
        let page = self.0.client.send(request).await?;
        let events = page.chunk.iter().filter_map(|event| event.deserialize_as_unchecked().ok());
        Ok((events.collect(), page.end.filter(|end| end != from)))
    }

    /// Commits the events, and the cursor with them.
    async fn store(
        &self,
        events: Vec<Event>,
        cursor: Option<&str>,
        refreshed: &mut Refreshed,
    ) -> Result<()> {
        let mut arrivals = Vec::new();
        for event in events {
            if event.sender != self.user_id() && !event.is_state() {
                let fingerprint = trust::fingerprint(&event).filter(|_| event.is_encrypted());
                arrivals.extend(
                    self.read(event, refreshed).await?.map(|arrival| (arrival, fingerprint)),
                );
            }
        }
        Ok(self.0.store.write(|db| {
            for (arrival, fingerprint) in &arrivals {
                let fingerprint = fingerprint.as_deref();
                match arrival {
                    Arrival::Readable(incoming) => db.receive(incoming, fingerprint)?,
                    Arrival::Sealed(sealed) => {
                        db.receive_sealed(&sealed.event.event_id, fingerprint, sealed)?
                    }
                }
            }
            cursor.map_or(Ok(()), |cursor| db.set_setting(CURSOR, &cursor))
        })?)
    }

    async fn read(&self, event: Event, refreshed: &mut Refreshed) -> Result<Option<Arrival>> {
        let age = event.age();
        if !event.is_encrypted() {
            return Ok(event.incoming(age, self.trust_in_plaintext()).map(Arrival::Readable));
        }
        if event.content.get("ciphertext").is_none() {
            return Ok(None);
        }
        Ok(match self.open(&event, refreshed).await? {
            Opened::Clear(clear, trust) => clear.incoming(age, trust).map(Arrival::Readable),
            Opened::Sealed => {
                Some(Arrival::Sealed(Sealed { event, arrived: Timestamp::now(), age }))
            }
            Opened::Malformed => None,
        })
    }

    /// Keys come by sync, so each round tries again. Returns when the next wait runs out.
    async fn retry_sealed(&self, refreshed: &mut Refreshed) -> Result<Duration> {
        let mut timeout = LONG_POLL;
        for (seq, sealed) in self.0.store.read(|db| db.sealed::<Sealed>())? {
            let waited = Timestamp::now().duration_since(sealed.arrived).unsigned_abs();
            let age = sealed.age.saturating_add(waited);
            let incoming = match self.open(&sealed.event, refreshed).await? {
                Opened::Clear(clear, trust) => clear.incoming(age, trust),
                Opened::Malformed => None,
                Opened::Sealed if waited >= WAIT_FOR_KEY => {
                    sealed.event.incoming(age, Trust::ForeignDevice)
                }
                Opened::Sealed => {
                    timeout = timeout.min(WAIT_FOR_KEY - waited);
                    continue;
                }
            };
            self.0.store.write(|db| db.unseal(seq, incoming.as_ref()))?;
        }
        Ok(timeout)
    }
}
