//! The end of the bot's session. Work that meets it stops where it is, as in a crash, so that the
//! next session takes it up from the journal and no command fails over a token.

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

    /// Passes `result` on, unless it says that the session is over.
    pub(super) async fn in_session<T>(&self, result: Result<T>) -> Result<T> {
        if matches!(result, Err(Error::TokenRevoked { .. })) {
            self.0.logged_out.notify_one();
            future::pending::<()>().await;
        }
        result
    }

    /// With a password, the bot can log in again.
    pub(super) fn session_end(&self) -> Error {
        match self.0.settings.login.password() {
            Some(_) => Error::SessionEnded,
            None => Error::TokenRevoked { is_soft: false },
        }
    }

    /// Passes on the errors that no waiting can mend.
    pub(super) fn unless_fatal(&self, error: Error) -> Result<Error> {
        match error {
            Error::TokenRevoked { .. } => Err(self.session_end()),
            Error::Removed => Err(error),
            error => Ok(error),
        }
    }
}
