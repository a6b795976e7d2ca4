//! Keeps an eye on whether Synapse asks the gate.

use std::{convert::Infallible, time::Duration};

use tokio::time::{Instant, sleep};

use crate::{gate::Link, plan::Services};

const LOOK_EVERY: Duration = Duration::from_millis(500);
/// A test leaves a line in Synapse's log, so a quiet server gets few.
const AFTER_QUIET: Duration = Duration::from_secs(600);
/// Anyone can knock without the secret. Only a test shows that it is Synapse.
const AFTER_KNOCK: Duration = Duration::from_secs(10);

pub(super) async fn run(services: &Services) -> Infallible {
    let gate = services.gate();
    // The tally and the link when they were last in no doubt, and when that was.
    let (mut seen, mut link, mut at) = (gate.tally(), None, Instant::now());
    loop {
        let tally = gate.tally();
        let has_knocked = tally.without > seen.without && link != Some(Link::WrongSecret);
        let is_due = match link {
            Some(Link::Asking) if at.elapsed() > AFTER_QUIET => true,
            Some(_) => has_knocked && at.elapsed() > AFTER_KNOCK,
            None => true,
        };
        if tally.with_secret > seen.with_secret {
            services.note_link(Link::Asking);
            (seen, link, at) = (tally, Some(Link::Asking), Instant::now());
        } else if is_due {
            match services.test_gate().await {
                Ok(found) => (seen, link, at) = (gate.tally(), Some(found), Instant::now()),
                Err(error) => {
                    tracing::debug!("The gate can't be tested. {error}");
                    sleep(AFTER_KNOCK).await;
                }
            }
        }
        sleep(LOOK_EVERY).await;
    }
}
