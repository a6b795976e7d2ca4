//! The one loop that syncs. The cursor moves only over what is stored: the keys, the management
//! room's events, and for each followed room the span that is unread.

use std::{convert::Infallible, time::Duration};

use tokio::{
    task::JoinHandle,
    time::{sleep, timeout},
};

use super::{
    Error, Matrix, Result,
    http::Backoff,
    room_state::RoomState,
    sync::{self, Scope},
    trust::Refreshed,
    wire::{News, RoomNews},
};
use crate::{locks::lock, store::Span, trouble::Part};

/// The setting that holds the sync token.
pub(super) const CURSOR: &str = "matrix.cursor";

const LONG_POLL: Duration = Duration::from_secs(25);
/// How long the next sync waits for the answer to a command. Synapse does one thing at a time, and
/// would otherwise work on that sync while a moderator waits.
const GIVE_WAY: Duration = Duration::from_millis(200);
/// How long the next sync waits for a running ban, each of whose events would wake a sync.
const GIVE_WAY_TO_JOB: Duration = Duration::from_millis(150);
/// After this many failures in a row, the cause may be an event that the server can't serve.
const FAILURES_BEFORE_PAGING: usize = 3;

impl Matrix {
    /// Runs until the bot is logged out or removed from the room; other faults are waited out.
    /// After [`Error::SessionEnded`], connecting again gives a working bot.
    pub(crate) async fn run_reader(&self) -> Result<Infallible, Error> {
        tokio::select! {
            ended = self.keep_reading() => ended,
            never = self.keep_keys_current() => match never {},
            () = self.0.logged_out.notified() => Err(self.session_end()),
        }
    }

    /// Makes the next sync wait a moment for `job`.
    pub(crate) fn give_way_to(&self, job: JoinHandle<()>) {
        *lock(&self.0.urgent_job) = Some(job);
    }

    async fn keep_reading(&self) -> Result<Infallible> {
        let mut backoff = Backoff::default();
        let mut wait = Duration::ZERO;
        let mut failures = 0;
        loop {
            match self.read_once(wait, failures).await {
                Ok(longest) => {
                    wait = longest.min(LONG_POLL);
                    failures = 0;
                    self.0.last_sync.send_replace(Some(self.now()));
                    self.0.troubles.works(Part::Reading);
                    if backoff.reset() {
                        tracing::info!("Reading events again");
                    }
                }
                Err(error) => {
                    wait = Duration::ZERO;
                    failures += 1;
                    self.0.last_sync.send_replace(None);
                    let error = self.unless_fatal(error)?;
                    let why =
                        format!("The bot can't read new events, so no command arrives. {error}");
                    self.0.troubles.stumbles(Part::Reading, why);
                    let pause = backoff.after(&error);
                    tracing::warn!(%error, ?pause, "Can't read new events");
                    sleep(pause).await;
                }
            }
        }
    }

    /// Runs beside the sync loop, since a request for a remote user's keys waits for their server.
    async fn keep_keys_current(&self) -> Infallible {
        let mut backoff = Backoff::default();
        loop {
            match self.0.keys.exchange(&self.0.client).await {
                Ok(()) => {
                    backoff.reset();
                    self.0.troubles.works(Part::Keys);
                    self.0.keys_changed.notified().await;
                }
                Err(error) => {
                    tracing::warn!(%error, "Can't exchange encryption keys");
                    let why = format!(
                        "The bot can't exchange encryption keys, so messages may be unreadable. \
                         {error}"
                    );
                    self.0.troubles.stumbles(Part::Keys, why);
                    sleep(backoff.after(&error)).await;
                }
            }
        }
    }

    /// Returns how long the next sync may wait for news.
    async fn read_once(&self, wait: Duration, failures: usize) -> Result<Duration> {
        let since = self.0.store.read(|db| db.setting::<String>(CURSOR))?;
        let since = since.ok_or_else(|| Error::client("its cursor is missing from the journal"))?;
        let News { until, mut rooms, keys } = self.sync(&since, wait, failures).await?;
        let span = Span { since, until };
        if self.0.keys.store(keys).await? {
            self.0.keys_changed.notify_one();
        }

        let own = rooms.remove(self.room_id());
        if failures > 0 || own.as_ref().is_some_and(Self::changes_state) {
            self.read_state().await?;
        }
        let mut refreshed = Refreshed::new();
        let wait = self.retry_sealed(&mut refreshed).await?;
        let latest = self.0.store.read(|db| db.latest_seq())?;
        if span.since != span.until {
            let commands = self.take_in(own, &span, &mut refreshed).await?;
            self.0.feed.extend(&self.0.store, rooms, &span, |tx| {
                commands.store(tx)?;
                tx.set_setting(CURSOR, &span.until)
            })?;
        }
        self.0.has_synced.send_replace(true);
        if self.0.store.read(|db| db.latest_seq())? > latest {
            let _answered = timeout(GIVE_WAY, self.0.sent.notified()).await;
        }
        let job = lock(&self.0.urgent_job).take();
        if let Some(job) = job {
            let _ended = timeout(GIVE_WAY_TO_JOB, job).await;
        }
        Ok(wait)
    }

    /// Syncs once. If the server keeps failing, this syncs without rooms and leaves each room to be
    /// read by the page, so that an event which the server can't serve holds up only its own room.
    async fn sync(&self, since: &str, wait: Duration, failures: usize) -> Result<News> {
        let client = &self.0.client;
        let with_state_of = self.room_id();
        match sync::news(client, Scope::AllRooms { with_state_of }, Some(since), wait).await {
            Err(Error::ServerFault(_) | Error::NotAHomeserver)
                if failures >= FAILURES_BEFORE_PAGING =>
            {
                let mut news = sync::news(client, Scope::NoRooms, Some(since), wait).await?;
                let followed = self.0.store.read(|db| db.followed_rooms())?;
                let rooms = followed.into_iter().chain([with_state_of.to_owned()]);
                news.rooms = rooms.map(|room| (room, RoomNews::default())).collect();
                Ok(news)
            }
            news => news,
        }
    }

    async fn read_state(&self) -> Result<()> {
        let state = RoomState::fetch_joined(&self.0.client, self.room_id(), self.user_id()).await?;
        let mut state = state.ok_or(Error::Removed)?;
        state.remember_encryption(&self.0.store, self.room_id())?;
        self.0.keys.set_room(self.room_id(), &state).await?;
        self.0.keys_changed.notify_one();
        self.0.state.send_replace(state);
        Ok(())
    }
}
