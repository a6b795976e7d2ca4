//! What can go wrong when an account is read or changed, in Synapse or in MAS.

use ruma::OwnedUserId;

use crate::{mas, synapse};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Synapse(#[from] synapse::Error),
    #[error(transparent)]
    Mas(#[from] mas::Error),
    #[error(
        "Matrix Authentication Service doesn't know {0}, so nobody logs in to it. It may be a \
         bridge's."
    )]
    NoLogin(OwnedUserId),
    #[error(
        "{0} has made the bot's access token, which Matrix Authentication Service would end with \
         them. Give the bot a token from mas-cli first."
    )]
    OwnsBotToken(OwnedUserId),
    #[error(
        "That names none of the single-sign-on providers of Matrix Authentication Service, or \
         several. It has: {0}."
    )]
    NoSuchProvider(String),
}
