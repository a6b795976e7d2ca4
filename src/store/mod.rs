//! The bot's own SQLite file: what came in, what was done, and what goes out.

mod actions;
mod cards;
mod columns;
mod community;
mod history;
mod inbox;
mod lists;
mod notes;
mod outbox;
mod patrol;
mod reports;
mod schema;
mod settings;
mod sightings;
mod spaces;
mod stats;
mod steps;
mod subjects;
mod timers;
mod unread;
mod waves;

use std::{
    fs::{self, DirBuilder, File, Permissions, TryLockError},
    io,
    os::unix::fs::{DirBuilderExt, PermissionsExt},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use rusqlite::{Connection, OpenFlags, Params, Row, TransactionBehavior};
use tokio::sync::Notify;

pub(crate) use self::{
    actions::{Action, ActionId, ActionKind},
    community::Muting,
    history::Search,
    inbox::{Body, Incoming, Seq, Trust},
    lists::{Holds, ListOptions, WatchedList},
    notes::Note,
    outbox::{Origin, OutboxId, Outgoing, Queued},
    patrol::Lockdown,
    reports::{Case, CaseId},
    sightings::{Arrival, ClientBan},
    steps::{Place, StepId, StepState, StoredStep, Tally},
    timers::Timer,
    unread::Span,
    waves::{RulingId, Wave},
};

const DATABASE: &str = "synmod.db";
const LOCK: &str = "synmod.lock";

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("Can't use the data folder {}: {source}. Check `storage.dir` and its owner.", dir.display())]
    Folder { dir: PathBuf, source: io::Error },
    #[error("Another synmod is running on {}. Stop it, or give this one its own `storage.dir`.", .0.display())]
    InUse(PathBuf),
    #[error("There is no journal in {} yet. Run synmod first, or check `storage.dir`.", .0.display())]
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

/// A handle to the database. Calls are synchronous: each is one short transaction.
#[derive(Clone)]
pub(crate) struct Store(Arc<Shared>);

struct Shared {
    connection: Mutex<Connection>,
    inbox_grew: Notify,
    outbox_grew: Notify,
    _lock: Option<File>,
}

impl Store {
    /// Opens the data folder for the one running bot, creating and migrating it as needed.
    pub(crate) fn open(dir: &Path) -> Result<Self> {
        let folder = |source| Error::Folder { dir: dir.to_owned(), source };
        DirBuilder::new().recursive(true).mode(0o700).create(dir).map_err(folder)?;
        // A folder that was made by hand may be open to others. One that isn't ours stays as it is.
        let _if_ours = fs::set_permissions(dir, Permissions::from_mode(0o700));
        let lock = File::create(dir.join(LOCK)).map_err(folder)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::InUse(dir.to_owned()),
            TryLockError::Error(source) => folder(source),
        })?;

        let mut connection = Connection::open(dir.join(DATABASE))?;
        schema::version(&connection)?;
        // FULL: a write to Synapse follows its journal entry, which must survive a power cut.
        connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;",
        )?;
        // A command may hold a secret, which must not outlive its row in the inbox.
        connection.pragma_update(None, "secure_delete", true)?;
        schema::migrate(&mut connection)?;
        Self::new(connection, Some(lock))
    }

    /// Opens the journal beside a bot that may be running.
    pub(crate) fn open_read_only(dir: &Path) -> Result<Self> {
        let path = dir.join(DATABASE);
        if !path.exists() {
            return Err(Error::Missing(dir.to_owned()));
        }
        let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        schema::version(&connection)?;
        Self::new(connection, None)
    }

    fn new(connection: Connection, lock: Option<File>) -> Result<Self> {
        connection.busy_timeout(Duration::from_secs(2))?;
        // 512 KiB. The system caches the file too, and the bot's memory stays level as it grows.
        connection.pragma_update(None, "cache_size", -512)?;
        connection.set_prepared_statement_cache_capacity(64);
        Ok(Self(Arc::new(Shared {
            connection: Mutex::new(connection),
            inbox_grew: Notify::new(),
            outbox_grew: Notify::new(),
            _lock: lock,
        })))
    }

    pub(crate) fn read<T>(&self, query: impl FnOnce(&Db<'_>) -> Result<T>) -> Result<T> {
        let connection = self.0.connection.lock().unwrap_or_else(PoisonError::into_inner);
        query(&Db { connection: &connection, shared: &self.0 })
    }

    /// Runs `change` in one transaction: all of it is on disk when this returns, or none.
    pub(crate) fn write<T>(&self, change: impl FnOnce(&Db<'_>) -> Result<T>) -> Result<T> {
        let mut connection = self.0.connection.lock().unwrap_or_else(PoisonError::into_inner);
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let value = change(&Db { connection: &transaction, shared: &self.0 })?;
        transaction.commit()?;
        Ok(value)
    }

    /// Empties the write-ahead log, which still holds what has been deleted.
    pub(crate) fn shred(&self) -> Result<()> {
        self.read(|db| db.row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(())).map(drop))
    }

    /// Completes when an event has been added since the last call. For one reader.
    pub(crate) async fn inbox_grew(&self) {
        self.0.inbox_grew.notified().await;
    }

    /// Completes when a message has been queued since the last call. For one reader.
    pub(crate) async fn outbox_grew(&self) {
        self.0.outbox_grew.notified().await;
    }
}

/// The queries. Each table's file adds its own.
pub(crate) struct Db<'a> {
    connection: &'a Connection,
    shared: &'a Shared,
}

impl Db<'_> {
    /// Returns how many rows changed.
    fn execute(&self, sql: &str, params: impl Params) -> Result<usize> {
        Ok(self.connection.prepare_cached(sql)?.execute(params)?)
    }

    fn rows<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let mut statement = self.connection.prepare_cached(sql)?;
        Ok(statement.query_map(params, read)?.collect::<Result<_, _>>()?)
    }

    fn row<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        let mut statement = self.connection.prepare_cached(sql)?;
        Ok(statement.query_map(params, read)?.next().transpose()?)
    }
}
