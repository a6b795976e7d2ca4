//! `synmod audit`: prints the journal.

use std::{
    io::{self, Write},
    path::Path,
};

use crate::{commands::team::audit, config::Config, reply::Format, store::Store};

pub(super) fn print(config: &Path, format: Format) -> anyhow::Result<()> {
    let table = Store::open_read_only(&Config::load(config)?.storage.dir)?.read(audit::table)?;
    match io::stdout().write_all(&table.encode(format)) {
        // `| head` has seen enough.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written?),
    }
}
