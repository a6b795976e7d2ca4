//! The gate's background work: all that needs the disk or Synapse, which its answers never wait for.

mod digest;
mod link;

use std::{convert::Infallible, future, sync::Arc, time::Duration};

use tokio::time::{sleep, timeout};

use crate::{gate::View, plan::Services, store::Store, trouble::Part};

const REFRESH_EVERY: Duration = Duration::from_millis(200);
/// What is found meanwhile is stored together.
const SAVE_PAUSE: Duration = Duration::from_millis(50);
/// However often someone is refused, their account is read no more often than this.
const REREAD_AFTER: Duration = Duration::from_secs(5);
const RETRY_AFTER: Duration = Duration::from_secs(1);

pub(crate) async fn run(services: Arc<Services>, store: Store) -> Infallible {
    if services.config.gate.is_none() {
        services.troubles.retire(Part::Gate);
        return future::pending().await;
    }
    tokio::select! {
        never = refresh_view(&services, &store) => never,
        never = save_findings(&services, &store) => never,
        never = read_accounts(&services) => never,
        never = digest::run(&services, &store) => never,
        never = link::run(&services) => never,
    }
}

async fn refresh_view(services: &Services, store: &Store) -> Infallible {
    let mut changes = services.community().reconfigurations();
    loop {
        let refreshed = services.load_standings().and_then(|()| View::refresh(services, store));
        if let Err(fault) = refreshed {
            tracing::warn!("The gate goes by what it last knew. {}", fault.doc().in_one_line());
            sleep(RETRY_AFTER).await;
        }
        let _either_way = timeout(REFRESH_EVERY, changes.changed()).await;
    }
}

async fn save_findings(services: &Services, store: &Store) -> Infallible {
    let patrol = services.patrol();
    loop {
        patrol.unsaved.notified().await;
        while let Err(fault) = services.consult(store, |_, _| Vec::new()) {
            tracing::warn!("{}", fault.doc().in_one_line());
            sleep(RETRY_AFTER).await;
        }
        sleep(SAVE_PAUSE).await;
    }
}

async fn read_accounts(services: &Services) -> Infallible {
    let gate = services.gate();
    loop {
        services.learn_account(&gate.next_unknown().await, REREAD_AFTER).await;
    }
}
