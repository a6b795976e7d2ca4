//! Tokens that act as a user.

use jiff::Timestamp;
use ruma::UserId;
use secrecy::SecretString;

use super::{Accounts, Result, Writer};
use crate::{
    mas::{Id, SessionKind},
    synapse::Feature,
};

const FOR_A_PERSON: &str = "Login by a moderator";

/// Who uses a token.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Person,
    Bot,
}

impl Purpose {
    /// The name that MAS shows for the session.
    fn name(self, attempt: &str) -> String {
        match self {
            Self::Person => format!("{FOR_A_PERSON} ({attempt})"),
            Self::Bot => format!("Clean-up by a moderator ({attempt})"),
        }
    }

    pub(super) fn is_for_a_person(name: &str) -> bool {
        name.starts_with(FOR_A_PERSON)
    }
}

pub(crate) struct Lent {
    pub token: SecretString,
    session: Option<Id>,
}

impl Lent {
    /// Whether the token itself is needed to revoke it. A token from MAS is revoked by its session.
    pub(crate) fn is_untracked(&self) -> bool {
        self.session.is_none()
    }
}

impl Accounts {
    pub(crate) async fn can_lend(&self, user: &UserId) -> Result<bool> {
        Ok(self.synapse.supports(Feature::LoginAs).await? || self.in_mas(user).await?.is_some())
    }

    /// Whether a borrowed token shares the bot's own exemption from rate limits.
    pub(crate) async fn lends_own_limits(&self) -> Result<bool> {
        Ok(self.mas().await?.is_none())
    }
}

impl Writer {
    /// Gets a token that acts as `user`. A repeated step passes the same `attempt`, so that under
    /// MAS its earlier token can be ended.
    pub(crate) async fn lend(
        &self,
        user: &UserId,
        until: Timestamp,
        purpose: Purpose,
        attempt: &str,
    ) -> Result<Lent> {
        let Some(account) = self.require_mas_account(user, Feature::LoginAs).await? else {
            return Ok(Lent { token: self.synapse.login_as(user, until).await?, session: None });
        };
        let name = purpose.name(attempt);
        for earlier in account.reads.sessions_of(&account.user.id).await? {
            if earlier.own_name.as_ref() == Some(&name) {
                account.writes.end_session(earlier.kind, &earlier.id).await?;
            }
        }
        let lasts = self.reads.clock.time_until(until);
        let (session, token) = account.writes.open_session(&account.user.id, &name, lasts).await?;
        Ok(Lent { token, session: Some(session) })
    }

    pub(crate) async fn take_back(&self, lent: &Lent) -> Result<()> {
        match lent.session.as_ref().zip(self.mas.as_ref()) {
            Some((session, mas)) => Ok(mas.end_session(SessionKind::Personal, session).await?),
            None => self.log_out(&lent.token).await,
        }
    }

    /// Revokes an untracked token. If the server has since moved to MAS, the token is already dead.
    pub(crate) async fn log_out(&self, token: &SecretString) -> Result<()> {
        if !self.reads.synapse.delegates_auth().await? {
            self.synapse.log_out(token).await?;
        }
        Ok(())
    }
}
