//! Searching accounts. Synapse's filters vary by release, and most of them include accounts without
//! excluding the others, so each row is checked again here.

use std::{collections::HashSet, ops::ControlFlow};

use jiff::Timestamp;
use ruma::ServerName;

use super::{
    Account, Feature, Listed, Page, Result, Synapse, like,
    pager::{LARGE_PAGE, SMALL_PAGE, direction},
    transport::Request,
};

/// Which accounts to list; by default, all. A flag of `Some(true)` lists only the accounts that
/// have the flag, and `Some(false)` leaves them out.
#[derive(Clone, Debug, Default)]
pub(crate) struct AccountQuery {
    /// Part of the localpart or the display name.
    pub(crate) text: Option<String>,
    /// Part of the user ID.
    pub(crate) id: Option<String>,
    /// A glob over user IDs. Synapse applies it loosely, so the caller has to match the rows again.
    pub(crate) roughly: Option<String>,
    pub(crate) deactivated: Option<bool>,
    pub(crate) locked: Option<bool>,
    pub(crate) admins: Option<bool>,
    pub(crate) guests: Option<bool>,
    /// The earliest time of registration. With it, the default order is newest first.
    pub(crate) since: Option<Timestamp>,
    pub(crate) sort: Option<AccountSort>,
    pub(crate) reverse: bool,
}

/// The column to sort accounts by. The order ascends unless the query reverses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AccountSort {
    Id,
    DisplayName,
    Created,
    LastSeen,
    Admin,
    Guest,
    Deactivated,
    Locked,
    ShadowBanned,
    UserType,
    Avatar,
}

impl AccountSort {
    fn column(self) -> &'static str {
        match self {
            Self::Id => "name",
            Self::DisplayName => "displayname",
            Self::Created => "creation_ts",
            Self::LastSeen => "last_seen_ts",
            Self::Admin => "admin",
            Self::Guest => "is_guest",
            Self::Deactivated => "deactivated",
            Self::Locked => "locked",
            Self::ShadowBanned => "shadow_banned",
            Self::UserType => "user_type",
            Self::Avatar => "avatar_url",
        }
    }
}

impl AccountQuery {
    pub(crate) fn matches(&self, row: &Account<Listed>) -> bool {
        let has = |text: &str, part: &str| text.to_lowercase().contains(&part.to_lowercase());
        let is = |wanted: Option<bool>, actual: bool| wanted.is_none_or(|wanted| wanted == actual);
        let name = row.display_name.as_deref().unwrap_or_default();
        let is_named = |text: &str| has(row.user_id.localpart(), text) || has(name, text);
        self.text.as_deref().is_none_or(is_named)
            && self.id.as_deref().is_none_or(|id| has(row.user_id.as_str(), id))
            && is(self.deactivated, row.deactivated)
            && is(self.locked, row.locked)
            && is(self.admins, row.admin)
            && is(self.guests, row.is_guest)
            && self.since.is_none_or(|since| row.created.is_some_and(|created| created >= since))
    }

    /// Whether every release returns exactly the matching rows.
    fn is_exact_on_server(&self, server: &ServerName) -> bool {
        // Synapse matches up to any colon, which includes the host if the server name has a port.
        let is_in_host = |text: &str| {
            server.port().is_some() && server.host().to_lowercase().contains(&text.to_lowercase())
        };
        let is_search_exact = match (&self.text, &self.id) {
            (None, None) => true,
            (Some(text), None) => like::is_exact(text) && !text.contains(':') && !is_in_host(text),
            (None, Some(id)) => like::is_exact(id),
            // Synapse ignores the ID when it is also given a name.
            (Some(_), Some(_)) => false,
        };
        is_search_exact
            && self.roughly.is_none()
            && self.since.is_none()
            && self.admins.is_none()
            && ![self.deactivated, self.locked, self.guests].contains(&Some(true))
    }

    /// The column to sort by, and whether the order descends.
    fn order(&self) -> (AccountSort, bool) {
        match (self.sort, self.since) {
            (Some(sort), _) => (sort, self.reverse),
            (None, Some(_)) => (AccountSort::Created, !self.reverse),
            (None, None) => (AccountSort::Id, self.reverse),
        }
    }
}

impl Synapse {
    pub(crate) async fn accounts(&self, query: &AccountQuery) -> Result<Vec<Account<Listed>>> {
        let flag = self.flag_to_sort_by(query).await?;
        let order = flag.map_or(query.order(), |flag| (flag, true));
        let is_newest_first = order == (AccountSort::Created, true);
        let oldest = if is_newest_first { query.since } else { None };
        let is_past_the_end = |row: &Account<Listed>| match flag {
            Some(AccountSort::Admin) => !row.admin,
            Some(AccountSort::Locked) => !row.locked,
            Some(AccountSort::Guest) => !row.is_guest,
            Some(AccountSort::Deactivated) => !row.deactivated,
            _ => oldest.zip(row.created).is_some_and(|(oldest, created)| created < oldest),
        };
        let mut seen = HashSet::new();
        let mut rows = Vec::new();
        let visit = |row: Account<Listed>| {
            if is_past_the_end(&row) {
                return ControlFlow::Break(());
            }
            // Each new registration pushes a row onto the next page as well.
            if query.matches(&row) && seen.insert(row.user_id.clone()) {
                rows.push(row);
            }
            ControlFlow::Continue(())
        };
        let ends_early = (flag.is_some() || oldest.is_some()) && query.roughly.is_none();
        let first_page = if ends_early { SMALL_PAGE } else { LARGE_PAGE };
        let request = self.list_accounts(query, order).await?;
        request.each_from(None, first_page, "users", visit).await?;
        if flag.is_some() && query.reverse {
            rows.reverse();
        }
        Ok(rows)
    }

    /// Picks a flag that every wanted account has. Synapse can't filter by a flag, but it can sort
    /// the flagged accounts first, in the order of their IDs, so the rest need not be read.
    async fn flag_to_sort_by(&self, query: &AccountQuery) -> Result<Option<AccountSort>> {
        let locked = query.locked == Some(true) && self.supports(Feature::SortByLastSeen).await?;
        let (sort, _) = query.order();
        if sort != AccountSort::Id {
            return Ok(None);
        }
        let flags = [
            (query.admins == Some(true), AccountSort::Admin),
            (locked, AccountSort::Locked),
            (query.guests == Some(true), AccountSort::Guest),
            (query.deactivated == Some(true), AccountSort::Deactivated),
        ];
        Ok(flags.into_iter().find_map(|(is_wanted, flag)| is_wanted.then_some(flag)))
    }

    pub(crate) async fn accounts_page(
        &self,
        query: &AccountQuery,
        offset: usize,
        limit: usize,
    ) -> Result<Page<Account<Listed>>> {
        if query.is_exact_on_server(self.server_name()) {
            let request = self.list_accounts(query, query.order()).await?;
            request.page("users", Some(offset.to_string()), limit).await
        } else {
            Ok(Page::of(self.accounts(query).await?, offset, limit))
        }
    }

    async fn list_accounts(
        &self,
        query: &AccountQuery,
        (sort, descending): (AccountSort, bool),
    ) -> Result<Request<'_>> {
        if matches!(sort, AccountSort::LastSeen | AccountSort::Locked) {
            self.require(Feature::SortByLastSeen).await?;
        }
        // A server that delegates logins has no guests and refuses to include them.
        let guests = query.guests != Some(false) && !self.delegates_auth().await?;
        let glob = query.roughly.as_deref().map(like::glob);
        Ok(self
            .http
            .get("v2/users", &[])
            .query_if("name", query.text.as_deref().map(like::name))
            .query_if("user_id", glob.or(query.id.as_deref().map(like::id)))
            .query("deactivated", query.deactivated != Some(false))
            .query("locked", query.locked != Some(false))
            .query("guests", guests)
            .query_if("admins", query.admins)
            .query("order_by", sort.column())
            .query("dir", direction(descending)))
    }
}
