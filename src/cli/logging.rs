//! The log, on standard error.

use std::io::{self, IsTerminal};

use tracing::Level;
use tracing_subscriber::{EnvFilter, filter::Targets, fmt, prelude::*};

use crate::config::LogFormat;

pub(super) fn start(format: LogFormat) {
    let asked = std::env::var("RUST_LOG").ok().filter(|filter| !filter.trim().is_empty());
    let filter = EnvFilter::new(asked.as_deref().unwrap_or("synmod=info"));
    // Below warnings, libraries log requests and message contents, which can hold secrets.
    let ceiling = Targets::new().with_target("synmod", Level::TRACE).with_default(Level::WARN);

    let lines = fmt::layer().with_writer(io::stderr);
    let lines = match format {
        LogFormat::Text => {
            let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
            lines.with_ansi(colour).with_target(asked.is_some()).boxed()
        }
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(lines).with(filter).with(ceiling).init();
}
