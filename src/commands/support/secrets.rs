//! Making passwords and tokens, and getting them to the one person who asked.

use rand::distr::{Alphanumeric, SampleString};
use ruma::UserId;
use secrecy::{ExposeSecret, SecretString};

use crate::{
    matrix::Matrix,
    plan::{Found, Result, Run},
    reply::{Doc, Line, code, words},
};

pub(crate) const SENT_PRIVATELY: &str =
    "sent to you in a direct room. If you are invited to one, accept the invitation";

/// A token of about 140 bits, in letters and digits.
pub(crate) fn random_token() -> SecretString {
    Alphanumeric.sample_string(&mut rand::rng(), 24).into()
}

/// The ending meets any of Synapse's password policies.
pub(crate) fn random_password() -> SecretString {
    format!("{}-aA1", random_token().expose_secret()).into()
}

/// Sends a document that holds secrets to an encrypted room with only `user` and the bot in it.
pub(crate) async fn tell_privately(matrix: &Matrix, user: &UserId, doc: &Doc) -> Result<()> {
    let rendered = doc.render();
    Ok(matrix.send_privately(user, rendered.text.into(), rendered.html.into()).await?)
}

impl Run<'_> {
    /// Ends `inspect` for a step that will send a secret. It fails if there is no private room.
    pub(crate) async fn if_reachable_in_private(&self) -> Result<Found> {
        self.matrix.reach_privately(&self.action.actor).await?;
        Ok(Found::FOR_GOOD)
    }

    /// Sends the requester a secret. Where it can, a step does so before its write, so that no
    /// password is ever set that nobody has.
    pub(crate) async fn hand_over(&self, what: Line, secret: &SecretString) -> Result<()> {
        let doc = Doc::new(words![what, ":"]).line(code(secret.expose_secret())).footer(format!(
            "It counts once action {} is done. If you get two, use the later one.",
            self.action.id
        ));
        tell_privately(&self.matrix, &self.action.actor, &doc).await
    }
}
