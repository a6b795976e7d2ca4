//! The protections' background work. Each room's follower has its events judged; what is here
//! carries the rulings out, keeps the alerts true, and watches new accounts.

mod accounts;
mod alerts;
mod rulings;

use std::{convert::Infallible, sync::Arc, time::Duration};

use jiff::Timestamp;
use tokio::time::sleep;

use crate::{
    engine::Engine,
    plan::{Result, Services},
    store::Store,
};

/// The setting that holds about when the bot last heard from the server.
const AWAKE: &str = "protections.awake";
const NOTE_EVERY: Duration = Duration::from_secs(300);

pub(crate) async fn run(engine: Arc<Engine>, services: Arc<Services>, store: Store) -> Infallible {
    tokio::select! {
        never = rulings::run(&engine, &services, &store) => never,
        never = alerts::run(&services, &store) => never,
        never = accounts::run(&services, &store) => never,
        never = keep_house(&services, &store) => never,
    }
}

/// The earliest that an event can be from, if it waited for the bot's start.
pub(super) fn asleep_since(services: &Services) -> Result<Timestamp> {
    let awake: Option<Timestamp> = services.read(|db| db.setting(AWAKE))?;
    Ok(awake.filter(|awake| *awake < services.started).unwrap_or(Timestamp::UNIX_EPOCH))
}

async fn keep_house(services: &Services, store: &Store) -> Infallible {
    loop {
        sleep(NOTE_EVERY).await;
        let tidied = store.write(|db| {
            db.forget_expired_judged()?;
            services.matrix.last_sync().map_or(Ok(()), |awake| db.set_setting(AWAKE, &awake))
        });
        if let Err(error) = tidied {
            tracing::warn!("{error}");
        }
    }
}
