//! What can go wrong in a call to Synapse, worded for a moderator.

use std::time::Duration;

use ruma::OwnedUserId;
use serde_json::Value;

use super::{Feature, Version};

/// How many characters of the server's own error text are kept.
const MESSAGE_LIMIT: usize = 160;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed call. No variant holds a token or a URL.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Error {
    #[error("Synapse can't be reached ({0}). Check that it runs and that its URL is right.")]
    Unreachable(String),
    #[error("Synapse didn't answer in time. It may be overloaded.")]
    TimedOut,
    #[error("The connection broke before Synapse had answered. It may be restarting.")]
    ReplyLost,
    #[error("Synapse is rate-limiting the bot. Try again in {} s.", .0.as_secs().max(1))]
    RateLimited(Duration),
    #[error(
        "Synapse rejects the bot's access token: it was revoked or has expired. Restart the bot to \
         log in again, or configure a new token."
    )]
    TokenRejected { errcode: String },
    #[error("The bot's account is locked. Another server admin has to unlock it.")]
    BotLocked,
    #[error(
        "The bot's account is not a server admin. Make it one, or set admin_api.access_token to an \
         admin's token."
    )]
    NotAdmin,
    #[error(
        "Something other than Synapse's admin API answered (HTTP {status}); a proxy may be hiding \
         it. Set admin_api.url to an address that serves /_synapse/admin."
    )]
    AdminApiHidden { status: u16 },
    #[error(
        "Something other than Synapse answered (HTTP {status}). Check matrix.homeserver and the \
         proxy in front of it."
    )]
    NotMatrix { status: u16 },
    #[error(
        "Synapse doesn't know this request. It may be too old, or admin_api.url or \
         admin_api.media_url may point to the wrong worker."
    )]
    Unrecognized { status: u16 },
    #[error(
        "Synapse or its proxy failed (HTTP {status}). If this goes on, look at the server's log."
    )]
    ServerFault { status: u16 },
    /// Synapse understood and said no, e.g. for lack of power in a room.
    #[error("Synapse refused: {message}")]
    Refused { status: u16, errcode: String, message: String },
    #[error("Synapse's answer could not be understood. Check that the URL leads to Synapse.")]
    Malformed,
    #[error(
        "This needs Synapse {} or newer; the server runs {running}.",
        .feature.since().series()
    )]
    TooOld { feature: Feature, running: Version },
    #[error(
        "Not available here ({}): this server delegates logins to Matrix Authentication Service \
         (MAS). Add [mas] to the bot's config, or do it there.",
        .0.label()
    )]
    Delegated(Feature),
    #[error("This has no effect on a server with Matrix Authentication Service ({}).", .0.label())]
    Void(Feature),
    #[error(
        "Synapse can't check the bot's token, because Matrix Authentication Service (MAS) doesn't \
         answer it. Check that MAS runs."
    )]
    AuthServiceDown,
    /// The server's configuration or database rules the request out.
    #[error("{0}")]
    NotSetUp(&'static str),
    /// The request was never sent.
    #[error("{0}")]
    Unsendable(&'static str),
    #[error("There is no account {0} on this server.")]
    NoSuchAccount(OwnedUserId),
    #[error("The account {0} already exists.")]
    AccountExists(OwnedUserId),
    #[error(
        "Synapse created the account {0} instead of changing it. Check it, and deactivate it if it \
         is unwanted."
    )]
    AccountCreated(OwnedUserId),
    #[error(
        "The account {0} was registered at the same moment, and Synapse changed it instead of \
         creating it. Check whose it is."
    )]
    AccountOverwritten(OwnedUserId),
}

impl Error {
    /// Whether the target doesn't exist. A missing endpoint or a proxy's 404 page doesn't count.
    pub(crate) fn is_not_found(&self) -> bool {
        matches!(self, Self::Refused { status: 404, .. } | Self::NoSuchAccount(_))
    }

    /// Whether this server can't do what was asked.
    pub(crate) fn is_unsupported(&self) -> bool {
        self.is_lack_of_feature() || matches!(self, Self::NotSetUp(_) | Self::Unrecognized { .. })
    }

    pub(crate) fn is_lack_of_feature(&self) -> bool {
        matches!(self, Self::TooOld { .. } | Self::Delegated(_) | Self::Void(_))
    }

    /// Whether the same call may work later.
    pub(crate) fn is_transient(&self) -> bool {
        matches!(
            self,
            Self::Unreachable(_)
                | Self::TimedOut
                | Self::ReplyLost
                | Self::RateLimited(_)
                | Self::AuthServiceDown
                | Self::ServerFault { .. }
        )
    }

    /// Whether a write that failed in this way may still have taken effect.
    pub(crate) fn may_have_applied(&self) -> bool {
        matches!(
            self,
            Self::TimedOut
                | Self::ReplyLost
                | Self::ServerFault { .. }
                | Self::Malformed
                | Self::AccountCreated(_)
                | Self::AccountOverwritten(_)
        )
    }

    /// Reads an error reply, leaving `secrets` out of the text that it keeps.
    pub(super) fn from_reply(status: u16, body: &Value, secrets: &[&str]) -> Self {
        if status == 503 && body["error"].as_str().is_some_and(|it| it.contains("introspect")) {
            return Self::AuthServiceDown;
        } else if status >= 500 {
            return Self::ServerFault { status };
        }
        let Some(errcode) = body["errcode"].as_str() else {
            return Self::NotMatrix { status };
        };
        let message = body["error"].as_str().unwrap_or(errcode);
        match (status, errcode) {
            // The status for a missing endpoint differs between releases.
            (_, "M_UNRECOGNIZED") => Self::Unrecognized { status },
            (401, "M_USER_LOCKED") => Self::BotLocked,
            (401, _) => Self::TokenRejected { errcode: tidy(errcode, secrets) },
            // Only the message distinguishes this error from a lack of power in a room.
            (403, _) if message.contains("not a server admin") => Self::NotAdmin,
            _ => Self::Refused {
                status,
                errcode: tidy(errcode, secrets),
                message: tidy(message, secrets),
            },
        }
    }

    pub(crate) fn from_network(error: reqwest::Error) -> Self {
        if error.is_builder() {
            Self::Unsendable(
                "The request can't be built. Check the URLs and the access token for stray \
                 characters.",
            )
        } else if error.is_connect() {
            Self::Unreachable(tidy(&root_cause(&error.without_url()), &[]))
        } else if error.is_timeout() {
            Self::TimedOut
        } else {
            Self::ReplyLost
        }
    }
}

/// The innermost cause of a network error, which is the useful part, such as "connection refused".
pub(crate) fn root_cause(mut error: &dyn std::error::Error) -> String {
    while let Some(deeper) = error.source() {
        error = deeper;
    }
    error.to_string()
}

/// Makes someone else's error text one short line without `secrets`.
pub(crate) fn tidy(text: &str, secrets: &[&str]) -> String {
    let mut text = text.to_owned();
    for secret in secrets.iter().filter(|secret| !secret.is_empty()) {
        text = text.replace(secret, "[hidden]");
    }
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(MESSAGE_LIMIT) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

/// Turns "no such thing" into `None`.
pub(super) fn found<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.is_not_found() => Ok(None),
        other => other.map(Some),
    }
}
