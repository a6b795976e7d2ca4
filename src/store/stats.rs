//! When things happened, for `!stats`.

use std::time::Duration;

use jiff::Timestamp;

use super::{Db, Result, columns::Millis};

impl Db<'_> {
    pub(crate) fn report_times(&self, since: Timestamp) -> Result<Vec<Timestamp>> {
        self.times("SELECT received FROM reports WHERE received >= ?", since)
    }

    /// Of the changes that people or the bot have made.
    pub(crate) fn action_times(&self, since: Timestamp) -> Result<Vec<Timestamp>> {
        self.times(
            "SELECT at FROM actions WHERE at >= ? AND kind IN ('change', 'undo', 'unattended')
                 AND status IN ('done', 'partial')",
            since,
        )
    }

    /// When each case was resolved, and how long after its first report.
    pub(crate) fn resolutions(&self, since: Timestamp) -> Result<Vec<(Timestamp, Duration)>> {
        self.rows(
            "SELECT resolved_at, max(0, resolved_at - min(received))
             FROM cases JOIN reports ON in_case = cases.id WHERE resolved_at >= ? GROUP BY cases.id",
            [Millis(since)],
            |row| Ok((row.get::<_, Millis>(0)?.0, Duration::from_millis(row.get(1)?))),
        )
    }

    fn times(&self, sql: &str, since: Timestamp) -> Result<Vec<Timestamp>> {
        self.rows(sql, [Millis(since)], |row| Ok(row.get::<_, Millis>(0)?.0))
    }
}
