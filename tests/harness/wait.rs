//! Waiting for conditions instead of for fixed times.

use std::{
    fmt::Display,
    time::{Duration, Instant},
};

/// Generous, because only a failing test waits this long.
pub(super) const TIMEOUT: Duration = Duration::from_secs(60);

/// Waits until `condition` holds. `what` completes "gave up waiting for …".
pub(crate) async fn eventually(what: impl Display, mut condition: impl AsyncFnMut() -> bool) {
    wait_for(what, async || condition().await.then_some(())).await;
}

/// As [`eventually`], for what is known to take as long as `least`.
pub(crate) async fn eventually_within(
    least: Duration,
    what: impl Display,
    mut condition: impl AsyncFnMut() -> bool,
) {
    let mut patience = Patience::new(what);
    while !condition().await {
        if patience.started.elapsed() < least {
            patience.renew();
        }
        patience.pause().await;
    }
}

/// Waits until `look` finds something.
pub(crate) async fn wait_for<T>(what: impl Display, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    let mut patience = Patience::new(what);
    loop {
        match look().await {
            Some(found) => return found,
            None => patience.pause().await,
        }
    }
}

/// The pauses of a polling loop. They grow, so that a busy machine is left to work.
pub(super) struct Patience {
    what: String,
    started: Instant,
    /// When the last sign of progress came.
    renewed: Instant,
    shortest: Duration,
}

impl Patience {
    pub(super) fn new(what: impl Display) -> Self {
        let (now, shortest) = (Instant::now(), Duration::from_millis(25));
        Self { what: what.to_string(), started: now, renewed: now, shortest }
    }

    /// For an answer, which takes the bot about this long. Each look in vain slows Synapse down.
    pub(super) fn for_answer(what: impl Display) -> Self {
        Self { shortest: Duration::from_millis(100), ..Self::new(what) }
    }

    /// Long work may take its time while it gets ahead.
    pub(super) fn renew(&mut self) {
        if self.started.elapsed() < 10 * TIMEOUT {
            self.renewed = Instant::now();
        }
    }

    pub(super) async fn pause(&mut self) {
        let waited = self.started.elapsed();
        assert!(
            self.renewed.elapsed() < TIMEOUT,
            "gave up waiting for {} after {waited:.0?}",
            self.what
        );
        let pause = (waited / 4).clamp(self.shortest, Duration::from_millis(300));
        tokio::time::sleep(pause).await;
    }
}
