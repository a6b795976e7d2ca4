//! `synmod audit`: prints the journal.

use std::{
    io::{self, Write},
    path::Path,
};

use crate::{clock::Clock, commands::team::audit, config::Config, reply::Format, store::Reader};

pub(super) fn print(config: &Path, format: Format) -> anyhow::Result<()> {
    let config = Config::load(config)?;
    let table = Reader::open(&config.storage.dir, Clock::system())?.read(audit::table)?;
    match io::stdout().write_all(&table.encode(format)) {
        // A reader such as `head` has closed the pipe, which is no failure.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written?),
    }
}
