//! `synmod run`: the bot, until a signal stops it.

use std::{io, path::Path, process::ExitCode};

use tokio_util::sync::CancellationToken;

use super::{describe, logging};
use crate::{bot, config::Config};

pub(super) async fn run(path: &Path) -> anyhow::Result<ExitCode> {
    let config = Config::load(path)?;
    let signal = stop_signal()?;
    logging::start(config.log.format);
    tracing::info!(version = env!("CARGO_PKG_VERSION"), user = %config.matrix.user, "starting");

    let shutdown = CancellationToken::new();
    let stop = shutdown.clone();
    tokio::spawn(async move {
        signal.await;
        tracing::info!("stopping");
        stop.cancel();
    });

    Ok(match bot::run(config, shutdown).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!("{}", describe(&error));
            ExitCode::FAILURE
        }
    })
}

/// Listens from this call on, not from the first poll, so an early signal isn't fatal.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
