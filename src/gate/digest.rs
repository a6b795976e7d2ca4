//! Tells the team what the lists have had refused: one message in an hour, edited as it grows.

use std::{convert::Infallible, time::Duration};

use tokio::time::{Instant, sleep};

use crate::{
    engine::post,
    gate::Refusals,
    plan::Services,
    store::{self, OutboxId, Outgoing, Store},
};

const LOOK_EVERY: Duration = Duration::from_millis(500);
const PAUSE: Duration = Duration::from_secs(5);
const LASTS: Duration = Duration::from_secs(3_600);

#[derive(Default)]
struct Digest {
    refusals: Refusals,
    message: Option<(OutboxId, Instant)>,
    is_outdated: bool,
}

pub(super) async fn run(services: &Services, store: &Store) -> Infallible {
    let (gate, mut digest) = (services.gate(), Digest::default());
    loop {
        sleep(LOOK_EVERY).await;
        if !digest.is_outdated && digest.message.is_some_and(|(_, at)| at.elapsed() > LASTS) {
            digest = Digest::default();
        }
        let new = gate.take_refusals();
        digest.is_outdated |= !new.is_empty();
        digest.refusals.merge(new);
        if digest.is_outdated {
            // It names people, so it waits while anyone could read it.
            if services.matrix.check_privacy(&services.synapse).await.is_none()
                && let Err(error) = digest.tell(services, store).await
            {
                tracing::warn!("{error}");
            }
            sleep(PAUSE).await;
        }
    }
}

impl Digest {
    async fn tell(&mut self, services: &Services, store: &Store) -> store::Result<()> {
        let doc = self.refusals.digest(services).await;
        self.message = Some(store.write(|db| match self.message {
            Some((of, at)) => {
                db.enqueue(&Outgoing::Edit { of, content: doc.render(), outcome: None }, None)?;
                Ok((of, at))
            }
            None => Ok((post(db, &doc, None, None)?, Instant::now())),
        })?);
        self.is_outdated = false;
        Ok(())
    }
}
