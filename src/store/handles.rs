//! Opens the database, and runs transactions on its two connections.
//!
//! One connection writes and the other only reads, so a read never waits for a disk flush.

use std::{
    fs::{self, DirBuilder, File, Permissions, TryLockError},
    ops::Deref,
    os::unix::fs::{DirBuilderExt, PermissionsExt},
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use rusqlite::{Connection, OpenFlags, TransactionBehavior};
use tokio::sync::watch;

use super::{Db, Error, Result, Tx, schema};
use crate::clock::Clock;

const DATABASE: &str = "synmod.db";
const LOCK: &str = "synmod.lock";

/// A handle that can only read. Each call is one short, synchronous transaction.
#[derive(Clone)]
pub(crate) struct Reader(Arc<Reading>);

struct Reading {
    connection: Mutex<Connection>,
    commits: watch::Sender<()>,
    clock: Clock,
}

impl Reader {
    /// Opens the database for reading, which is safe beside a running bot.
    pub(crate) fn open(dir: &Path, clock: Clock) -> Result<Self> {
        let path = dir.join(DATABASE);
        if !path.exists() {
            return Err(Error::Missing(dir.to_owned()));
        }
        let connection = connect(&path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        let commits = watch::Sender::new(());
        Ok(Self(Arc::new(Reading { connection: Mutex::new(connection), commits, clock })))
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.0.clock
    }

    /// Runs `query` on one snapshot of what has been committed. The query must use the [`Db`] that
    /// it is given: a second `read` inside it would wait for ever.
    pub(crate) fn read<T>(&self, query: impl FnOnce(&Db<'_>) -> Result<T>) -> Result<T> {
        let mut query = Some(query);
        let mut value = None;
        self.in_snapshot(&mut |db| {
            value = query.take().map(|query| query(db)).transpose()?;
            Ok(())
        })?;
        Ok(value.expect("the query has run once"))
    }

    /// This is not generic, so that it is compiled once and not for each of hundreds of queries.
    fn in_snapshot(&self, query: &mut dyn FnMut(&Db<'_>) -> Result<()>) -> Result<()> {
        let mut connection = lock(&self.0.connection);
        let snapshot = connection.transaction()?;
        query(&Db::new(&snapshot, self.clock()))
    }

    /// Runs `query` now and again after each commit, until it gives a value.
    pub(crate) async fn until<T>(
        &self,
        mut query: impl FnMut(&Db<'_>) -> Result<Option<T>>,
    ) -> Result<T> {
        let mut commits = self.commits();
        loop {
            if let Some(value) = self.read(&mut query)? {
                return Ok(value);
            }
            // The sender lives as long as `self` does.
            let _never_closed = commits.changed().await;
        }
    }

    /// Signals each later commit that changes something, once a read can see the change.
    /// Subscribe before reading, or a commit between the two is missed.
    pub(crate) fn commits(&self) -> watch::Receiver<()> {
        self.0.commits.subscribe()
    }
}

/// A handle that can also write. Only the one running bot has it.
#[derive(Clone)]
pub(crate) struct Store {
    // The reader is dropped first, since only a writer that closes last removes the log.
    reader: Reader,
    writer: Arc<Writing>,
}

struct Writing {
    connection: Mutex<Connection>,
    _folder_lock: File,
    #[cfg(test)]
    temporary_folder: std::sync::OnceLock<tempfile::TempDir>,
}

impl Store {
    /// Opens the data folder, creating and migrating it as needed.
    pub(crate) fn open(dir: &Path, clock: Clock) -> Result<Self> {
        let folder_lock = claim_folder(dir)?;
        let mut connection = connect(&dir.join(DATABASE), OpenFlags::default())?;
        // A write to Synapse follows its journal entry, so that entry must survive a power cut.
        connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;",
        )?;
        // A command may hold a secret, which must not outlive its row in the inbox.
        connection.pragma_update(None, "secure_delete", true)?;
        schema::migrate(&mut connection)?;

        let writer = Writing {
            connection: Mutex::new(connection),
            _folder_lock: folder_lock,
            #[cfg(test)]
            temporary_folder: std::sync::OnceLock::new(),
        };
        Ok(Self { reader: Reader::open(dir, clock)?, writer: Arc::new(writer) })
    }

    /// An empty store whose folder is removed when the last clone is dropped.
    #[cfg(test)]
    pub(crate) fn temporary(clock: Clock) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Self::open(folder.path(), clock).unwrap();
        store.writer.temporary_folder.set(folder).unwrap();
        store
    }

    pub(crate) fn reader(&self) -> Reader {
        self.reader.clone()
    }

    /// Runs `change` in one transaction: all of it is on disk when this returns, or none. No
    /// [`Reader`] sees the change before then, so wake other tasks afterwards, not inside `change`.
    pub(crate) fn write<T>(&self, change: impl FnOnce(&Tx<'_>) -> Result<T>) -> Result<T> {
        let mut change = Some(change);
        let mut value = None;
        self.commit(&mut |tx| {
            value = change.take().map(|change| change(tx)).transpose()?;
            Ok(())
        })?;
        Ok(value.expect("the change has run once"))
    }

    /// This is not generic, so that it is compiled once and not for each change.
    fn commit(&self, change: &mut dyn FnMut(&Tx<'_>) -> Result<()>) -> Result<()> {
        let mut connection = lock(&self.writer.connection);
        let changes_before = connection.total_changes();
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        change(&Tx(Db::new(&transaction, self.clock())))?;
        transaction.commit()?;
        if connection.total_changes() != changes_before {
            self.reader.0.commits.send_replace(());
        }
        Ok(())
    }

    /// Empties the write-ahead log, which still holds what has been deleted.
    pub(crate) fn shred(&self) -> Result<()> {
        let connection = lock(&self.writer.connection);
        // SQLite keeps the log for as long as a reader's snapshot needs it.
        let _no_reader = lock(&self.reader.0.connection);
        Ok(connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(()))?)
    }
}

impl Deref for Store {
    type Target = Reader;

    fn deref(&self) -> &Reader {
        &self.reader
    }
}

/// Creates the data folder if needed, and locks it against a second bot.
fn claim_folder(dir: &Path) -> Result<File> {
    let unusable = |source| Error::Folder { dir: dir.to_owned(), source };
    DirBuilder::new().recursive(true).mode(0o700).create(dir).map_err(unusable)?;
    // A folder that was made by hand may be open to other users. Only its owner can close it.
    let _if_ours = fs::set_permissions(dir, Permissions::from_mode(0o700));
    let file = File::create(dir.join(LOCK)).map_err(unusable)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Error::InUse(dir.to_owned())),
        Err(TryLockError::Error(source)) => Err(unusable(source)),
    }
}

fn connect(path: &Path, flags: OpenFlags) -> Result<Connection> {
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(Duration::from_secs(2))?;
    schema::version(&connection)?;
    // The system caches the file too, so 512 KiB is enough, and memory stays level as it grows.
    connection.pragma_update(None, "cache_size", -512)?;
    connection.set_prepared_statement_cache_capacity(64);
    Ok(connection)
}

/// A panic rolls its transaction back, so a poisoned lock still guards a sound connection.
fn lock(connection: &Mutex<Connection>) -> MutexGuard<'_, Connection> {
    connection.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::{pin::pin, sync::mpsc, thread};

    use futures_util::FutureExt;

    use super::*;

    fn number(db: &Db<'_>) -> Result<Option<u32>> {
        db.setting("number")
    }

    #[test]
    fn a_change_is_neither_seen_nor_signalled_before_its_commit() {
        let store = Store::temporary(Clock::system());
        let commits = store.commits();
        let change = |tx: &Tx<'_>| {
            tx.set_setting("number", &1)?;
            assert_eq!(number(tx)?, Some(1));
            assert_eq!(store.read(number)?, None);
            assert!(!commits.has_changed().unwrap());
            Ok(())
        };
        store.write(change).unwrap();
        assert!(commits.has_changed().unwrap());
        assert_eq!(store.read(number).unwrap(), Some(1));
    }

    #[test]
    fn a_write_that_changes_nothing_wakes_nobody() {
        let store = Store::temporary(Clock::system());
        let commits = store.commits();
        store.write(|tx| tx.remove_setting("number")).unwrap();
        assert!(!commits.has_changed().unwrap());
    }

    #[test]
    fn the_queries_of_one_read_see_one_state() {
        let store = Store::temporary(Clock::system());
        let twice = |db: &Db<'_>| {
            let first = number(db)?;
            store.write(|tx| tx.set_setting("number", &1))?;
            Ok([first, number(db)?])
        };
        assert_eq!(store.read(twice).unwrap(), [None, None]);
    }

    #[test]
    fn until_ends_with_the_commit_that_answers_its_query() {
        let store = Store::temporary(Clock::system());
        let mut waiting = pin!(store.until(number));
        assert!(waiting.as_mut().now_or_never().is_none());
        store.write(|tx| tx.set_setting("other", &1)).unwrap();
        assert!(waiting.as_mut().now_or_never().is_none());
        store.write(|tx| tx.set_setting("number", &2)).unwrap();
        assert_eq!(waiting.now_or_never().unwrap().unwrap(), 2);
    }

    #[test]
    fn shredding_beside_a_read_leaves_no_deleted_secret_on_disk() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path(), Clock::system()).unwrap();
        // Without this, SQLite's own patience would hide a shred that ignores the reader.
        lock(&store.writer.connection).busy_timeout(Duration::ZERO).unwrap();
        store.write(|tx| tx.set_setting("token", &"hunter2")).unwrap();

        let (shredded, has_shredded) = mpsc::channel();
        thread::scope(|scope| {
            let long_read = |db: &Db<'_>| {
                number(db)?;
                store.write(|tx| tx.remove_setting("token"))?;
                scope.spawn(|| shredded.send(store.shred()).unwrap());
                assert!(has_shredded.recv_timeout(Duration::from_millis(100)).is_err());
                Ok(())
            };
            store.read(long_read).unwrap();
        });
        has_shredded.recv().unwrap().unwrap();

        for file in fs::read_dir(folder.path()).unwrap() {
            let bytes = fs::read(file.unwrap().path()).unwrap();
            assert!(!String::from_utf8_lossy(&bytes).contains("hunter2"));
        }
    }
}
