//! Tells workers that something in memory has changed, so that none of them has to poll.

use std::future;

use tokio::sync::watch;

/// Any number of workers can listen. Changes that a worker is too busy to see count as one.
#[derive(Clone, Default)]
pub(crate) struct Signal(watch::Sender<()>);

impl Signal {
    pub(crate) fn raise(&self) {
        self.0.send_replace(());
    }

    /// Listen before looking at the state, so that no change falls between the look and the wait.
    pub(crate) fn listen(&self) -> Changes {
        self.0.subscribe().into()
    }
}

pub(crate) struct Changes(watch::Receiver<()>);

impl Changes {
    /// Completes once there has been a change since the last call, or since listening began.
    pub(crate) async fn next(&mut self) {
        if self.0.changed().await.is_err() {
            // The signal is gone, so nothing will change again.
            future::pending().await
        }
    }
}

impl From<watch::Receiver<()>> for Changes {
    fn from(receiver: watch::Receiver<()>) -> Self {
        Self(receiver)
    }
}
