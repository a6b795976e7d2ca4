//! Whether accounts are admins, locked or deactivated, both singly and in lists.

use std::collections::BTreeSet;

use futures_util::try_join;
use jiff::Timestamp;
use ruma::{OwnedUserId, UserId};

use super::{Accounts, Result, TOKEN_CACHE_TIME};
use crate::{
    locks::lock,
    mas::{Item, Mas, User},
    synapse::{Account, AccountQuery, AccountSort, Listed, Page},
};

impl Accounts {
    /// The local account, if there is one. For its addresses, see [`Self::identifiers`].
    pub(crate) async fn account(&self, user: &UserId) -> Result<Option<Account>> {
        let Some(mut account) = self.synapse.account(user).await? else {
            return Ok(None);
        };
        if let Some((mas, user)) = self.in_mas(user).await? {
            account.admin = user.admin || mas.has_admin_session(&user.id).await?;
            account.locked = user.locked_at.is_some();
            account.deactivated = user.deactivated_at.is_some();
        }
        Ok(Some(account))
    }

    /// Reads an account without asking MAS, which suits judging every sender in a busy room. The
    /// admin flag comes from the last list of MAS's admins, if there is one.
    pub(crate) async fn account_without_mas(&self, user: &UserId) -> Result<Option<Account>> {
        let mut account = self.synapse.account(user).await?;
        let admins = lock(&self.last_admins);
        if let Some((account, admins)) = account.as_mut().zip(admins.as_ref()) {
            account.admin = admins.contains(user);
        }
        Ok(account)
    }

    /// Whether the account is an admin's by its flag, and not only by a token that it holds.
    pub(crate) async fn has_admin_flag(&self, account: &Account) -> Result<bool> {
        Ok(self.in_mas(&account.user_id).await?.map_or(account.admin, |(_, user)| user.admin))
    }

    /// Whether MAS has shut the account out for so long that none of its tokens works.
    pub(crate) async fn is_shut_out_by_mas(&self, user: &UserId) -> Result<bool> {
        let Some((_, user)) = self.in_mas(user).await? else { return Ok(false) };
        let mut since = user.locked_at.into_iter().chain(user.deactivated_at);
        Ok(since.any(|since| since + TOKEN_CACHE_TIME <= self.clock.now()))
    }

    /// When MAS locked the account, if it has.
    pub(crate) async fn locked_since(&self, user: &UserId) -> Result<Option<Timestamp>> {
        Ok(self.in_mas(user).await?.and_then(|(_, user)| user.locked_at))
    }

    /// Whether MAS has recorded a deactivation that its job has yet to carry out in Synapse.
    pub(crate) async fn is_closing(&self, user: &UserId, erase: bool) -> Result<bool> {
        if self.in_mas(user).await?.is_none_or(|(_, user)| user.deactivated_at.is_none()) {
            return Ok(false);
        }
        let account = self.synapse.account(user).await?;
        Ok(account.is_some_and(|it| !it.deactivated || (erase && !it.erased)))
    }

    /// Lists the server admins. Deactivated accounts keep their flag, and are left out.
    pub(crate) async fn server_admins(&self) -> Result<Vec<OwnedUserId>> {
        self.admins(None).await
    }

    pub(crate) async fn unlocked_admins(&self) -> Result<Vec<OwnedUserId>> {
        self.admins(Some(false)).await
    }

    async fn admins(&self, locked: Option<bool>) -> Result<Vec<OwnedUserId>> {
        let Some(mas) = self.mas().await? else {
            let query = AccountQuery {
                admins: Some(true),
                deactivated: Some(false),
                locked,
                ..AccountQuery::default()
            };
            let rows = self.synapse.accounts(&query).await?;
            return Ok(rows.into_iter().map(|row| row.user_id).collect());
        };
        let admins = self.admins_in(mas).await?;
        let wanted = admins.iter().filter(|user| {
            user.deactivated_at.is_none() && locked.is_none_or(|it| it == user.locked_at.is_some())
        });
        Ok(wanted.filter_map(|user| self.id_of(user)).collect())
    }

    /// Lists the users who have the admin flag or hold an admin's token, and remembers them.
    async fn admins_in(&self, mas: &Mas) -> Result<Vec<Item<User>>> {
        let (mut admins, sessions) = try_join!(mas.flagged_admins(), mas.admin_sessions())?;
        for holder in sessions.into_iter().filter_map(|session| session.user) {
            if admins.iter().all(|admin| admin.id != holder) {
                admins.push(mas.user(&holder).await?);
            }
        }
        *lock(&self.last_admins) = Some(self.ids_of(&admins));
        Ok(admins)
    }

    fn ids_of(&self, users: &[Item<User>]) -> BTreeSet<OwnedUserId> {
        users.iter().filter_map(|user| self.id_of(user)).collect()
    }

    pub(crate) async fn list(&self, query: &AccountQuery) -> Result<Vec<Account<Listed>>> {
        let Some(mas) = self.mas().await? else {
            return Ok(self.synapse.accounts(query).await?);
        };
        let wider = AccountQuery { admins: None, locked: None, ..query.clone() };
        let mut rows = self.synapse.accounts(&wider).await?;
        self.correct(mas, &mut rows).await?;
        rows.retain(|row| query.matches(row));
        match query.sort {
            Some(AccountSort::Admin) => rows.sort_by_key(|row| row.admin != query.reverse),
            Some(AccountSort::Locked) => rows.sort_by_key(|row| row.locked != query.reverse),
            _ => {}
        }
        Ok(rows)
    }

    pub(crate) async fn page(
        &self,
        query: &AccountQuery,
        offset: usize,
        limit: usize,
    ) -> Result<Page<Account<Listed>>> {
        let mas = self.mas().await?;
        let needs_mas_flags = query.admins.or(query.locked).is_some()
            || matches!(query.sort, Some(AccountSort::Admin | AccountSort::Locked));
        if mas.is_some() && needs_mas_flags {
            return Ok(Page::of(self.list(query).await?, offset, limit));
        }
        let mut page = self.synapse.accounts_page(query, offset, limit).await?;
        if let Some(mas) = mas {
            self.correct(mas, &mut page.rows).await?;
        }
        Ok(page)
    }

    /// Replaces Synapse's copies by what MAS says.
    async fn correct(&self, mas: &Mas, rows: &mut [Account<Listed>]) -> Result<()> {
        let admins = self.ids_of(&self.admins_in(mas).await?);
        let locked = self.ids_of(&mas.locked_users().await?);
        for row in rows {
            row.admin = admins.contains(&row.user_id);
            row.locked = locked.contains(&row.user_id);
        }
        Ok(())
    }
}
