//! Starts the gate, and does all its work that needs the disk or Synapse, so that no answer has to.

use std::{
    collections::{HashMap, HashSet},
    convert::Infallible,
    sync::Arc,
    time::Duration,
};

use anyhow::Context;
use tokio::time::sleep;

use super::{Gate, Listener, digest, question::Question, view::View};
use crate::{
    basics::Result, plan::Background, signal::Changes, store::Store, supervisor::Supervisor,
    trouble::Part,
};

/// While the database is busy, the view is copied no more often than this.
const REFRESH_PACE: Duration = Duration::from_millis(200);
/// However often someone is refused, their account is read no more often than this.
const REREAD_AFTER: Duration = Duration::from_secs(5);
const RETRY_AFTER: Duration = Duration::from_secs(1);

impl Gate {
    /// Answers Synapse until the listener is dropped, if the gate is configured.
    pub(crate) fn listen(
        self: &Arc<Self>,
        supervisor: &Supervisor,
    ) -> anyhow::Result<Option<Listener>> {
        let Some(config) = &self.basics.config.gate else { return Ok(None) };
        let gate = Arc::clone(self);
        let decide = Box::new(move |question: &Question<'_>| gate.decide(question));
        let listener = Listener::start(config, self.counters.clone(), supervisor.clone(), decide)
            .with_context(|| {
            format!("Can't listen on {}; change `gate.listen`", config.listen)
        })?;
        Ok(Some(listener))
    }

    pub(crate) fn start(self: &Arc<Self>, background: &Background) {
        if self.basics.config.gate.is_none() {
            return self.basics.troubles.retire(Part::Gate);
        }
        let supervisor = &background.supervisor;
        supervisor.start("read accounts for the gate", self, Self::keep_reading_accounts);
        supervisor.start("test whether Synapse asks the gate", self, Self::keep_checking_link);
        let both = (Arc::clone(self), background.clone());
        supervisor.start("keep the gate up to date", &both, |(gate, background)| {
            gate.keep_view_current(background.store)
        });
        supervisor.start("tell what the gate has refused", &both, |(gate, background)| {
            digest::run(gate, background)
        });
    }

    async fn keep_reading_accounts(self: Arc<Self>) -> Infallible {
        loop {
            let user = self.next_account_to_read().await;
            self.staff.try_refresh(vec![user], REREAD_AFTER).await;
        }
    }

    async fn keep_view_current(self: Arc<Self>, store: Store) -> Infallible {
        let mut room_changes = self.rooms.changed.listen();
        let mut commits = Changes::from(store.commits());
        loop {
            if let Err(fault) = self.refresh_view(&store) {
                tracing::warn!("The gate goes by what it last knew. {}", fault.doc().in_one_line());
                sleep(RETRY_AFTER).await;
                continue;
            }
            let paced_commit = async {
                sleep(REFRESH_PACE).await;
                commits.next().await;
            };
            tokio::select! { () = room_changes.next() => {} () = paced_commit => {} }
        }
    }

    /// Reads the database again, and prepares the judge for the rooms that are new.
    pub(super) fn refresh_view(&self, store: &Store) -> Result<()> {
        self.protections.load_reputations()?;
        let (protected, lists, holds) =
            store.read(|db| Ok((db.protected_rooms()?, db.watched_lists()?, db.holds()?)))?;
        let earlier = Arc::clone(&self.view.borrow());
        let mut screened = HashMap::new();
        for id in &protected {
            if let Some(since) = earlier.screened.get(id) {
                screened.insert(id.clone(), *since);
            } else if let Some(room) = self.rooms.get(id)
                && store.read(|db| db.is_enrolled(id))?
            {
                self.protections.prepare_screening(store, &room)?;
                for user in room.profiles.keys().filter(|user| self.basics.synapse.is_local(user)) {
                    self.queue_for_reading(user);
                }
                screened.insert(id.clone(), self.basics.clock.now());
            }
        }
        let mut overruled = HashSet::new();
        if lists.iter().any(|list| list.options.block_rooms) {
            overruled.extend(store.read(|db| db.overruled_blocks())?);
        }
        let protected = protected.into_iter().collect();
        self.view.send_replace(Arc::new(View { protected, screened, lists, holds, overruled }));
        Ok(())
    }
}
