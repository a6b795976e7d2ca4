//! Moving the management room's events into the inbox: all of them, once, in order.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    Matrix, Result,
    event::Event,
    sync,
    trust::{self, Opened, Refreshed},
    wire::{RawEvent, RoomNews},
};
use crate::store::{self, Incoming, Span, Trust, Tx};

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

/// Events on their way into the inbox, each with the fingerprint of its ciphertext.
#[derive(Default)]
pub(super) struct Arrivals(Vec<(Arrival, Option<Vec<u8>>)>);

impl Arrivals {
    pub(super) fn store(&self, tx: &Tx<'_>) -> store::Result<()> {
        for (arrival, fingerprint) in &self.0 {
            let fingerprint = fingerprint.as_deref();
            match arrival {
                Arrival::Readable(incoming) => tx.receive(incoming, fingerprint)?,
                Arrival::Sealed(it) => tx.receive_sealed(&it.event.event_id, fingerprint, it)?,
            }
        }
        Ok(())
    }
}

impl Matrix {
    /// Whether the room's state may have changed, as it may if an event is unreadable or missing.
    pub(super) fn changes_state(news: &RoomNews) -> bool {
        let may_change = |raw: &RawEvent| Event::read(raw).is_none_or(|event| event.is_state());
        news.has_other_changes || news.events.as_ref().is_none_or(|it| it.iter().any(may_change))
    }

    /// Returns the events to store together with the cursor. In a gap, all but the last page are
    /// stored earlier, which is safe because the inbox takes no event twice.
    pub(super) async fn take_in(
        &self,
        news: Option<RoomNews>,
        span: &Span,
        refreshed: &mut Refreshed,
    ) -> Result<Arrivals> {
        match news {
            None => return Ok(Arrivals::default()),
            Some(RoomNews { events: Some(events), .. }) => {
                return self.read_all(&events, refreshed).await;
            }
            Some(_) => {}
        }
        let mut rest = span.clone();
        loop {
            let page =
                sync::page(&self.0.client, self.room_id(), &rest, Some(self.user_id())).await?;
            let arrivals = self.read_all(&page.events, refreshed).await?;
            match page.next {
                Some(next) => rest.since = next,
                None => return Ok(arrivals),
            }
            self.0.store.write(|tx| arrivals.store(tx))?;
        }
    }

    async fn read_all(&self, events: &[RawEvent], refreshed: &mut Refreshed) -> Result<Arrivals> {
        let mut arrivals = Arrivals::default();
        for raw in events {
            let Some(event) = Event::read(raw) else { continue };
            if event.sender != self.user_id() && !event.is_state() {
                let fingerprint = trust::fingerprint(&event);
                if let Some(arrival) = self.read(event, refreshed).await? {
                    arrivals.0.push((arrival, fingerprint));
                }
            }
        }
        Ok(arrivals)
    }

    async fn read(&self, event: Event, refreshed: &mut Refreshed) -> Result<Option<Arrival>> {
        let age = event.age(self.now());
        if !event.is_encrypted() {
            return Ok(event.incoming(age, self.trust_in_plaintext()).map(Arrival::Readable));
        }
        if event.content.get("ciphertext").is_none() {
            return Ok(None);
        }
        Ok(match self.open(&event, refreshed).await? {
            Opened::Clear(clear, trust) => clear.incoming(age, trust).map(Arrival::Readable),
            Opened::Sealed => Some(Arrival::Sealed(Sealed { event, arrived: self.now(), age })),
            Opened::Malformed => None,
        })
    }

    /// Tries again to decrypt the events that wait for a key, since any sync may bring one. Returns
    /// the time until the next of those waits runs out.
    pub(super) async fn retry_sealed(&self, refreshed: &mut Refreshed) -> Result<Duration> {
        let mut timeout = WAIT_FOR_KEY;
        for (seq, sealed) in self.0.store.read(|db| db.sealed::<Sealed>())? {
            let Some(sealed) = sealed else {
                self.0.store.write(|tx| tx.unseal(seq, None))?;
                continue;
            };
            let waited = self.now().duration_since(sealed.arrived).unsigned_abs();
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
            self.0.store.write(|tx| tx.unseal(seq, incoming.as_ref()))?;
        }
        Ok(timeout)
    }
}
