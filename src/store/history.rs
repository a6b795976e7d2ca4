//! The journal as people read it: by target, by person and by time.

use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId};
use rusqlite::ToSql;

use super::{
    Action, ActionId, Db, Result, Tx,
    columns::{Millis, Text, one_text},
};
use crate::target::Target;

#[derive(Debug, Default)]
pub(crate) struct Search {
    pub target: Option<Target>,
    /// Who asked for the action or approved it.
    pub by: Option<OwnedUserId>,
    pub since: Option<Timestamp>,
    /// Leaves out the entries of commands that handle personal data.
    pub hide_personal: bool,
    /// Leaves out look-ups, and commands that could not be understood.
    pub hide_routine: bool,
}

impl Search {
    /// The `FROM … WHERE …` of a query, and its parameters. Only the conditions in use are in it,
    /// so that SQLite can pick their index.
    fn clauses(&self) -> (String, Vec<Box<dyn ToSql + '_>>) {
        let mut conditions = vec!["TRUE"];
        let mut params: Vec<Box<dyn ToSql>> = Vec::new();
        if let Some(target) = &self.target {
            conditions.push("id IN (SELECT action FROM targets WHERE target = ?)");
            params.push(Box::new(target.to_string()));
        }
        if let Some(by) = &self.by {
            conditions.push("(actor = ? OR approver = ?)");
            params.push(Box::new(Text(by)));
            params.push(Box::new(Text(by)));
        }
        if let Some(since) = self.since {
            conditions.push("at >= ?");
            params.push(Box::new(Millis(since)));
        }
        if self.hide_personal {
            conditions.push("NOT is_personal");
        }
        if self.hide_routine {
            conditions.push("kind != 'look_up' AND NOT is_slip");
        }
        (format!("FROM actions WHERE {}", conditions.join(" AND ")), params)
    }
}

impl Db<'_> {
    pub(crate) fn count_matches(&self, search: &Search) -> Result<usize> {
        let (clauses, params) = search.clauses();
        let sql = format!("SELECT count(*) {clauses}");
        Ok(self.row(&sql, rusqlite::params_from_iter(params), |row| row.get(0))?.unwrap_or(0))
    }

    /// The matching actions, newest first.
    pub(crate) fn search(&self, search: &Search, skip: usize, take: usize) -> Result<Vec<Action>> {
        let (clauses, mut params) = search.clauses();
        for number in [take, skip] {
            params.push(Box::new(i64::try_from(number).unwrap_or(i64::MAX)));
        }
        let sql = format!("SELECT * {clauses} ORDER BY id DESC LIMIT ? OFFSET ?");
        self.rows(&sql, rusqlite::params_from_iter(params), Action::from_row)
    }

    pub(crate) fn count_deeds(&self, target: &Target, deed: &str) -> Result<usize> {
        let sql = "SELECT count(*) FROM targets WHERE target = ? AND deed = ?";
        Ok(self.row(sql, (target.to_string(), deed), |row| row.get(0))?.unwrap_or(0))
    }

    /// The targets that an action's command named.
    pub(crate) fn named_targets(&self, id: ActionId) -> Result<Vec<String>> {
        let sql = "SELECT target FROM targets WHERE action = ? AND is_named ORDER BY target";
        self.rows(sql, [id], |row| row.get(0))
    }

    /// Whether an action was planned with steps of several kinds. The parts of a step don't count.
    pub(crate) fn is_compound(&self, id: ActionId) -> Result<bool> {
        let sql = "SELECT count(DISTINCT step ->> 'step') > 1 FROM steps
                   WHERE id IN (SELECT min(id) FROM steps WHERE action = ?
                                GROUP BY task, position)";
        Ok(self.row(sql, [id], |row| row.get(0))?.unwrap_or(false))
    }

    /// The room whose shutdown created `notice_room`, according to that step's stored result.
    pub(crate) fn room_shut_down_to(&self, notice_room: &RoomId) -> Result<Option<OwnedRoomId>> {
        self.row(
            "SELECT step ->> 'room' FROM steps
             WHERE instr(result, ?1) AND step ->> 'step' = 'delete_room' AND step ->> 'room' != ?1
             ORDER BY id LIMIT 1",
            [Text(notice_room)],
            one_text,
        )
    }

    /// The latest actions that changed a target, newest first, each with what it did.
    pub(crate) fn deeds_on(&self, target: &Target, limit: usize) -> Result<Vec<(String, Action)>> {
        self.rows(
            "SELECT deed, actions.* FROM targets JOIN actions ON id = action
             WHERE target = ? AND deed IS NOT NULL ORDER BY action DESC LIMIT ?",
            (target.to_string(), limit),
            |row| Ok((row.get(0)?, Action::from_row(row)?)),
        )
    }
}

impl Tx<'_> {
    pub(crate) fn mark_slip(&self, id: ActionId) -> Result<()> {
        self.execute("UPDATE actions SET is_slip = TRUE WHERE id = ?", [id])
    }

    /// Gives an undo or a lift the targets that the original action named.
    pub(crate) fn copy_targets(&self, from: ActionId, to: ActionId) -> Result<()> {
        self.execute(
            "INSERT OR IGNORE INTO targets (target, action, is_named)
             SELECT target, ?, TRUE FROM targets WHERE action = ? AND is_named",
            (to, from),
        )
    }

    /// Notes that an action has changed a target. Cards show only the action's first deed.
    pub(crate) fn record_deed(&self, id: ActionId, target: &Target, deed: &str) -> Result<()> {
        self.execute(
            "INSERT INTO targets (target, action, is_named, deed) VALUES (?, ?, FALSE, ?)
             ON CONFLICT DO UPDATE SET deed = coalesce(deed, excluded.deed)",
            (target.to_string(), id, deed),
        )
    }
}
