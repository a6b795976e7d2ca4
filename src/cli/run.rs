//! `synmod run`: the bot, until a signal stops it.

use std::{io, path::Path, process::ExitCode, thread, time::Duration};

use tokio::{
    runtime::{Builder, Runtime},
    signal::unix::{SignalKind, signal},
};

use super::{describe, logging};
use crate::{bot, config::Config, matrix};

pub(super) fn run(path: &Path) -> anyhow::Result<ExitCode> {
    let config = Config::load(path)?;
    logging::start(config.log.format);
    tracing::info!(version = env!("CARGO_PKG_VERSION"), user = %config.matrix.user, "starting");
    loop {
        // Each session gets its own runtime, since dropping a runtime ends all of its tasks.
        let ended = runtime()?.block_on(until_stopped(config.clone()));
        match ended {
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

/// Two threads are enough on any machine, since the bot mostly waits.
fn runtime() -> io::Result<Runtime> {
    Builder::new_multi_thread().worker_threads(2).enable_all().build()
}

/// Stopping at any point is safe, as a crash is: the next start goes on from the journal.
async fn until_stopped(config: Config) -> anyhow::Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    tokio::select! {
        ended = bot::run(config) => return ended,
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    tracing::info!("stopping");
    Ok(())
}
