//! Figures that are good to know. None may hold up an action or fail it.

use std::{
    fmt,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use futures_util::future::{BoxFuture, join_all};
use tokio::time::timeout;

use crate::reply::Doc;

const PATIENCE: Duration = Duration::from_secs(4);

/// What `read` gives, unless it fails or is slow.
pub(crate) async fn briefly<T, E>(read: impl Future<Output = Result<T, E>>) -> Option<T> {
    timeout(PATIENCE, read).await.ok()?.ok()
}

/// The lines of a preview that take reading. Nothing is read unless the preview is shown.
#[derive(Default)]
pub(crate) struct Counts(Mutex<Vec<BoxFuture<'static, Doc>>>);

impl Counts {
    pub(super) fn add(&mut self, lines: BoxFuture<'static, Doc>) {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).push(lines);
    }

    pub(super) async fn read(self) -> Doc {
        let lines = join_all(self.0.into_inner().unwrap_or_else(PoisonError::into_inner)).await;
        lines.into_iter().fold(Doc::default(), Doc::append)
    }
}

impl fmt::Debug for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Counts")
    }
}
