//! What can go wrong on the Matrix side, each with its remedy.

use std::{io, path::PathBuf, time::Duration};

use bytesize::ByteSize;
use matrix_sdk::{HttpError, encryption::CryptoStoreError};
use reqwest::StatusCode;
use ruma::{
    OwnedRoomOrAliasId, OwnedUserId,
    api::error::{ErrorBody, ErrorKind, RetryAfter},
};

use crate::{store, synapse::root_cause};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(
        "The homeserver refused the password of {0}. Check `matrix.user` and `matrix.password`."
    )]
    WrongPassword(OwnedUserId),
    #[error("The account {0} is deactivated. Reactivate it, or give the bot another one.")]
    Deactivated(OwnedUserId),
    #[error(
        "The homeserver takes no password logins, as is usual with Matrix Authentication Service. \
         Set `matrix.access_token` instead of `matrix.password`."
    )]
    NoPasswordLogin,
    #[error(
        "The homeserver limits how often an account may log in. Try again in {} s.",
        .0.as_secs() + 1
    )]
    LoginRateLimited(Duration),
    #[error(
        "The homeserver doesn't accept the access token: it is mistyped, expired or revoked. \
         Put a new one in `matrix.access_token`, or set `matrix.password`."
    )]
    TokenRevoked {
        /// The token has only expired, and the server has kept its device.
        is_soft: bool,
    },
    #[error("The bot's session was logged out. It has to log in again, as it does when it starts.")]
    SessionEnded,
    #[error(
        "The access token belongs to {actual}, not to {expected}. \
         Correct `matrix.user` or `matrix.access_token`."
    )]
    TokenOfAnotherUser { expected: OwnedUserId, actual: OwnedUserId },
    #[error(
        "The access token has no device, so the bot can't use encryption with it. \
         Use a token from a new login, or set `matrix.password`."
    )]
    TokenWithoutDevice,
    #[error(
        "The access token's device has encryption keys that the bot doesn't hold: the token was \
         copied from another client, or the data folder was lost. Use a token from a new login \
         that no client has used, or set `matrix.password`."
    )]
    DeviceHasOtherKeys,
    #[error(
        "`team.require_cross_signed` needs the bot's own device to be cross-signed, and it isn't. \
         Restore the data folder from a backup, or turn the setting off."
    )]
    BotNotCrossSigned,
    #[error("{user} may not join {room}. Invite it to that room.")]
    NotInvited { user: OwnedUserId, room: OwnedRoomOrAliasId },
    #[error("The homeserver knows no room {0}. Check `matrix.management_room`.")]
    NoSuchRoom(OwnedRoomOrAliasId),
    #[error("The bot was removed from the management room. Invite it, then start it again.")]
    Removed,
    #[error("The bot may not speak in the management room. Raise its power level there.")]
    Muted,
    #[error(
        "Can't reach the homeserver: {0}. Check `matrix.homeserver`, and that the server is up."
    )]
    Unreachable(String),
    #[error(
        "What answers at `matrix.homeserver` is not a Matrix homeserver. \
         Use the URL under which /_matrix/client/versions answers."
    )]
    NotAHomeserver,
    #[error("The homeserver or its proxy answered {0}. If this lasts, look at its log.")]
    ServerFault(StatusCode),
    #[error("The homeserver limits the bot's rate. Try again in {} s.", .0.as_secs() + 1)]
    RateLimited(Duration),
    #[error("The homeserver refused with {status}: {message:?}.")]
    Rejected { status: StatusCode, kind: ErrorKind, message: String },
    #[error(
        "{0} has no device that can read encrypted messages. \
         Sign in with a client that supports encryption, then try again."
    )]
    NoDevice(OwnedUserId),
    #[error("{0} has no cross-signed device. Verify one of your sessions, then try again.")]
    NoCrossSignedDevice(OwnedUserId),
    #[error(
        "{0} has a new cross-signing identity. If that is expected, \
         start the bot once with `team.require_cross_signed` off."
    )]
    IdentityChanged(OwnedUserId),
    #[error(
        "The direct room with {0} is not encrypted, or not for the two of us alone. \
         Try again; if this lasts, check what the homeserver does to new rooms."
    )]
    NotPrivate(OwnedUserId),
    #[error("The file is larger than {}. Split it.", ByteSize(*.0))]
    FileTooLarge(u64),
    #[error("The file is gone, damaged or can't be decrypted. Upload it again.")]
    FileUnreadable,
    #[error("A file could not be uploaded. {0}")]
    UploadFailed(Box<Error>),
    #[error("Can't use {}: {source}. Check `storage.dir` and its owner.", path.display())]
    Folder { path: PathBuf, source: io::Error },
    #[error(transparent)]
    Store(#[from] store::Error),
    #[error(
        "The Matrix client failed: {0}. If this lasts, check the disk that holds the data folder."
    )]
    Client(String),
}

impl Error {
    /// Whether trying again can help, with nothing changed by the operator.
    pub(crate) fn is_transient(&self) -> bool {
        matches!(
            self,
            Self::Unreachable(_)
                | Self::ServerFault(_)
                | Self::RateLimited(_)
                | Self::LoginRateLimited(_)
                | Self::SessionEnded
        )
    }

    /// How long the server asked the bot to wait.
    pub(crate) fn retry_after(&self) -> Option<Duration> {
        match self {
            Self::RateLimited(wait) | Self::LoginRateLimited(wait) => Some(*wait),
            _ => None,
        }
    }

    pub(super) fn client(error: impl ToString) -> Self {
        Self::Client(error.to_string())
    }

    pub(super) fn is_rejection(&self, with: StatusCode) -> bool {
        matches!(self, Self::Rejected { status, .. } if *status == with)
    }

    fn from_http(error: &HttpError) -> Self {
        match (error, error.as_client_api_error()) {
            (HttpError::Cached(error), _) => Self::from_http(error),
            (HttpError::Reqwest(error), _) => Self::Unreachable(root_cause(error)),
            (_, Some(answer)) => Self::from_answer(answer.status_code, &answer.body),
            (HttpError::Api(_), None) if error.as_uiaa_response().is_none() => Self::NotAHomeserver,
            _ => Self::client(error),
        }
    }

    pub(super) fn from_answer(status: StatusCode, body: &ErrorBody) -> Self {
        let ErrorBody::Standard(body) = body else {
            return Self::from_status(status);
        };
        match &body.kind {
            ErrorKind::LimitExceeded(limit) => match limit.retry_after {
                Some(RetryAfter::Delay(wait)) => Self::RateLimited(wait),
                _ => Self::from_status(StatusCode::TOO_MANY_REQUESTS),
            },
            _ if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS => {
                Self::from_status(status)
            }
            ErrorKind::UnknownToken(data) => Self::TokenRevoked { is_soft: data.soft_logout },
            kind => Self::Rejected { status, kind: kind.clone(), message: body.message.clone() },
        }
    }

    /// Classifies an answer that holds no Matrix error, such as a proxy's.
    pub(super) fn from_status(status: StatusCode) -> Self {
        match status {
            StatusCode::TOO_MANY_REQUESTS => Self::RateLimited(Duration::from_secs(1)),
            StatusCode::PAYLOAD_TOO_LARGE => Self::Rejected {
                status,
                kind: ErrorKind::TooLarge,
                message: "too large".to_owned(),
            },
            StatusCode::REQUEST_TIMEOUT => Self::ServerFault(status),
            _ if status.is_server_error() => Self::ServerFault(status),
            _ => Self::NotAHomeserver,
        }
    }
}

impl From<reqwest::Error> for Error {
    fn from(error: reqwest::Error) -> Self {
        Self::Unreachable(root_cause(&error))
    }
}

impl From<HttpError> for Error {
    fn from(error: HttpError) -> Self {
        Self::from_http(&error)
    }
}

impl From<matrix_sdk::Error> for Error {
    fn from(error: matrix_sdk::Error) -> Self {
        match error {
            matrix_sdk::Error::Http(error) => Self::from_http(&error),
            error => Self::client(error),
        }
    }
}

impl From<CryptoStoreError> for Error {
    fn from(error: CryptoStoreError) -> Self {
        Self::client(error)
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::client(error)
    }
}
