//! Starts the protections' workers, and has each protected room's events judged.

use std::{convert::Infallible, sync::Arc, time::Duration};

use async_trait::async_trait;
use jiff::Timestamp;
use tokio::time::sleep;

use super::{
    alerts, new_accounts,
    session::{Protections, Worker},
    submit,
};
use crate::{
    matrix::{Batch, Course},
    plan::{Background, Result},
    rooms::{BatchRecord, Followed, Subscriber},
};

/// The setting that holds roughly when the bot last heard from the server.
const AWAKE: &str = "protections.awake";
const TIDY_EVERY: Duration = Duration::from_secs(300);
/// What the gate finds within this time is stored in one transaction.
const SAVE_PAUSE: Duration = Duration::from_millis(50);
const RETRY_AFTER: Duration = Duration::from_secs(1);

impl Protections {
    /// Starts the workers, and returns what the rooms' followers must pass their events to.
    pub(crate) fn start(self: &Arc<Self>, background: &Background) -> Box<dyn Subscriber> {
        let worker = Worker { protections: Arc::clone(self), background: background.clone() };
        let supervisor = &background.supervisor;
        supervisor.start("act on what the protections find", &worker, submit::run);
        supervisor.start("post alerts", &worker, alerts::run);
        supervisor.start("check new accounts", &worker, new_accounts::run);
        supervisor.start("store what the gate finds", &worker, keep_saving);
        supervisor.start("forget what has expired", &worker, keep_tidying);
        Box::new(worker)
    }
}

#[async_trait]
impl Subscriber for Worker {
    async fn take_in(
        &self,
        room: &Followed,
        batch: &Batch,
    ) -> Result<Option<Box<dyn BatchRecord>>> {
        if !room.is_protected {
            return Ok(None);
        }
        let unread_since = match (batch.course, batch.began) {
            (Course::Live, _) => None,
            (_, Some(began)) => Some(began),
            (_, None) => Some(asleep_since(&self.protections)?),
        };
        // The findings are stored at once, so that acting on them waits for no other subscriber.
        let Background { store, matrix, .. } = &self.background;
        self.protections.judge_events(store, matrix, &room.id, &batch.events, unread_since).await?;
        Ok(None)
    }
}

/// The earliest time that an event can be from, if it has waited for the bot's start.
fn asleep_since(Protections { basics, .. }: &Protections) -> Result<Timestamp> {
    let awake: Option<Timestamp> = basics.read(|db| db.setting(AWAKE))?;
    Ok(awake.filter(|awake| *awake < basics.started).unwrap_or(Timestamp::UNIX_EPOCH))
}

/// The gate can't wait for the disk, so its findings are stored from here.
async fn keep_saving(Worker { protections, background }: Worker) -> Infallible {
    loop {
        protections.has_unsaved.notified().await;
        while let Err(fault) = protections.save(&background.store, &[]) {
            tracing::warn!("{}", fault.doc().in_one_line());
            sleep(RETRY_AFTER).await;
        }
        sleep(SAVE_PAUSE).await;
    }
}

async fn keep_tidying(Worker { background, .. }: Worker) -> Infallible {
    loop {
        sleep(TIDY_EVERY).await;
        let tidied = background.store.write(|tx| {
            tx.remove_expired_judge_records()?;
            tx.remove_expired_findings()?;
            background.matrix.last_sync().map_or(Ok(()), |awake| tx.set_setting(AWAKE, &awake))
        });
        if let Err(error) = tidied {
            tracing::warn!("{error}");
        }
    }
}
