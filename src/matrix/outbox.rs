//! Sending the outbox to the management room, in order and once.

use std::{convert::Infallible, time::Duration};

use reqwest::StatusCode;
use ruma::{OwnedEventId, OwnedTransactionId, TransactionId, api::error::ErrorKind};
use serde_json::{Value, json};
use tokio::time::timeout;

use super::{
    Error, Matrix, Result, content,
    http::{Backoff, retry},
    room_state::RoomState,
};
use crate::{
    store::{OutboxId, Outgoing, Queued},
    trouble::Part,
};

const MESSAGE: &str = "m.room.message";
/// A media worker that is down must not hold up the answers behind a file.
const UPLOAD_ATTEMPTS: usize = 6;
/// How long a send waits for the first sync. The message that says why sync fails must get out.
const FIRST_SYNC: Duration = Duration::from_secs(10);

impl Matrix {
    /// Runs until the bot is logged out; other faults are waited out.
    pub(crate) async fn run_outbox(&self) -> Result<Infallible, Error> {
        let mut backoff = Backoff::default();
        loop {
            match self.send_next().await {
                Ok(()) => {
                    backoff.reset();
                    self.0.troubles.works(Part::Sending);
                }
                Err(error) => {
                    let error = self.unless_fatal(error)?;
                    let why = format!("Answers are held up. {error}");
                    self.0.troubles.stumbles(Part::Sending, why);
                    let pause = backoff.after(&error);
                    tracing::warn!(%error, ?pause, "Can't send to the management room");
                    tokio::time::sleep(pause).await;
                }
            }
        }
    }

    async fn send_next(&self) -> Result<()> {
        let queued = self.0.store.until(|db| db.next_queued()).await?;
        let event = match self.send_queued(&queued).await {
            Ok(event) => event,
            Err(error) => {
                self.give_up(error).await?;
                self.send_stand_in(&queued).await?
            }
        };
        self.0.store.write(|tx| tx.mark_sent(queued.id, event.as_deref()))?;
        self.0.sent.notify_waiters();
        Ok(())
    }

    /// Returns `Ok` if the server will never take the event, and `Err` if the failure may pass.
    async fn give_up(&self, error: Error) -> Result<()> {
        match &error {
            Error::Rejected { kind: ErrorKind::Forbidden, .. } => {
                let state = RoomState::fetch(&self.0.client, self.room_id()).await?;
                if !state.is_some_and(|state| state.may_speak(self.user_id())) {
                    return Err(Error::Muted);
                }
            }
            // These are about the account, such as its being locked, and not about the event.
            Error::Rejected {
                status: StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN, ..
            } => {
                return Err(error);
            }
            // This usually means that a proxy sent the request to the wrong worker.
            Error::Rejected { kind: ErrorKind::Unrecognized, .. } => return Err(error),
            Error::Rejected { .. } | Error::UploadFailed(_) => {}
            _ => return Err(error),
        }
        tracing::error!(%error, "An event for the management room was refused for good");
        Ok(())
    }

    async fn send_queued(&self, queued: &Queued) -> Result<Option<OwnedEventId>> {
        let (kind, content) = match &queued.outgoing {
            Outgoing::Message { origin, content, outcome } => {
                (MESSAGE, content::answer(content, origin.as_ref(), outcome.as_ref()))
            }
            Outgoing::Edit { of, content, outcome } => match self.sent_as(*of)? {
                Some(original) => (MESSAGE, content::edit(&original, content, outcome.as_ref())),
                None => (MESSAGE, content::answer(content, None, outcome.as_ref())),
            },
            Outgoing::Reaction { on, key } => match self.sent_as(*on)? {
                Some(message) => ("m.reaction", content::reaction(&message, key)),
                None => return Ok(None),
            },
            Outgoing::File { origin, name, mime } => {
                let bytes = queued.file.as_deref().unwrap_or_default();
                let mut content = content::file(name, mime, bytes.len(), origin.as_ref());
                let (key, source) = self.upload(mime, bytes).await?;
                content[key] = source;
                (MESSAGE, content)
            }
            Outgoing::Redaction { of, reason } => {
                let redaction = self.0.room.redact(of, Some(reason), Some(queued.txn_id.clone()));
                return Ok(Some(redaction.await?.event_id));
            }
        };
        self.send(kind, content, &queued.txn_id).await.map(Some)
    }

    /// Sends a fixed text, so that a command is answered even if the server refuses the answer.
    async fn send_stand_in(&self, queued: &Queued) -> Result<Option<OwnedEventId>> {
        let content = match &queued.outgoing {
            Outgoing::Message { origin, outcome, .. } => {
                content::stand_in("answer", origin.as_ref(), outcome.as_ref())
            }
            Outgoing::Edit { outcome, .. } => content::stand_in("update", None, outcome.as_ref()),
            Outgoing::File { origin, .. } => content::stand_in("file", origin.as_ref(), None),
            Outgoing::Reaction { .. } | Outgoing::Redaction { .. } => return Ok(None),
        };
        let txn_id = OwnedTransactionId::from(format!("{}-stand-in", queued.txn_id));
        match self.send(MESSAGE, content, &txn_id).await {
            Ok(event) => Ok(Some(event)),
            Err(error) => self.give_up(error).await.map(|()| None),
        }
    }

    async fn send(
        &self,
        kind: &str,
        content: Value,
        txn_id: &TransactionId,
    ) -> Result<OwnedEventId> {
        let room = &self.0.room;
        if self.is_encrypted() {
            // The first sync tells whose devices have changed while the bot was down.
            let _in_time = timeout(FIRST_SYNC, self.has_synced()).await;
        }
        if self.is_encrypted() && !room.latest_encryption_state().await?.is_encrypted() {
            return Err(Error::client("it has not yet seen that the room is encrypted"));
        }
        Ok(room.send_raw(kind, content).with_transaction_id(txn_id).await?.response.event_id)
    }

    /// Returns the key and value by which a message points to the file.
    async fn upload(&self, mime: &str, bytes: &[u8]) -> Result<(&'static str, Value)> {
        let uploaded = retry(UPLOAD_ATTEMPTS, |_| true, || self.try_upload(mime, bytes));
        // If the whole server is down, the stand-in fails too, and the file is tried again.
        uploaded.await.map_err(|error| Error::UploadFailed(Box::new(error)))
    }

    async fn try_upload(&self, mime: &str, mut bytes: &[u8]) -> Result<(&'static str, Value)> {
        let client = &self.0.client;
        if self.is_encrypted() {
            return Ok(("file", json!(client.upload_encrypted_file(&mut bytes).await?)));
        }
        let mime = mime.parse().unwrap_or(mime::APPLICATION_OCTET_STREAM);
        let uploaded = client.media().upload(&mime, bytes.to_vec(), None).await?;
        Ok(("url", json!(uploaded.content_uri)))
    }

    fn sent_as(&self, id: OutboxId) -> Result<Option<OwnedEventId>> {
        Ok(self.0.store.read(|db| db.sent_as(id))?)
    }
}
