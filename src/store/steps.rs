//! The steps of actions, each journalled before it is sent and again when its result is known.

use jiff::Timestamp;
use serde::{
    Deserialize, Serialize,
    de::{DeserializeOwned, IgnoredAny},
};

use super::{
    Action, ActionId, Db, Result, Tx,
    columns::{Json, Text, one_json, row_number},
};
use crate::reply::{Doc, Status};

row_number! {
    /// A step's number in the journal.
    StepId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StepState {
    Planned,
    /// The write may have been sent. Only reading the state back can tell what came of it.
    Sent,
    /// The step has been replaced by its parts.
    Split,
    Done,
    AlreadySo,
    Partial,
    Failed,
    Unknown,
    /// The step was not sent, because a later action had set the same thing or its cause had ended.
    Overtaken,
}

impl StepState {
    pub(crate) fn may_have_changed(self) -> bool {
        matches!(self, Self::Sent | Self::Done | Self::Partial | Self::Unknown)
    }
}

/// How far an action's steps have come.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub total: u64,
    pub over: u64,
    pub failed: u64,
}

/// Where a step stands in its action.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub action: ActionId,
    pub stage: usize,
    pub task: usize,
    pub position: usize,
}

/// A step as stored. `S` is the type of steps, which the store doesn't know.
#[derive(Debug)]
pub(crate) struct StoredStep<S> {
    pub id: StepId,
    pub place: Place,
    pub step: S,
    pub reverts: Option<StepId>,
    pub state: StepState,
    pub undo: Option<S>,
    pub result: Option<Doc>,
    pub is_undone: bool,
}

impl<S: DeserializeOwned> StoredStep<S> {
    fn from_row(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            id: row.get("id")?,
            place: Place {
                action: row.get("action")?,
                stage: row.get("stage")?,
                task: row.get("task")?,
                position: row.get("position")?,
            },
            step: row.get::<_, Json<S>>("step")?.0,
            reverts: row.get("reverts")?,
            state: row.get::<_, Text<_>>("state")?.0,
            undo: row.get::<_, Option<Json<S>>>("undo")?.map(|json| json.0),
            result: row.get::<_, Option<Json<Doc>>>("result")?.map(|json| json.0),
            is_undone: row.get("is_undone")?,
        })
    }
}

impl Db<'_> {
    /// An action's steps in order, with parts in place of what they were split from.
    pub(crate) fn steps<S: DeserializeOwned>(&self, id: ActionId) -> Result<Vec<StoredStep<S>>> {
        self.rows(
            "SELECT * FROM steps WHERE action = ? AND state != 'split' ORDER BY task, position, id",
            [id],
            StoredStep::from_row,
        )
    }

    /// The stage and the number of each task with work left, in order.
    pub(crate) fn open_tasks(&self, id: ActionId) -> Result<Vec<(usize, usize)>> {
        self.rows(
            "SELECT DISTINCT stage, task FROM steps
             WHERE action = ? AND state IN ('planned', 'sent') ORDER BY task",
            [id],
            |row| Ok((row.get(0)?, row.get(1)?)),
        )
    }

    /// The first of a task's unfinished steps that is not `under_way`.
    pub(crate) fn next_step<S: DeserializeOwned>(
        &self,
        id: ActionId,
        task: usize,
        under_way: &[StepId],
    ) -> Result<Option<StoredStep<S>>> {
        let under_way: Vec<_> = under_way.iter().map(|step| step.0).collect();
        self.row(
            "SELECT * FROM steps WHERE action = ? AND task = ? AND state IN ('planned', 'sent')
                 AND id NOT IN (SELECT value FROM json_each(?))
             ORDER BY position, id LIMIT 1",
            (id, task, Json(under_way)),
            StoredStep::from_row,
        )
    }

    /// Whether an action has this very step already.
    pub(crate) fn has_step(
        &self,
        id: ActionId,
        step: &impl Serialize,
        facet: &str,
    ) -> Result<bool> {
        let sql = "SELECT 1 FROM steps INDEXED BY steps_by_facet
                   WHERE facet = ? AND action = ? AND step = ?";
        self.exists(sql, (facet, id, Json(step)))
    }

    pub(crate) fn tally(&self, id: ActionId) -> Result<Tally> {
        let tally = self.row(
            "SELECT count(*), count(*) FILTER (WHERE state NOT IN ('planned', 'sent')),
                 count(*) FILTER (WHERE state = 'failed')
             FROM steps WHERE action = ? AND state != 'split'",
            [id],
            |row| Ok(Tally { total: row.get(0)?, over: row.get(1)?, failed: row.get(2)? }),
        )?;
        Ok(tally.unwrap_or_default())
    }

    pub(crate) fn memo<T: DeserializeOwned>(&self, id: StepId, key: &str) -> Result<Option<T>> {
        let value = self.row("SELECT memo -> ? FROM steps WHERE id = ?", (key, id), |row| {
            row.get::<_, Option<Json<T>>>(0)
        })?;
        Ok(value.flatten().map(|json| json.0))
    }

    /// An action's steps that are over and not in force yet, each with the time of its next look.
    pub(crate) fn pending_steps<S: DeserializeOwned>(
        &self,
        id: ActionId,
    ) -> Result<Vec<(StoredStep<S>, Timestamp)>> {
        self.rows(
            "SELECT *, memo -> 'next_look' AS next_look FROM steps
             WHERE action = ? AND state IN ('done', 'already_so') AND memo ->> 'next_look' NOT NULL
             ORDER BY id",
            [id],
            |row| Ok((StoredStep::from_row(row)?, row.get::<_, Json<_>>("next_look")?.0)),
        )
    }

    /// Whether an action is running and may still write, as opposed to waiting for its changes to
    /// come into force.
    pub(crate) fn is_at_work(&self, action: &Action) -> Result<bool> {
        if action.status != Status::Running {
            return Ok(false);
        }
        let has_open_tasks = !self.open_tasks(action.id)?.is_empty();
        Ok(has_open_tasks || self.pending_steps::<IgnoredAny>(action.id)?.is_empty())
    }

    pub(crate) fn has_set(&self, id: ActionId, facet: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM steps INDEXED BY steps_by_facet
                   WHERE facet = ? AND action = ? AND state = 'done'";
        self.exists(sql, (facet, id))
    }

    /// Whether any action has set `facet`, or is about to.
    pub(crate) fn is_seen_to(&self, facet: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM steps INDEXED BY steps_by_facet
                   WHERE facet = ? AND state IN ('planned', 'sent', 'done')";
        self.exists(sql, [facet])
    }

    /// Whether a running action is about to set `facet`.
    pub(crate) fn is_under_way(&self, facet: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM steps INDEXED BY steps_by_facet
                   JOIN actions ON actions.id = action
                   WHERE facet = ? AND state IN ('planned', 'sent') AND status = 'running'";
        self.exists(sql, [facet])
    }

    /// The steps with this stored name that running actions have yet to finish.
    pub(crate) fn under_way<S: DeserializeOwned>(&self, name: &str) -> Result<Vec<S>> {
        self.rows(
            "SELECT step FROM actions CROSS JOIN steps ON actions.id = action
             WHERE status = 'running' AND state IN ('planned', 'sent') AND step ->> 'step' = ?",
            [name],
            one_json,
        )
    }

    /// An action with a later turn than `action` that has already had its say on `facet`.
    pub(crate) fn overtaker(&self, action: &Action, facet: &str) -> Result<Option<Action>> {
        self.row(
            "SELECT actions.* FROM steps JOIN actions ON actions.id = action
             WHERE facet = ? AND turn > ? AND NOT is_undone AND kind = 'change'
                 AND state IN ('sent', 'done', 'already_so', 'partial', 'unknown')
             ORDER BY turn DESC LIMIT 1",
            (facet, action.turn),
            Action::from_row,
        )
    }

    /// A later action whose change to the same thing as `step` still stands.
    pub(crate) fn changed_since(&self, step: StepId) -> Result<Option<Action>> {
        self.row(
            "SELECT later.* FROM steps AS this
             JOIN actions AS earlier ON earlier.id = this.action
             JOIN steps AS other ON other.facet = this.facet
             JOIN actions AS later ON later.id = other.action
             WHERE this.id = ? AND later.kind = 'change' AND NOT other.is_undone
                 AND (later.turn, later.id) > (earlier.turn, earlier.id)
                 AND other.state IN ('sent', 'done', 'partial', 'unknown')
             ORDER BY later.turn DESC LIMIT 1",
            [step],
            Action::from_row,
        )
    }
}

impl Tx<'_> {
    pub(crate) fn add_step(
        &self,
        place: Place,
        step: &impl Serialize,
        facet: Option<&str>,
        reverts: Option<StepId>,
    ) -> Result<()> {
        self.execute(
            "INSERT INTO steps (action, stage, task, position, step, facet, reverts)
             VALUES (?, ?, ?, ?, ?, ?, ?)",
            (place.action, place.stage, place.task, place.position, Json(step), facet, reverts),
        )
    }

    pub(crate) fn set_undo(&self, id: StepId, undo: &impl Serialize) -> Result<()> {
        self.execute("UPDATE steps SET undo = ? WHERE id = ?", (Json(undo), id))
    }

    pub(crate) fn set_state(
        &self,
        id: StepId,
        state: StepState,
        result: Option<&Doc>,
    ) -> Result<()> {
        let sql = "UPDATE steps SET state = ?, result = ? WHERE id = ?";
        self.execute(sql, (Text(state), result.map(Json), id))
    }

    pub(crate) fn mark_undone(&self, id: StepId) -> Result<()> {
        self.execute("UPDATE steps SET is_undone = TRUE WHERE id = ?", [id])
    }

    pub(crate) fn set_memo(&self, id: StepId, key: &str, value: &impl Serialize) -> Result<()> {
        self.execute(
            "UPDATE steps SET memo = json_set(memo, '$.' || ?, json(?)) WHERE id = ?",
            (key, Json(value), id),
        )
    }

    /// Notes when to verify a step that is not in force yet. `None` ends the wait.
    pub(crate) fn set_pending(&self, id: StepId, next_look: Option<Timestamp>) -> Result<()> {
        self.set_memo(id, "next_look", &next_look)
    }
}
