//! Tells the team what was refused for a list's sake: one message in an hour, edited as it grows.

use std::{convert::Infallible, mem, sync::Arc, time::Duration};

use tokio::time::{Instant, sleep};

use super::{decide::Gate, refusals::Refusals};
use crate::{
    locks::lock,
    plan::{Background, post, post_edit},
    store::{self, OutboxId},
};

/// Refusals come in bursts, and the first message should have the whole burst.
const GATHER: Duration = Duration::from_millis(500);
const BETWEEN_EDITS: Duration = Duration::from_secs(5);
const MESSAGE_LASTS: Duration = Duration::from_secs(3_600);

#[derive(Default)]
struct Digest {
    refusals: Refusals,
    /// The message that shows them, and when it was posted.
    message: Option<(OutboxId, Instant)>,
}

pub(super) async fn run(gate: Arc<Gate>, background: Background) -> Infallible {
    let mut digest = Digest::default();
    loop {
        gate.has_refusals.notified().await;
        sleep(GATHER).await;
        if lock(&gate.refusals).is_empty() {
            continue;
        }
        if digest.message.is_some_and(|(_, posted)| posted.elapsed() > MESSAGE_LASTS) {
            digest = Digest::default();
        }
        let mut is_told = false;
        while !is_told {
            digest.refusals.merge(mem::take(&mut lock(&gate.refusals)));
            is_told = digest.tell(&gate, &background).await.unwrap_or_else(|error| {
                tracing::warn!("{error}");
                false
            });
            sleep(BETWEEN_EDITS).await;
        }
    }
}

impl Digest {
    /// The digest names people, so it is not told while anyone could read the room.
    async fn tell(&mut self, gate: &Gate, background: &Background) -> store::Result<bool> {
        if background.matrix.check_privacy(&gate.basics.synapse).await.is_some() {
            return Ok(false);
        }
        let doc = self.refusals.digest(&gate.basics).await;
        if let Some((message, _)) = self.message {
            background.store.write(|tx| post_edit(tx, message, &doc))?;
        } else {
            let message = background.store.write(|tx| post(tx, &doc, None, None))?;
            self.message = Some((message, Instant::now()));
        }
        Ok(true)
    }
}
