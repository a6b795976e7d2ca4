//! What a caller holds inside a transaction. Each table's file adds its queries to [`Db`] and its
//! changes to [`Tx`].

use std::ops::Deref;

use jiff::Timestamp;
use rusqlite::{Connection, Params, Row};

use super::Result;
use crate::clock::Clock;

/// Reads the database. All its queries see the same state.
pub(crate) struct Db<'a> {
    connection: &'a Connection,
    clock: &'a Clock,
}

impl<'a> Db<'a> {
    pub(super) fn new(connection: &'a Connection, clock: &'a Clock) -> Self {
        Self { connection, clock }
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.clock.now()
    }

    pub(crate) fn clock(&self) -> &Clock {
        self.clock
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let mut statement = self.connection.prepare_cached(sql)?;
        Ok(statement.query_map(params, read)?.collect::<Result<_, _>>()?)
    }

    pub(super) fn row<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        let mut statement = self.connection.prepare_cached(sql)?;
        Ok(statement.query_map(params, read)?.next().transpose()?)
    }

    pub(super) fn exists(&self, sql: &str, params: impl Params) -> Result<bool> {
        Ok(self.connection.prepare_cached(sql)?.exists(params)?)
    }
}

/// Changes the database. It can also read, and then sees its own changes.
pub(crate) struct Tx<'a>(pub(super) Db<'a>);

impl Tx<'_> {
    pub(super) fn execute(&self, sql: &str, params: impl Params) -> Result<()> {
        self.connection.prepare_cached(sql)?.execute(params)?;
        Ok(())
    }

    /// Whether the last statement changed any row.
    pub(super) fn has_changed_rows(&self) -> bool {
        self.connection.changes() > 0
    }

    pub(super) fn last_insert_rowid(&self) -> i64 {
        self.connection.last_insert_rowid()
    }
}

impl<'a> Deref for Tx<'a> {
    type Target = Db<'a>;

    fn deref(&self) -> &Db<'a> {
        &self.0
    }
}
