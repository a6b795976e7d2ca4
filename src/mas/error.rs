//! What can go wrong in a call to MAS, worded for a moderator.

use ruma::OwnedServerName;
use serde_json::Value;

use crate::synapse::{self, tidy};

const MAS: &str = "Matrix Authentication Service (MAS)";

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed call. No variant holds a secret or a URL.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Error {
    #[error("{MAS} can't be reached ({0}). Check that it runs and that mas.url is right.")]
    Unreachable(String),
    #[error("{MAS} didn't answer in time. It may be overloaded.")]
    TimedOut,
    #[error("The connection broke before {MAS} had answered. It may be restarting.")]
    ReplyLost,
    #[error("{MAS} or its proxy failed (HTTP {status}). If this goes on, look at its log.")]
    ServerFault { status: u16 },
    #[error(
        "{MAS} doesn't know the bot's client with this secret. Make mas.client_id and \
         mas.client_secret match an entry under `clients` in its config that has \
         `client_auth_method: client_secret_basic`, and restart MAS."
    )]
    WrongSecret,
    #[error(
        "The bot's client is not an admin of {MAS}. Add mas.client_id to \
         `policy.data.admin_clients` in its config, and restart MAS."
    )]
    NotAdminClient,
    #[error(
        "Nothing at mas.url gives out tokens (HTTP {status}). Set it to a listener of {MAS} that \
         has the resources `oauth` and `adminapi`."
    )]
    NoTokenEndpoint { status: u16 },
    #[error(
        "{MAS} serves no admin API at mas.url, or is older than 1.5. Set it to a private listener \
         of MAS that has the resources `oauth` and `adminapi`."
    )]
    NoAdminApi,
    #[error("This needs {MAS} 1.5 or newer; the server runs {0}.")]
    TooOld(String),
    #[error("mas.url leads to the {MAS} of {theirs}, not of {ours}. Set it to this server's own.")]
    OtherServer { theirs: String, ours: OwnedServerName },
    /// MAS understood and said no.
    #[error("{MAS} refused: {message}")]
    Refused { status: u16, message: String },
    #[error("The answer of {MAS} could not be understood. Check that mas.url leads to it.")]
    Malformed,
    /// The request was never sent.
    #[error("A request to {MAS} can't be built. Check the settings under [mas].")]
    Unsendable,
}

impl Error {
    /// Whether the same call may work later.
    pub(crate) fn is_transient(&self) -> bool {
        matches!(
            self,
            Self::Unreachable(_) | Self::TimedOut | Self::ReplyLost | Self::ServerFault { .. }
        )
    }

    /// Whether a write that failed in this way may still have taken effect.
    pub(crate) fn may_have_applied(&self) -> bool {
        matches!(
            self,
            Self::TimedOut | Self::ReplyLost | Self::ServerFault { .. } | Self::Malformed
        )
    }

    pub(super) fn is_refusal(&self, wanted: u16) -> bool {
        matches!(self, Self::Refused { status, .. } if *status == wanted)
    }

    /// Reads an error of the admin API, leaving `secrets` out of the text that it keeps.
    pub(super) fn from_reply(status: u16, body: &Value, secrets: &[&str]) -> Self {
        match (status, body["errors"][0]["title"].as_str()) {
            (429 | 500.., _) => Self::ServerFault { status },
            (_, Some(title)) => Self::Refused { status, message: tidy(title, secrets) },
            // A missing route must never read as a missing user.
            (300..400 | 404 | 405, None) => Self::NoAdminApi,
            (_, None) => Self::Refused { status, message: format!("HTTP {status}") },
        }
    }

    /// Reads a refusal to give out a token.
    pub(super) fn from_grant(status: u16, body: &Value) -> Self {
        match (status, body["error"].as_str()) {
            (429 | 500.., _) => Self::ServerFault { status },
            (_, Some("invalid_scope" | "unauthorized_client")) => Self::NotAdminClient,
            (_, Some(_)) => Self::WrongSecret,
            (_, None) => Self::NoTokenEndpoint { status },
        }
    }

    pub(super) fn from_network(error: reqwest::Error) -> Self {
        match synapse::Error::from_network(error) {
            synapse::Error::Unreachable(cause) => Self::Unreachable(cause),
            synapse::Error::TimedOut => Self::TimedOut,
            synapse::Error::ReplyLost => Self::ReplyLost,
            _ => Self::Unsendable,
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_a_404_in_the_shape_of_the_admin_api_means_that_a_thing_is_absent() {
        let absent = json!({"errors": [{"title": "User not found"}]});
        assert!(Error::from_reply(404, &absent, &[]).is_refusal(404));
        assert_eq!(Error::from_reply(404, &Value::Null, &[]), Error::NoAdminApi);
    }

    #[test]
    fn a_secret_that_is_quoted_back_is_left_out() {
        let quoting = json!({"errors": [{"title": "Token hunter2 exists"}]});
        let told = Error::from_reply(409, &quoting, &["hunter2"]).to_string();
        assert!(told.ends_with("refused: Token [hidden] exists"), "{told}");
    }
}
