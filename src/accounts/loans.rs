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
    /// What MAS shows for the session.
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
    /// Whether only the token itself can log it out. MAS lists its own, and ends them by ID.
    pub(crate) fn is_untracked(&self) -> bool {
        self.session.is_none()
    }
}

impl Accounts {
    pub(crate) async fn can_lend(&self, user: &UserId) -> Result<bool> {
        Ok(self.synapse.supports(Feature::LoginAs).await? || self.in_mas(user).await?.is_some())
    }

    /// Whether a borrowed token is as free of rate limits as the bot's own.
    pub(crate) async fn lends_own_limits(&self) -> Result<bool> {
        Ok(self.mas().await?.is_none())
    }
}

impl Writer {
    /// `attempt` is the same when a step is sent again, whose earlier token is then ended.
    pub(crate) async fn lend(
        &self,
        user: &UserId,
        until: Timestamp,
        purpose: Purpose,
        attempt: &str,
    ) -> Result<Lent> {
        let Some(kept) = self.login(user, Feature::LoginAs).await? else {
            return Ok(Lent { token: self.synapse.login_as(user, until).await?, session: None });
        };
        let name = purpose.name(attempt);
        for earlier in kept.reads.sessions_of(&kept.user.id).await? {
            if earlier.own_name.as_ref() == Some(&name) {
                kept.writes.end_session(earlier.kind, &earlier.id).await?;
            }
        }
        let lasts = self.reads.clock.time_until(until);
        let (session, token) = kept.writes.open_session(&kept.user.id, &name, lasts).await?;
        Ok(Lent { token, session: Some(session) })
    }

    pub(crate) async fn take_back(&self, lent: &Lent) -> Result<()> {
        match lent.session.as_ref().zip(self.mas.as_ref()) {
            Some((session, mas)) => Ok(mas.end_session(SessionKind::Personal, session).await?),
            None => self.log_out(&lent.token).await,
        }
    }

    /// For an untracked token. One from before a move to MAS has stopped working anyway.
    pub(crate) async fn log_out(&self, token: &SecretString) -> Result<()> {
        if !self.reads.synapse.delegates_auth().await? {
            self.synapse.log_out(token).await?;
        }
        Ok(())
    }
}
