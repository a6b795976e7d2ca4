//! Synapse's database, for what its APIs do too slowly or not at all.

use std::{path::Path, process::Command, time::Duration};

use itertools::Itertools;
use rusqlite::{Connection, types::ValueRef};

use super::Server;

impl Server {
    /// Runs SQL that both SQLite and PostgreSQL take, and returns the rows as lines.
    pub(crate) fn sql(&self, statement: &str) -> String {
        let file = self.dir().join("homeserver.db");
        if file.exists() {
            return on_sqlite(&file, statement)
                .unwrap_or_else(|error| panic!("{statement}: {error}"));
        }
        let mut python = Command::new(self.python());
        python.args(["-c", include_str!("sql.py"), statement]).current_dir(self.dir());
        let output = python.output().expect("Synapse's interpreter");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    /// Adds `@NAME-1` to `@NAME-COUNT` at once, and returns their IDs.
    pub(crate) fn insert_accounts(&self, name: &str, count: usize) -> Vec<String> {
        let (server, now) = (self.name(), jiff::Timestamp::now().as_second());
        let numbers = format!(
            "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count})"
        );
        let id = format!("'@{name}-' || n || ':{server}'");
        for insert in [
            format!("users (name, creation_ts, approved) SELECT {id}, {now}, TRUE"),
            format!("profiles (user_id, full_user_id) SELECT '{name}-' || n, {id}"),
        ] {
            self.sql(&format!("{numbers} INSERT INTO {insert} FROM numbers"));
        }
        (1..=count).map(|n| format!("@{name}-{n}:{server}")).collect()
    }
}

/// Prints rows as `sql.py` does, without the time that Python takes to start.
fn on_sqlite(file: &Path, statements: &str) -> rusqlite::Result<String> {
    let show = |value: ValueRef| match value {
        ValueRef::Null => "None".to_owned(),
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => number.to_string(),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            String::from_utf8_lossy(bytes).into_owned()
        }
    };
    let connection = Connection::open(file)?;
    connection.busy_timeout(Duration::from_secs(30))?;
    let mut lines = Vec::new();
    for statement in statements.split(';').filter(|statement| !statement.trim().is_empty()) {
        let mut statement = connection.prepare(statement)?;
        let columns = statement.column_count();
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            lines.push((0..columns).map(|column| show(row.get_ref_unwrap(column))).join(" "));
        }
    }
    Ok(lines.join("\n"))
}
