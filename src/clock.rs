//! The only reader of the time of day. Everything else is given a [`Clock`], so that a test can
//! decide what time it is.

#[cfg(test)]
use std::sync::{Arc, Mutex};
use std::time::Duration;

use jiff::Timestamp;

/// Tells the time of day. Clones of a clock always agree.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    #[cfg(test)]
    stopped_at: Option<Arc<Mutex<Timestamp>>>,
}

impl Clock {
    pub(crate) fn system() -> Self {
        Self {
            #[cfg(test)]
            stopped_at: None,
        }
    }

    #[expect(clippy::disallowed_methods, reason = "this is the one place that reads the time")]
    pub(crate) fn now(&self) -> Timestamp {
        #[cfg(test)]
        if let Some(time) = &self.stopped_at {
            return *time.lock().unwrap();
        }
        Timestamp::now()
    }

    /// The moment at which a delay that begins now ends, or the last moment that can be stored.
    pub(crate) fn after(&self, delay: Duration) -> Timestamp {
        self.now().checked_add(delay).unwrap_or(Timestamp::MAX)
    }

    /// How long it is until `moment`, or zero if that has passed.
    pub(crate) fn time_until(&self, moment: Timestamp) -> Duration {
        Duration::try_from(moment.duration_since(self.now())).unwrap_or_default()
    }
}

#[cfg(test)]
impl Clock {
    /// A clock that moves only when [`Self::advance`] is called.
    pub(crate) fn stopped_at(time: Timestamp) -> Self {
        Self { stopped_at: Some(Arc::new(Mutex::new(time))) }
    }

    pub(crate) fn advance(&self, by: Duration) {
        let time = self.stopped_at.as_ref().expect("only a stopped clock can be advanced");
        *time.lock().unwrap() += by;
    }
}
