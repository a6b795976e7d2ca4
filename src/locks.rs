//! Locks by name, granted in the order asked.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use tokio::sync::{OwnedRwLockReadGuard, OwnedRwLockWriteGuard, RwLock as Queue};

/// Locks a mutex even after a panic in an earlier holder, since the supervisor carries on.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
pub(crate) struct Locks(Mutex<HashMap<String, Weak<Queue<()>>>>);

/// Releases the locks when dropped.
#[derive(Default)]
pub(crate) struct Held {
    _guards: Vec<OwnedRwLockWriteGuard<()>>,
}

impl Locks {
    /// Takes the locks in sorted order, so that two callers can't wait for each other.
    pub(crate) async fn hold(&self, names: BTreeSet<String>) -> Held {
        let mut guards = Vec::new();
        for name in names {
            guards.push(self.queue(name).write_owned().await);
        }
        Held { _guards: guards }
    }

    /// Takes a shared lock, which excludes callers of [`Self::hold`] but not other sharers.
    pub(crate) async fn share(&self, name: String) -> OwnedRwLockReadGuard<()> {
        self.queue(name).read_owned().await
    }

    fn queue(&self, name: String) -> Arc<Queue<()>> {
        let mut queues = lock(&self.0);
        queues.retain(|_, queue| queue.strong_count() > 0);
        let slot = queues.entry(name).or_default();
        slot.upgrade().unwrap_or_else(|| {
            let queue = Arc::default();
            *slot = Arc::downgrade(&queue);
            queue
        })
    }
}
