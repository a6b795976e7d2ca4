//! When things happened, for `!stats`.

use std::time::Duration;

use jiff::Timestamp;

use super::{
    Db, Result,
    columns::{Millis, one_moment},
};

impl Db<'_> {
    pub(crate) fn report_times(&self, since: Timestamp) -> Result<Vec<Timestamp>> {
        self.rows("SELECT received FROM reports WHERE received >= ?", [Millis(since)], one_moment)
    }

    /// When people or the bot made each change.
    pub(crate) fn action_times(&self, since: Timestamp) -> Result<Vec<Timestamp>> {
        self.rows(
            "SELECT at FROM actions WHERE at >= ? AND kind IN ('change', 'undo', 'unattended')
                 AND status IN ('done', 'partial')",
            [Millis(since)],
            one_moment,
        )
    }

    /// When each case was resolved, and how long after its first report.
    pub(crate) fn resolutions(&self, since: Timestamp) -> Result<Vec<(Timestamp, Duration)>> {
        self.rows(
            "SELECT resolved_at, max(0, resolved_at - min(received))
             FROM cases JOIN reports ON in_case = cases.id
             WHERE resolved_at >= ? GROUP BY cases.id",
            [Millis(since)],
            |row| Ok((one_moment(row)?, Duration::from_millis(row.get(1)?))),
        )
    }
}
