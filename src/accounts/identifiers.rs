//! Email addresses, phone numbers and single-sign-on IDs. MAS takes over all but the phone numbers.

use futures_util::try_join;
use itertools::Itertools;
use ruma::{OwnedUserId, UserId};
use unicase::UniCase;

use super::{Accounts, Error, Result, Writer};
use crate::{
    mas::{Id, Item, Mas, Provider},
    synapse::{self, Account, AccountChange, ExternalId, Feature, Medium, Threepid},
};

/// What an account can be found by.
pub(crate) struct Identifiers {
    pub threepids: Vec<Threepid>,
    pub external_ids: Vec<ExternalId>,
}

/// Normalises an address as MAS compares it, which only ignores letter case.
fn email_in_mas(address: &str) -> Threepid {
    Threepid { medium: Medium::Email, address: address.to_lowercase() }
}

impl Accounts {
    /// Normalises an email address to the form in which this server compares addresses.
    pub(crate) async fn email(&self, name: &str, domain: &str) -> Result<Threepid> {
        if self.mas().await?.is_some() {
            return Ok(email_in_mas(&format!("{name}@{domain}")));
        }
        // Synapse case-folds the name, which turns ß into ss, but only lower-cases the domain.
        let address = format!("{}@{}", UniCase::new(name).to_folded_case(), domain.to_lowercase());
        Ok(Threepid { medium: Medium::Email, address })
    }

    pub(crate) async fn identifiers(&self, account: &Account) -> Result<Identifiers> {
        let mut threepids = account.threepids.clone();
        let Some((mas, user)) = self.in_mas(&account.user_id).await? else {
            return Ok(Identifiers { threepids, external_ids: account.external_ids.clone() });
        };
        let (emails, links, providers) =
            try_join!(mas.emails_of(&user.id), mas.links_of(&user.id), Providers::of(mas))?;
        threepids.retain(|threepid| threepid.medium != Medium::Email);
        threepids.splice(..0, emails.iter().map(|it| email_in_mas(&it.email)));
        let external_ids = links.iter().map(|link| ExternalId {
            auth_provider: providers.label(&link.provider_id),
            external_id: link.subject.clone(),
        });
        Ok(Identifiers { threepids, external_ids: external_ids.collect() })
    }

    pub(crate) async fn find_by_threepid(&self, it: &Threepid) -> Result<Option<OwnedUserId>> {
        let mas = match self.mas().await? {
            Some(mas) if it.medium == Medium::Email => mas,
            _ => return Ok(self.synapse.find_by_threepid(it).await?),
        };
        if let Some(owner) = mas.owner_of_email(&it.address).await? {
            return self.matrix_id(mas, Some(owner)).await;
        }
        // Synapse's copy can be stale, so it counts only for an account that MAS doesn't know.
        match self.synapse.find_by_threepid(it).await? {
            Some(owner) if !self.has_login(&owner).await? => Ok(Some(owner)),
            _ => Ok(None),
        }
    }

    /// Reads a typed single-sign-on ID, naming its provider as [`Self::identifiers`] does.
    pub(crate) async fn external_id(&self, provider: String, id: String) -> Result<ExternalId> {
        let Some(mas) = self.mas().await? else {
            return Ok(ExternalId { auth_provider: provider, external_id: id });
        };
        let providers = Providers::of(mas).await?;
        let auth_provider = providers.label(providers.find(&provider)?);
        Ok(ExternalId { auth_provider, external_id: id })
    }

    pub(crate) async fn find_by_external_id(&self, id: &ExternalId) -> Result<Option<OwnedUserId>> {
        let ExternalId { auth_provider, external_id } = id;
        let Some(mas) = self.mas().await? else {
            return Ok(self.synapse.find_by_external_id(auth_provider, external_id).await?);
        };
        let link = mas.link(Providers::of(mas).await?.find(auth_provider)?, external_id).await?;
        self.matrix_id(mas, link.and_then(|link| link.attributes.user_id)).await
    }

    async fn matrix_id(&self, mas: &Mas, user: Option<Id>) -> Result<Option<OwnedUserId>> {
        let Some(user) = user else { return Ok(None) };
        Ok(self.id_of(&mas.user(&user).await?.attributes))
    }
}

impl Writer {
    pub(crate) async fn set_threepid(
        &self,
        user: &UserId,
        threepid: &Threepid,
        present: bool,
    ) -> Result<()> {
        if threepid.medium == Medium::Email
            && let Some(account) = self.mas_account(user, Feature::Emails).await?
        {
            let mut same = account.reads.emails_of(&account.user.id).await?;
            same.retain(|it| email_in_mas(&it.email) == *threepid);
            if present && same.is_empty() {
                account.writes.add_email(&account.user.id, &threepid.address).await?;
            }
            if !present {
                for email in same {
                    account.writes.remove_email(&email.id).await?;
                }
            }
            return Ok(());
        }
        // Synapse replaces the whole list.
        let mut threepids = self.in_synapse(user).await?.threepids.clone();
        threepids.retain(|other| other != threepid);
        if present {
            threepids.push(threepid.clone());
        }
        let change = AccountChange { threepids: Some(threepids), ..AccountChange::default() };
        Ok(self.synapse.update_account(user, &change).await?)
    }

    pub(crate) async fn set_external_id(
        &self,
        user: &UserId,
        id: &ExternalId,
        present: bool,
    ) -> Result<()> {
        if let Some(account) = self.require_mas_account(user, Feature::SingleSignOn).await? {
            let providers = Providers::of(account.reads).await?;
            let provider = providers.find(&id.auth_provider)?;
            let user = &account.user.id;
            let link = account.reads.link(provider, &id.external_id).await?;
            match (link.filter(|link| link.user_id.as_ref() == Some(user)), present) {
                (None, true) => account.writes.add_link(user, provider, &id.external_id).await?,
                (Some(link), false) => account.writes.remove_link(&link.id).await?,
                _ => {}
            }
            return Ok(());
        }
        let to = |ids| AccountChange { external_ids: Some(ids), ..AccountChange::default() };
        let mut ids = self.in_synapse(user).await?.external_ids.clone();
        if !present {
            // Synapse clears its cache only of the IDs that it is sent. Without this first write, a
            // removed ID could still sign in.
            self.synapse.update_account(user, &to(ids.clone())).await?;
        }
        ids.retain(|other| other != id);
        if present {
            ids.push(id.clone());
        }
        Ok(self.synapse.update_account(user, &to(ids)).await?)
    }

    async fn in_synapse(&self, user: &UserId) -> Result<Account> {
        let account = self.reads.synapse.account(user).await?;
        Ok(account.ok_or_else(|| synapse::Error::NoSuchAccount(user.to_owned()))?)
    }
}

type Naming = fn(&Item<Provider>) -> Option<&str>;

struct Providers(Vec<Item<Provider>>);

impl Providers {
    async fn of(mas: &Mas) -> crate::mas::Result<Self> {
        mas.providers().await.map(Self)
    }

    /// Finds the one provider with this ID, or else this name, brand or issuer, ignoring case.
    fn find(&self, typed: &str) -> Result<&Id> {
        let is_typed = |name: &str| UniCase::new(name) == UniCase::new(typed);
        let ways: [Naming; 4] = [
            |it| Some(it.id.as_str()),
            |it| it.human_name.as_deref(),
            |it| it.brand_name.as_deref(),
            |it| it.issuer.as_deref(),
        ];
        let matching =
            |way: Naming| self.0.iter().filter(|it| way(it).is_some_and(is_typed)).collect_vec();
        match ways.into_iter().map(matching).find(|found| !found.is_empty()).as_deref() {
            Some([only]) => Ok(&only.id),
            _ if self.0.is_empty() => Err(Error::NoSuchProvider("none".to_owned())),
            _ => Err(Error::NoSuchProvider(self.0.iter().map(|it| self.label(&it.id)).join(", "))),
        }
    }

    /// The provider's name, or its ID if it has no name or shares the name with another.
    fn label(&self, id: &Id) -> String {
        let name = self.0.iter().find(|it| it.id == *id).and_then(|it| it.human_name.as_deref());
        let names = || self.0.iter().filter_map(|it| it.human_name.as_deref()).map(UniCase::new);
        let is_unique = |name: &&str| names().filter(|it| *it == UniCase::new(*name)).count() == 1;
        name.filter(is_unique).unwrap_or(id.as_str()).to_owned()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_provider_is_named_by_whatever_only_it_has() {
        let provider = |id, name, brand| {
            let attributes = json!({"human_name": name, "brand_name": brand});
            json!({"id": id, "attributes": attributes})
        };
        let all = json!([
            provider("A", "Work", "github"),
            provider("B", "work", "gitlab"),
            provider("C", "GitHub", "other")
        ]);
        let providers = Providers(serde_json::from_value(all).unwrap());
        let found = |typed| providers.find(typed).map(|id| providers.label(id));
        assert_eq!(found("github").unwrap(), "GitHub");
        assert_eq!(found("gitlab").unwrap(), "B");
        assert_eq!(found("a").unwrap(), "A");
        assert!(found("Work").unwrap_err().to_string().ends_with("It has: A, B, GitHub."));
    }
}
