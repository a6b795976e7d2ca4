//! `synmod run`: the bot, until a signal stops it.

use std::{path::Path, process::ExitCode, thread, time::Duration};

use tokio::{
    runtime::Runtime,
    signal::unix::{SignalKind, signal},
};

use super::{describe, logging};
use crate::{bot, config::Config, matrix};

pub(super) fn run(path: &Path) -> anyhow::Result<ExitCode> {
    let config = Config::load(path)?;
    logging::start(config.log.format);
    tracing::info!(version = env!("CARGO_PKG_VERSION"), user = %config.matrix.user, "starting");
    loop {
        // A runtime of its own for each session: dropping it ends every task of the one before.
        match Runtime::new()?.block_on(until_stopped(config.clone())) {
            Ok(()) => return Ok(ExitCode::SUCCESS),
            Err(error) if matches!(error.downcast_ref(), Some(matrix::Error::SessionEnded)) => {
                tracing::warn!("The bot's session was logged out. Logging in again.");
                thread::sleep(Duration::from_secs(1));
            }
            Err(error) => {
                tracing::error!("{}", describe(&error));
                return Ok(ExitCode::FAILURE);
            }
        }
    }
}

/// Stopping at any point is safe, as a crash is: the next start goes on from the journal.
async fn until_stopped(config: Config) -> anyhow::Result<()> {
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    tokio::select! {
        ended = bot::run(config) => return ended,
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    tracing::info!("stopping");
    Ok(())
}
