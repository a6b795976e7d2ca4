//! Abuse reports. The reports about one event, or one user, form a case until it is resolved.

use jiff::Timestamp;
use ruma::{OwnedEventId, OwnedRoomId, OwnedUserId, UserId};
use rusqlite::Row;

use super::{
    ActionId, Db, OutboxId, Result, Tx,
    columns::{Millis, Text, one_moment, row_number},
};
use crate::synapse::Report;

row_number! {
    /// The number by which the team knows a report.
    CaseId
}

#[derive(Debug)]
pub(crate) struct ReportCase {
    pub id: CaseId,
    pub accused: OwnedUserId,
    pub room: Option<OwnedRoomId>,
    pub event: Option<OwnedEventId>,
    pub claimed_by: Option<OwnedUserId>,
    pub resolved_by: Option<OwnedUserId>,
    pub note: Option<String>,
    /// The action that resolved the case by dealing with what was reported.
    pub resolved_with: Option<ActionId>,
    pub card: Option<OutboxId>,
    pub reports: u64,
    /// The time and the reason of the newest report.
    pub latest: Timestamp,
    pub reason: Option<String>,
}

// With `max`, SQLite takes `reason` from the row that has the maximum.
const CASES: &str = "SELECT cases.*, count(*) AS reports, max(received) AS latest, reason
                     FROM cases JOIN reports ON in_case = cases.id";

impl ReportCase {
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            id: row.get("id")?,
            accused: row.get::<_, Text<_>>("accused")?.0,
            room: row.get::<_, Text<_>>("room")?.0,
            event: row.get::<_, Text<_>>("event")?.0,
            claimed_by: row.get::<_, Text<_>>("claimed_by")?.0,
            resolved_by: row.get::<_, Text<_>>("resolved_by")?.0,
            note: row.get("note")?,
            resolved_with: row.get("resolved_with")?,
            card: row.get("card")?,
            reports: row.get("reports")?,
            latest: row.get::<_, Millis>("latest")?.0,
            reason: row.get("reason")?,
        })
    }
}

impl Db<'_> {
    pub(crate) fn has_report(&self, report: &Report) -> Result<bool> {
        self.exists("SELECT 1 FROM reports WHERE key = ?", [report.key()])
    }

    pub(crate) fn newest_report(&self) -> Result<Option<Timestamp>> {
        let sql = "SELECT received FROM reports ORDER BY received DESC LIMIT 1";
        self.row(sql, [], one_moment)
    }

    pub(crate) fn case(&self, id: CaseId) -> Result<Option<ReportCase>> {
        self.row(
            &format!("{CASES} WHERE cases.id = ? GROUP BY cases.id"),
            [id],
            ReportCase::from_row,
        )
    }

    /// The open cases, and optionally the resolved ones, newest first.
    pub(crate) fn cases(&self, with_resolved: bool) -> Result<Vec<ReportCase>> {
        let sql = format!(
            "{CASES} WHERE ? OR resolved_by IS NULL GROUP BY cases.id ORDER BY latest DESC"
        );
        self.rows(&sql, [with_resolved], ReportCase::from_row)
    }

    /// The cases with reports that the room has not heard of, each with the number of those
    /// reports.
    pub(crate) fn untold_cases(&self) -> Result<Vec<(ReportCase, u64)>> {
        let sql = format!(
            "{CASES} WHERE cases.id IN (SELECT in_case FROM reports WHERE NOT is_told)
             GROUP BY cases.id ORDER BY cases.id"
        );
        let untold = "SELECT count(*) FROM reports WHERE in_case = ? AND NOT is_told";
        let mut cases = Vec::new();
        for case in self.rows(&sql, [], ReportCase::from_row)? {
            let new = self.row(untold, [case.id], |row| row.get(0))?.unwrap_or(0);
            cases.push((case, new));
        }
        Ok(cases)
    }

    /// The open cases about a user, oldest first.
    pub(crate) fn open_cases_about(&self, accused: &UserId) -> Result<Vec<ReportCase>> {
        let sql = format!(
            "{CASES} WHERE accused = ? AND resolved_by IS NULL GROUP BY cases.id ORDER BY cases.id"
        );
        self.rows(&sql, [Text(accused)], ReportCase::from_row)
    }

    /// Each reporter of a case with their reason, newest first.
    pub(crate) fn reports_of(&self, id: CaseId) -> Result<Vec<(OwnedUserId, Option<String>)>> {
        let sql = "SELECT reporter, reason FROM reports WHERE in_case = ? ORDER BY received DESC";
        self.rows(sql, [id], |row| Ok((row.get::<_, Text<_>>(0)?.0, row.get(1)?)))
    }

    /// The [`Report::key`] of each report in the case.
    pub(crate) fn report_keys(&self, id: CaseId) -> Result<Vec<String>> {
        self.rows("SELECT key FROM reports WHERE in_case = ?", [id], |row| row.get(0))
    }
}

impl Tx<'_> {
    /// Adds a report to the open case about its subject, or to a new one.
    pub(crate) fn file_report(&self, report: &Report) -> Result<CaseId> {
        let accused = Text(&report.accused);
        let event = Text(&report.event_id);
        let open = "SELECT id FROM cases WHERE accused = ? AND event IS ? AND resolved_by IS NULL";
        let case = match self.row(open, (&accused, &event), |row| row.get(0))? {
            Some(case) => case,
            None => {
                let sql = "INSERT INTO cases (accused, event, room) VALUES (?, ?, ?)";
                self.execute(sql, (accused, event, Text(&report.room_id)))?;
                CaseId(self.last_insert_rowid())
            }
        };
        let received = Millis(report.received.unwrap_or_else(|| self.now()));
        let reason = report.reason.as_ref().filter(|reason| !reason.trim().is_empty());
        self.execute(
            "INSERT INTO reports (key, in_case, reporter, reason, received) VALUES (?, ?, ?, ?, ?)",
            (report.key(), case, Text(&report.reporter), reason, received),
        )?;
        Ok(case)
    }

    pub(crate) fn mark_told(&self, id: CaseId) -> Result<()> {
        self.execute("UPDATE reports SET is_told = TRUE WHERE in_case = ? AND NOT is_told", [id])
    }

    /// Deletes reports. A case that has none left is resolved and not deleted, so that its number
    /// is never used again.
    pub(crate) fn forget_reports(&self, id: CaseId, keys: &[String], by: &UserId) -> Result<()> {
        for key in keys {
            self.execute("DELETE FROM reports WHERE key = ?", [key])?;
        }
        if self.report_keys(id)?.is_empty() {
            self.resolve_case(id, Some(by), None)?;
        }
        Ok(())
    }

    pub(crate) fn claim_case(&self, id: CaseId, by: Option<&UserId>) -> Result<()> {
        self.execute("UPDATE cases SET claimed_by = ? WHERE id = ?", (Text(by), id))?;
        self.outdate_card(id)
    }

    pub(crate) fn resolve_case(
        &self,
        id: CaseId,
        by: Option<&UserId>,
        note: Option<&str>,
    ) -> Result<()> {
        self.execute(
            "UPDATE cases SET resolved_by = ?1, note = ?2, resolved_with = NULL,
                 resolved_at = iif(?1 IS NULL, NULL, coalesce(resolved_at, ?3))
             WHERE id = ?4",
            (Text(by), note, Millis(self.now()), id),
        )?;
        self.outdate_card(id)
    }
}
