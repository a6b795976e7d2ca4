//! The tokens of `!login-as` that no server keeps track of.
//!
//! Such a token outlives its user's password and deactivation, and only the token itself can log it
//! out. The journal holds no secrets, so each token waits in a private file until it expires.

use std::{
    fs::{self, DirBuilder, File},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::PathBuf,
};

use jiff::Timestamp;
use ruma::{OwnedUserId, TransactionId, UserId};
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use crate::{commands::support::*, plan::Fault};

#[derive(Deserialize)]
struct Loan {
    user: OwnedUserId,
    expires: Timestamp,
    token: SecretString,
}

fn folder(run: &Run<'_>) -> PathBuf {
    run.config.storage.dir.join("login-tokens")
}

fn unusable(error: io::Error) -> Fault {
    fail(format!("The folder login-tokens in the data folder can't be used: {error}."))
}

pub(super) fn record(
    run: &Run<'_>,
    user: &UserId,
    token: &SecretString,
    expires: Timestamp,
) -> Result<()> {
    let write = || {
        DirBuilder::new().recursive(true).mode(0o700).create(folder(run))?;
        let path = folder(run).join(format!("{}.json", TransactionId::new()));
        let mut file = File::options().write(true).create_new(true).mode(0o600).open(path)?;
        let loan = json!({"user": user, "expires": expires, "token": token.expose_secret()});
        file.write_all(loan.to_string().as_bytes())?;
        file.sync_all()
    };
    write().map_err(unusable)
}

/// Logs out the user's tokens, and forgets everyone's expired ones.
pub(super) async fn revoke(run: &Run<'_>, writes: &Writes, user: &UserId) -> Result<()> {
    let entries = match fs::read_dir(folder(run)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        entries => entries.map_err(unusable)?,
    };
    for entry in entries {
        let path = entry.map_err(unusable)?.path();
        // A file that is gone or half written is another step's, or was never handed out.
        let Ok(bytes) = fs::read(&path) else { continue };
        let Ok(loan) = serde_json::from_slice::<Loan>(&bytes) else { continue };
        if loan.user == user {
            writes.accounts.log_out(&loan.token).await?;
        } else if loan.expires > run.clock.now() {
            continue;
        }
        match fs::remove_file(path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(unusable(error)),
            _ => {}
        }
    }
    Ok(())
}
