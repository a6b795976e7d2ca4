//! Handles the end of the bot's session. Work that notices it stops where it is, as in a crash. The
//! next session resumes that work from the journal, so no command fails because of a token.

use std::future;

use futures_util::future::BoxFuture;

use super::{Error, Matrix, Result};

impl Matrix {
    /// Never completes if the server has stopped accepting the bot's token.
    pub(crate) fn check_session(&self) -> BoxFuture<'static, ()> {
        let matrix = self.clone();
        Box::pin(async move {
            let owner = matrix.0.client.whoami().await.map_err(Error::from);
            let _any_other_answer = matrix.in_session(owner).await;
        })
    }

    /// Returns `result`. If it says that the session has ended, tells the reader and never returns.
    pub(super) async fn in_session<T>(&self, result: Result<T>) -> Result<T> {
        if matches!(result, Err(Error::TokenRevoked { .. })) {
            self.0.logged_out.notify_one();
            future::pending::<()>().await;
        }
        result
    }

    /// The error for an ended session. It is transient if the bot has a password to log in with.
    pub(super) fn session_end(&self) -> Error {
        match self.0.settings.login.password() {
            Some(_) => Error::SessionEnded,
            None => Error::TokenRevoked { is_soft: false },
        }
    }

    /// Returns `Err` for an error that waiting can't fix, and `Ok` for any other.
    pub(super) fn unless_fatal(&self, error: Error) -> Result<Error> {
        match error {
            Error::TokenRevoked { .. } => Err(self.session_end()),
            Error::Removed => Err(error),
            error => Ok(error),
        }
    }
}
