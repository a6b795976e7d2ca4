//! Synapse's database, for what its APIs do too slowly or not at all.

use std::process::Command;

use super::Server;

impl Server {
    /// Runs SQL that both SQLite and PostgreSQL take, and returns the rows as lines.
    pub(crate) fn sql(&self, statement: &str) -> String {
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
