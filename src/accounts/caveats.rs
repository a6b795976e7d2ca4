//! Notes that an answer needs on a server with MAS, without which it would claim too much.

use super::{Accounts, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Topic {
    AdminsAndLocks,
    /// Email addresses and single-sign-on IDs.
    Identifiers,
    Promotion,
    Unlock,
    Loan,
    RegistrationToken,
}

impl Accounts {
    pub(crate) async fn caveat(&self, topic: Topic) -> Result<Option<&'static str>> {
        if !self.synapse.delegates_auth().await? {
            return Ok(None);
        }
        Ok(match (topic, self.mas.is_some()) {
            (Topic::AdminsAndLocks, false) => Some(
                "Admins and locks are kept by Matrix Authentication Service, so the bot may miss \
                 some, and its guards too. Add [mas] to its config.",
            ),
            (Topic::Identifiers, false) => Some(
                "Emails and single-sign-on IDs are kept by Matrix Authentication Service, so the \
                 bot may miss some. Add [mas] to its config.",
            ),
            (Topic::Promotion, true) => {
                Some("The rights come with their next login to a tool that asks for them.")
            }
            (Topic::Loan, true) => Some("They will see it among their devices."),
            (Topic::Unlock, true) => Some(
                "A new login works at once. A client that tried during the lock may need 2 \
                 minutes.",
            ),
            (Topic::RegistrationToken, true) => {
                Some("Matrix Authentication Service asks for a token only if its config says so.")
            }
            _ => None,
        })
    }
}
