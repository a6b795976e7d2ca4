//! What a user can be found by: email addresses, and links to single-sign-on providers.

use reqwest::Method;
use serde::Deserialize;
use serde_json::json;

use super::{Id, Item, Mas, Result, Writer};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Email {
    pub user_id: Id,
    /// MAS keeps the letter case in which the address was typed.
    pub email: String,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Link {
    pub provider_id: Id,
    pub subject: String,
    /// `None` while a first login is unfinished.
    pub user_id: Option<Id>,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Provider {
    pub human_name: Option<String>,
    pub brand_name: Option<String>,
    pub issuer: Option<String>,
}

impl Mas {
    pub(crate) async fn emails_of(&self, user: &Id) -> Result<Vec<Item<Email>>> {
        let request = self.http.get("user-emails", &[]).filter("user", user.as_str());
        let emails = request.items::<Email>().await?;
        Ok(emails.into_iter().filter(|email| email.user_id == *user).collect())
    }

    pub(crate) async fn owner_of_email(&self, address: &str) -> Result<Option<Id>> {
        let request = self.http.get("user-emails", &[]).filter("email", address);
        let mut emails = request.items::<Email>().await?.into_iter();
        let found = emails.find(|it| it.email.to_lowercase() == address.to_lowercase());
        Ok(found.map(|email| email.attributes.user_id))
    }

    pub(crate) async fn providers(&self) -> Result<Vec<Item<Provider>>> {
        self.http.get("upstream-oauth-providers", &[]).items().await
    }

    pub(crate) async fn links_of(&self, user: &Id) -> Result<Vec<Item<Link>>> {
        let request = self.http.get("upstream-oauth-links", &[]).filter("user", user.as_str());
        let links = request.items::<Link>().await?;
        Ok(links.into_iter().filter(|link| link.user_id.as_ref() == Some(user)).collect())
    }

    pub(crate) async fn link(&self, provider: &Id, subject: &str) -> Result<Option<Item<Link>>> {
        let request = self.http.get("upstream-oauth-links", &[]).filter("subject", subject);
        let mut links = request.items::<Link>().await?.into_iter();
        Ok(links.find(|link| link.provider_id == *provider && link.subject == subject))
    }
}

impl Writer {
    pub(crate) async fn add_email(&self, user: &Id, address: &str) -> Result<()> {
        let body = json!({ "user_id": user, "email": address });
        self.http.post("user-emails", &[]).body(body).send().await
    }

    pub(crate) async fn remove_email(&self, email: &Id) -> Result<()> {
        self.http.request(Method::DELETE, "user-emails/{}", &[email.as_str()]).send().await
    }

    pub(crate) async fn add_link(&self, user: &Id, provider: &Id, subject: &str) -> Result<()> {
        let body = json!({ "user_id": user, "provider_id": provider, "subject": subject });
        self.http.post("upstream-oauth-links", &[]).body(body).send().await
    }

    pub(crate) async fn remove_link(&self, link: &Id) -> Result<()> {
        self.http.request(Method::DELETE, "upstream-oauth-links/{}", &[link.as_str()]).send().await
    }
}
