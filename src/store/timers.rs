//! When timed sanctions end.

use jiff::Timestamp;
use serde::{Serialize, de::DeserializeOwned};

use super::{
    ActionId, Db, Result, StepId, Tx,
    columns::{Json, Millis, one_json, one_moment},
};

/// The timers of one action, which end together.
#[derive(Debug)]
pub(crate) struct Timer {
    pub action: ActionId,
    pub due: Timestamp,
    /// How often the lift has been tried.
    pub attempts: u32,
}

impl Db<'_> {
    /// The step that will end what `step` has begun, if that is timed.
    pub(crate) fn lift_of<S: DeserializeOwned>(&self, step: StepId) -> Result<Option<S>> {
        let sql = "SELECT lift FROM timers WHERE step = ? AND replaced_by IS NULL";
        self.row(sql, [step], one_json)
    }

    pub(crate) fn has_timer(&self, step: StepId) -> Result<bool> {
        let sql = "SELECT 1 FROM timers WHERE step = ? AND replaced_by IS NULL";
        self.exists(sql, [step])
    }

    /// When the sanction with this facet ends, if it is timed.
    pub(crate) fn timer_on(&self, facet: &str) -> Result<Option<Timestamp>> {
        let sql = "SELECT due FROM timers WHERE facet = ? AND replaced_by IS NULL";
        self.row(sql, [facet], one_moment)
    }

    /// When the sanction with this facet would end after an undo of `action`, if that action only
    /// moved its end.
    pub(crate) fn timer_before(&self, action: ActionId, facet: &str) -> Result<Option<Timestamp>> {
        self.row(
            "SELECT due FROM timers JOIN steps ON steps.id = replaced_by
             WHERE timers.facet = ? AND steps.action = ? AND steps.undo = steps.step",
            (facet, action),
            one_moment,
        )
    }

    /// The timers that are set, soonest first. An action's time counts from its last step.
    pub(crate) fn timers(&self) -> Result<Vec<Timer>> {
        self.rows(
            "SELECT action, max(due), max(attempts) FROM timers INDEXED BY timers_by_due
             WHERE replaced_by IS NULL GROUP BY action ORDER BY 2",
            [],
            |row| {
                let due = row.get::<_, Millis>(1)?.0;
                Ok(Timer { action: row.get(0)?, due, attempts: row.get(2)? })
            },
        )
    }

    /// When an action's sanctions end, if any of them is timed.
    pub(crate) fn lifts_at(&self, action: ActionId) -> Result<Option<Timestamp>> {
        let sql = "SELECT max(due) FROM timers WHERE action = ? AND replaced_by IS NULL";
        let due = self.row(sql, [action], |row| row.get::<_, Option<Millis>>(0))?;
        Ok(due.flatten().map(|millis| millis.0))
    }
}

impl Tx<'_> {
    pub(crate) fn add_timer(
        &self,
        step: StepId,
        lift: &impl Serialize,
        due: Timestamp,
    ) -> Result<()> {
        self.execute(
            "INSERT INTO timers (step, action, facet, lift, due)
             SELECT id, action, facet, ?, ? FROM steps WHERE id = ?",
            (Json(lift), Millis(due), step),
        )
    }

    /// Stops another action's timer on the thing that `step` has set, and returns its lift.
    pub(crate) fn replace_timer<S: DeserializeOwned>(&self, step: StepId) -> Result<Option<S>> {
        let lifts = self.rows(
            "UPDATE timers SET replaced_by = ?1 WHERE replaced_by IS NULL
                 AND facet = (SELECT facet FROM steps WHERE id = ?1)
                 AND action != (SELECT action FROM steps WHERE id = ?1)
             RETURNING lift",
            [step],
            one_json,
        )?;
        Ok(lifts.into_iter().next())
    }

    pub(crate) fn remove_timer(&self, step: StepId) -> Result<()> {
        self.execute("DELETE FROM timers WHERE step = ?", [step])
    }

    /// Starts again the timer that `step` replaced.
    pub(crate) fn revive_timer(&self, step: StepId) -> Result<()> {
        self.execute(
            "UPDATE timers SET replaced_by = NULL
             WHERE facet = (SELECT facet FROM steps WHERE id = ?1) AND replaced_by = ?1",
            [step],
        )
    }

    /// Returns an action's lifts with the steps that they end, and sets the time of the next try.
    pub(crate) fn attempt_lifts<S: DeserializeOwned>(
        &self,
        action: ActionId,
        retry_at: Timestamp,
    ) -> Result<Vec<(StepId, S)>> {
        self.rows(
            "UPDATE timers SET due = ?, attempts = attempts + 1
             WHERE action = ? AND replaced_by IS NULL RETURNING step, lift",
            (Millis(retry_at), action),
            |row| Ok((row.get(0)?, row.get::<_, Json<S>>(1)?.0)),
        )
    }

    pub(crate) fn remove_timers(&self, action: ActionId) -> Result<()> {
        self.execute("DELETE FROM timers WHERE action = ? AND replaced_by IS NULL", [action])
    }
}
