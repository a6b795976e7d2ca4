//! The little that lists and protections need to know of a local account, remembered for a while.

use std::time::{Duration, Instant};

use futures_util::{StreamExt, stream};
use ruma::{OwnedUserId, UserId};

use super::staff::{AccountFlags, Staff};
use crate::{basics::Result, locks::lock};

/// How long an account's flags are believed before it is read again.
pub(crate) const FLAGS_LAST: Duration = Duration::from_secs(600);
/// This many accounts are kept however old, since the gate judges only those that are known.
const ALWAYS_KEPT: usize = 20_000;
const READS_AT_ONCE: usize = 8;

impl Staff {
    /// The account's flags as they were last read, however long ago.
    pub(crate) fn known_account(&self, user: &UserId) -> Option<AccountFlags> {
        lock(&self.accounts).get(user)?.1
    }

    /// Whether the account has gone unread for so long that it may have changed.
    pub(crate) fn is_account_stale(&self, user: &UserId) -> bool {
        lock(&self.accounts).get(user).is_none_or(|(at, _)| at.elapsed() >= FLAGS_LAST)
    }

    /// Reads the account, unless that was done `within` this time. Returns `None` for a remote
    /// user, and for one without an account.
    pub(crate) async fn refresh(
        &self,
        user: &UserId,
        within: Duration,
    ) -> Result<Option<AccountFlags>> {
        if !self.basics.synapse.is_local(user) {
            return Ok(None);
        }
        let known = lock(&self.accounts).get(user).copied();
        if let Some((at, flags)) = known
            && at.elapsed() < within
        {
            return Ok(flags);
        }
        let account = self.basics.accounts.account_without_mas(user).await?;
        let flags = account.map(|account| AccountFlags {
            is_admin: account.admin,
            is_deactivated: account.deactivated,
            is_bridged: account.appservice_id.is_some(),
        });
        self.remember(user, flags);
        Ok(flags)
    }

    /// As [`Self::refresh`], for a caller that can go on without the accounts that fail to load.
    pub(crate) async fn try_refresh(&self, users: Vec<OwnedUserId>, within: Duration) {
        let refresh = |user: OwnedUserId| async move {
            if let Err(fault) = self.refresh(&user, within).await {
                tracing::debug!(why = ?fault.doc().headline().to_string(), "an account is unknown");
            }
        };
        stream::iter(users).for_each_concurrent(READS_AT_ONCE, refresh).await;
    }

    pub(super) fn remember(&self, user: &UserId, flags: Option<AccountFlags>) {
        let mut accounts = lock(&self.accounts);
        let is_about_to_grow = accounts.len() == accounts.capacity();
        if accounts.len() >= ALWAYS_KEPT && is_about_to_grow {
            accounts.retain(|_, (at, _)| at.elapsed() < FLAGS_LAST);
        }
        accounts.insert(user.to_owned(), (Instant::now(), flags));
    }
}
