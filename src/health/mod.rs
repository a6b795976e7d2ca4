//! Watches over the bot itself, and tells the room, `/healthz` and `/metrics` how it is doing.

mod http;
mod news;
mod probes;

use std::sync::Arc;

pub(crate) use self::probes::try_mas;
use crate::{services::Services, store::Store, supervisor::Supervisor};

/// Fails if `health.listen` can't be bound.
pub(crate) fn start(
    services: &Arc<Services>,
    store: &Store,
    supervisor: &Supervisor,
) -> anyhow::Result<()> {
    http::start(services, supervisor)?;
    let teller = news::Teller { basics: services.basics.clone(), store: store.clone() };
    supervisor.start("tell of its troubles", &teller, news::Teller::run);
    supervisor.start("test the admin API", &services.basics, probes::keep_trying_admin_api);
    supervisor.start("check who can read its room", services, probes::keep_checking_privacy);
    supervisor.start("notice an upgrade of its room", services, probes::await_upgrade);
    Ok(())
}
