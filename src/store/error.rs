//! Why the data folder or the database can't be used.

use std::{io, path::PathBuf};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(
        "Can't use the data folder {}: {source}. Check `storage.dir` and its owner.",
        dir.display()
    )]
    Folder { dir: PathBuf, source: io::Error },
    #[error(
        "Another synmod is running on {}. Stop it, or give this one its own `storage.dir`.",
        .0.display()
    )]
    InUse(PathBuf),
    #[error(
        "There is no journal in {} yet. Run synmod first, or check `storage.dir`.",
        .0.display()
    )]
    Missing(PathBuf),
    #[error(
        "The data folder has format {found}, from a newer synmod; this one reads up to {known}. \
         Nothing was changed. Upgrade synmod, or restore a backup."
    )]
    TooNew { found: usize, known: usize },
    #[error("The journal can't be used: {0}. Check the disk that holds the data folder.")]
    Database(#[from] rusqlite::Error),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
