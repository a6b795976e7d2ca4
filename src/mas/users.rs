//! Users: looking them up, making them, and their lock, password and admin flag.

use jiff::Timestamp;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde_json::json;

use super::{Id, Item, Mas, Result, Writer};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct User {
    pub username: String,
    pub locked_at: Option<Timestamp>,
    pub deactivated_at: Option<Timestamp>,
    /// Whether the user may ask for admin rights at their next login.
    pub admin: bool,
}

impl Mas {
    /// Returns `None` also for a bridge's user, whom MAS doesn't know.
    pub(crate) async fn user_named(&self, localpart: &str) -> Result<Option<Item<User>>> {
        // These localparts can't be a segment of a URL's path.
        if matches!(localpart, "" | "." | "..") {
            let users = self.http.get("users", &[]).filter("search", localpart).items().await?;
            return Ok(users.into_iter().find(|it: &Item<User>| it.username == localpart));
        }
        let user = self.http.get("users/by-username/{}", &[localpart]).item_if_any().await?;
        // MAS ignores case, and to Synapse `@Ann` and `@ann` are two accounts.
        Ok(user.filter(|user: &Item<User>| user.username == localpart))
    }

    pub(crate) async fn user(&self, id: &Id) -> Result<Item<User>> {
        self.http.get("users/{}", &[id.as_str()]).item().await
    }

    pub(crate) async fn flagged_admins(&self) -> Result<Vec<Item<User>>> {
        let users = self.http.get("users", &[]).filter("admin", "true").items::<User>().await?;
        Ok(users.into_iter().filter(|user| user.admin).collect())
    }

    pub(crate) async fn locked_users(&self) -> Result<Vec<Item<User>>> {
        let users = self.http.get("users", &[]).filter("status", "locked").items::<User>().await?;
        Ok(users.into_iter().filter(|user| user.locked_at.is_some()).collect())
    }
}

impl Writer {
    /// Creates the user in MAS and in Synapse. Nobody can log in to the account yet.
    pub(crate) async fn create_user(&self, localpart: &str) -> Result<()> {
        self.http.post("users", &[]).body(json!({ "username": localpart })).send().await
    }

    /// A lock ends no session.
    pub(crate) async fn set_locked(&self, user: &Id, locked: bool) -> Result<()> {
        let path = if locked { "users/{}/lock" } else { "users/{}/unlock" };
        self.http.post(path, &[user.as_str()]).send().await
    }

    /// Starts the job that ends the sessions and closes the account in Synapse.
    pub(crate) async fn deactivate(&self, user: &Id, erase: bool) -> Result<()> {
        let request = self.http.post("users/{}/deactivate", &[user.as_str()]);
        request.body(json!({ "skip_erase": !erase })).send().await
    }

    /// After a reactivation, the old password works again.
    pub(crate) async fn reactivate(&self, user: &Id) -> Result<()> {
        self.http.post("users/{}/reactivate", &[user.as_str()]).send().await
    }

    /// Setting a password ends no session.
    pub(crate) async fn set_password(&self, user: &Id, password: &SecretString) -> Result<()> {
        let request = self.http.post("users/{}/set-password", &[user.as_str()]);
        request.body(json!({ "password": password.expose_secret() })).hiding(password).send().await
    }

    /// The flag applies to future logins. Existing tokens keep the rights that they have.
    pub(crate) async fn set_admin(&self, user: &Id, admin: bool) -> Result<()> {
        let request = self.http.post("users/{}/set-admin", &[user.as_str()]);
        request.body(json!({ "admin": admin })).send().await
    }
}
