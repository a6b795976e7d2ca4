//! Keeps the directory of accounts and rooms fresh, apart from the sweeper, which must not wait
//! for it. No event announces a new account or room.

use std::{convert::Infallible, sync::Arc, time::Duration};

use tokio::time::{Instant, sleep, timeout};

use super::{Watcher, pause_after};
use crate::{
    community::{Directory, Lists},
    plan::Result,
    policy::Revision,
    reply::words,
    store::ListOptions,
    trouble::Part,
};

const READ_AGAIN: Duration = Duration::from_secs(600);
/// A new rule may be for an account or a room that is newer than the directory.
const AFTER_NEW_RULES: Duration = Duration::from_secs(2);
/// Listing them may take up one part in this many of the time.
const SHARE: u32 = 10;

/// What a list needs of the directory may change with either.
type Edition = (ListOptions, Revision);

impl Watcher {
    pub(super) async fn keep_directory(&self) -> Infallible {
        let (mut sweeps, mut failures) = (self.vetted.subscribe(), 0);
        let mut read_for: Option<(Instant, _)> = None;
        loop {
            let start = Instant::now();
            match self.read_directory(&mut read_for).await {
                Ok(has_read) => {
                    failures = 0;
                    self.services.troubles.works(Part::Directory);
                    if has_read {
                        sleep((start.elapsed() * SHARE).clamp(AFTER_NEW_RULES, READ_AGAIN)).await;
                    }
                    let age = read_for.as_ref().map_or(Duration::ZERO, |(at, _)| at.elapsed());
                    let _or_due = timeout(READ_AGAIN.saturating_sub(age), sweeps.changed()).await;
                }
                Err(fault) => {
                    let why = fault.doc().in_one_line();
                    let why = words!["Accounts and rooms can't be compared with the lists. ", why];
                    self.services.troubles.stumbles(Part::Directory, why);
                    failures += 1;
                    sleep(pause_after(failures)).await;
                }
            }
        }
    }

    /// `read_for` is when it was last read, and the lists that it was read for. Returns whether
    /// it was time to read it again.
    async fn read_directory(&self, read_for: &mut Option<(Instant, Vec<Edition>)>) -> Result<bool> {
        let lists = Lists::at_hand(&self.services)?;
        let needy = lists.readable.iter().filter(|it| it.options.suspend || it.options.block_rooms);
        let editions: Vec<_> = needy.map(|it| (it.options, it.list.rules.revision())).collect();
        if read_for
            .as_ref()
            .is_some_and(|(at, same)| *same == editions && at.elapsed() < READ_AGAIN)
        {
            return Ok(false);
        }
        let directory = Directory::read(&self.services, lists).await?;
        let has_read = !directory.is_empty();
        self.directory.send_replace(Arc::new(directory));
        if !editions.is_empty() {
            self.services.community().ask_for_sweep();
        }
        *read_for = Some((Instant::now(), editions));
        Ok(has_read)
    }
}
