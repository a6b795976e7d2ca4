//! The little that lists and protections need to know of a local account, remembered for a while.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use ruma::{OwnedUserId, UserId};

use crate::plan::{Result, Services};

pub(crate) const LONGEST_KEPT: Duration = Duration::from_secs(600);
/// So many are kept however old, since the gate can judge only those whom the bot knows.
const ALWAYS_KEPT: usize = 20_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Glimpse {
    pub is_admin: bool,
    pub is_deactivated: bool,
    pub is_bridged: bool,
}

type Entries = HashMap<OwnedUserId, (Instant, Option<Glimpse>)>;

#[derive(Default)]
struct Glimpses(Mutex<Entries>);

impl Glimpses {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Services {
    /// As it was last read, if it has been.
    pub(crate) fn known_account(&self, user: &UserId) -> Option<Glimpse> {
        self.memory::<Glimpses>().entries().get(user)?.1
    }

    /// Whether it has not been read for so long that it may have changed.
    pub(crate) fn is_account_stale(&self, user: &UserId) -> bool {
        let glimpses = self.memory::<Glimpses>();
        glimpses.entries().get(user).is_none_or(|(at, _)| at.elapsed() >= LONGEST_KEPT)
    }

    /// Reads it for [`Self::known_account`], unless that was done `within`. A fault is only logged.
    pub(crate) async fn learn_account(&self, user: &UserId, within: Duration) {
        if let Err(fault) = self.recent_account(user, within).await {
            tracing::debug!(why = ?fault.doc().headline().to_string(), "an account is unknown");
        }
    }

    /// As it was at most `within` ago. `None` for a remote user, or one without an account.
    pub(crate) async fn recent_account(
        &self,
        user: &UserId,
        within: Duration,
    ) -> Result<Option<Glimpse>> {
        if !self.synapse.is_local(user) {
            return Ok(None);
        }
        let glimpses = self.memory::<Glimpses>();
        let known = glimpses.entries().get(user).copied();
        if let Some((_, glimpse)) = known.filter(|(at, _)| at.elapsed() < within) {
            return Ok(glimpse);
        }
        let account = self.accounts.account_roughly(user).await?;
        let glimpse = account.map(|it| Glimpse {
            is_admin: it.admin,
            is_deactivated: it.deactivated,
            is_bridged: it.appservice_id.is_some(),
        });
        let mut entries = glimpses.entries();
        if entries.len() >= ALWAYS_KEPT && entries.len() == entries.capacity() {
            entries.retain(|_, (at, _)| at.elapsed() < LONGEST_KEPT);
        }
        entries.insert(user.to_owned(), (Instant::now(), glimpse));
        Ok(glimpse)
    }
}
