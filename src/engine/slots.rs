//! How many steps of one action are under way at a time.

use std::{
    pin::pin,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use tokio::{
    sync::{Semaphore, SemaphorePermit},
    time::timeout,
};

/// This is enough to keep Synapse busy, and leaves it time for urgent commands.
const STEPS_AT_ONCE: usize = 4;
/// A read that takes longer is waiting for something, such as another server.
const SLOW: Duration = Duration::from_secs(2);

pub(super) struct Slots(Semaphore);

/// A step's turn, until it is dropped.
pub(super) struct Slot<'a>(Mutex<Option<SemaphorePermit<'a>>>);

impl Slots {
    pub(super) fn new() -> Self {
        Self(Semaphore::new(STEPS_AT_ONCE))
    }

    /// Waits for a turn. Turns are given in the order asked.
    pub(super) async fn take(&self) -> Slot<'_> {
        Slot(Mutex::new(self.0.acquire().await.ok()))
    }
}

impl Slot<'_> {
    /// Passes the turn on if `read` is slow, so that one slow room holds up no other.
    pub(super) async fn kept_while_quick<T>(&self, read: impl Future<Output = T>) -> T {
        let mut read = pin!(read);
        if let Ok(value) = timeout(SLOW, &mut read).await {
            return value;
        }
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        read.await
    }
}
