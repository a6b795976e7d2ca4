//! Keeps the directory of accounts and rooms fresh, since no event announces a new one. This is
//! slow, so it runs apart from the sweep.

use std::{convert::Infallible, sync::Arc, time::Duration};

use tokio::time::{Instant, sleep, timeout};

use super::{directory::Directory, enforcer::Enforcer};
use crate::{
    basics::Result, policy::Revision, reply::words, store::ListOptions, supervisor::pause_after,
    trouble::Part,
};

const READ_AGAIN: Duration = Duration::from_secs(600);
/// A new rule may be for an account or a room that is newer than the directory, so it is read
/// again, but no sooner than this.
const SHORTEST_PAUSE: Duration = Duration::from_secs(2);
/// After a reading, the bot pauses for this many times as long as the reading took.
const PAUSE_FACTOR: u32 = 10;

struct Reading {
    at: Instant,
    /// The lists that needed it. What a list needs changes with its options and its rules.
    lists: Vec<(ListOptions, Revision)>,
}

impl Enforcer {
    pub(super) async fn keep_directory(self) -> Infallible {
        let mut sweeps = self.lists.vetted.subscribe();
        let mut failures = 0;
        let mut last = None;
        loop {
            let start = Instant::now();
            match self.read_directory(&mut last).await {
                Ok(has_asked_server) => {
                    failures = 0;
                    self.basics.troubles.works(Part::Directory);
                    if has_asked_server {
                        let pause = start.elapsed() * PAUSE_FACTOR;
                        sleep(pause.clamp(SHORTEST_PAUSE, READ_AGAIN)).await;
                    }
                    let age = last.as_ref().map_or(Duration::ZERO, |last| last.at.elapsed());
                    let _or_due = timeout(READ_AGAIN.saturating_sub(age), sweeps.changed()).await;
                }
                Err(fault) => {
                    let why = fault.doc().in_one_line();
                    let why = words!["Accounts and rooms can't be compared with the lists. ", why];
                    self.basics.troubles.stumbles(Part::Directory, why);
                    failures += 1;
                    sleep(pause_after(failures)).await;
                }
            }
        }
    }

    /// Reads the directory unless the `last` reading still serves. Returns whether the server was
    /// asked.
    async fn read_directory(&self, last: &mut Option<Reading>) -> Result<bool> {
        let snapshot = self.lists.all_loaded()?;
        let lists: Vec<_> = (snapshot.readable.iter())
            .filter(|watched| watched.options.suspend || watched.options.block_rooms)
            .map(|watched| (watched.options, watched.list.rules.revision()))
            .collect();
        if last.as_ref().is_some_and(|last| last.lists == lists && last.at.elapsed() < READ_AGAIN) {
            return Ok(false);
        }
        let directory = Directory::read(&self.basics, snapshot).await?;
        let has_asked_server = !directory.is_empty();
        self.directory.send_replace(Arc::new(directory));
        if !lists.is_empty() {
            self.lists.needs_sweep.raise();
        }
        *last = Some(Reading { at: Instant::now(), lists });
        Ok(has_asked_server)
    }
}
