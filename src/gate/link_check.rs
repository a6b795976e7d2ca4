//! Keeps an eye on whether Synapse asks the gate.

use std::{convert::Infallible, sync::Arc, time::Duration};

use tokio::time::{Instant, sleep, timeout_at};

use super::{
    decide::Gate,
    link::{Link, Tally},
};
use crate::{metrics, synapse, trouble::Part};

/// On a busy server, the count of requests is looked at no more often than this.
const PACE: Duration = Duration::from_millis(500);
/// A test leaves a line in Synapse's log, so a quiet server is tested only this often.
const AFTER_QUIET: Duration = Duration::from_secs(600);
const BETWEEN_TESTS: Duration = Duration::from_secs(10);

/// The state of the link when it was last certain, and the requests that had come by then.
struct Checked {
    link: Link,
    tally: Tally,
    at: Instant,
}

impl Checked {
    /// When the link is due for a test, if no request with the secret comes first.
    fn next_test(&self, tally: Tally) -> Option<Instant> {
        // Anyone can send a request without the secret. Only a test shows that it was Synapse.
        let may_have_wrong_secret =
            tally.without > self.tally.without && self.link != Link::WrongSecret;
        if may_have_wrong_secret {
            Some(self.at + BETWEEN_TESTS)
        } else {
            (self.link == Link::Asking).then(|| self.at + AFTER_QUIET)
        }
    }
}

impl Gate {
    /// Finds out whether Synapse asks the gate, and reports it.
    pub(crate) async fn test_link(&self) -> synapse::Result<Link> {
        let counters = self.counters.clone();
        let tally = async move || counters.tally();
        let link = Link::test(&self.basics.synapse, self.staff.management_room(), tally).await?;
        self.report(link);
        Ok(link)
    }

    fn report(&self, link: Link) {
        metrics::set_gate_asking(link == Link::Asking);
        match link.problem() {
            Some(why) => self.basics.troubles.fails(Part::Gate, why),
            None => self.basics.troubles.works(Part::Gate),
        }
    }

    pub(super) async fn keep_checking_link(self: Arc<Self>) -> Infallible {
        let mut checked = self.test_until_certain().await;
        loop {
            sleep(PACE).await;
            let tally = self.counters.tally();
            if tally.with_secret > checked.tally.with_secret {
                self.report(Link::Asking);
                checked = Checked { link: Link::Asking, tally, at: Instant::now() };
            }
            let next_request = self.counters.changed_from(tally);
            match checked.next_test(tally) {
                None => next_request.await,
                Some(due) => {
                    if due <= Instant::now() || timeout_at(due, next_request).await.is_err() {
                        checked = self.test_until_certain().await;
                    }
                }
            }
        }
    }

    async fn test_until_certain(&self) -> Checked {
        loop {
            match self.test_link().await {
                Ok(link) => {
                    return Checked { link, tally: self.counters.tally(), at: Instant::now() };
                }
                Err(error) => tracing::debug!("The gate can't be tested. {error}"),
            }
            sleep(BETWEEN_TESTS).await;
        }
    }
}
