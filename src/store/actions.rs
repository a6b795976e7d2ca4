//! The journal's entries: who asked for what, and how far it has come.

use std::time::Duration;

use jiff::Timestamp;
use ruma::{EventId, OwnedEventId, OwnedUserId, UserId};
use rusqlite::{Row, named_params};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    Db, Origin, OutboxId, Result, Seq, Tx,
    columns::{Json, Millis, Text, one_json, row_number},
};
use crate::{
    audience::{Audience, Reason},
    reply::Status,
    role::Role,
    target::Target,
};

row_number! {
    /// The number by which the team knows an action.
    ActionId
}

impl From<u64> for ActionId {
    fn from(typed: u64) -> Self {
        Self(i64::try_from(typed).unwrap_or(i64::MAX))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub id: ActionId,
    pub at: Timestamp,
    pub kind: ActionKind,
    pub command: String,
    pub actor: OwnedUserId,
    /// The role that it takes to run, approve or undo this action.
    pub role: Role,
    /// Whether the reason and the summary may hold personal data.
    pub is_personal: bool,
    pub reason: Option<Reason>,
    pub status: Status,
    /// The headline of the latest message about the action.
    pub summary: String,
    /// The message that held the command, or `None` if the bot acted by itself.
    pub origin: Option<Origin>,
    /// When the action was given the go-ahead, in the room's order. If two actions set one facet,
    /// the later turn wins.
    pub turn: Seq,
    pub reverts: Option<ActionId>,
    /// How long the action's sanctions last.
    pub lasts: Option<Duration>,
    /// Whether `lasts` is a default that nobody typed. A default never shortens a sanction that is
    /// already in force.
    pub is_default_length: bool,
    pub is_confirmed: bool,
    pub needs_approval: bool,
    pub approver: Option<OwnedUserId>,
    pub expires: Option<Timestamp>,
    pub stopped_by: Option<OwnedUserId>,
    /// The message that is edited while the action runs.
    pub progress: Option<OutboxId>,
    /// The wave that the action responds to, or whose sanctions it lifts.
    pub wave: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ActionKind {
    Change,
    Undo,
    /// The end of a timed sanction.
    Lift,
    /// What the bot does by itself, such as a ban for a policy list. Such an action never overtakes
    /// a person's command or bars their undo.
    Unattended,
    /// Anything that is no change: a look-up, or a refused `!confirm`.
    LookUp,
}

impl Action {
    /// An action that needs no confirmation. [`Tx::add_action`] gives it its number.
    pub(crate) fn new(
        kind: ActionKind,
        command: &str,
        actor: &UserId,
        turn: Seq,
        at: Timestamp,
    ) -> Self {
        Self {
            id: ActionId(0),
            at,
            kind,
            command: command.to_owned(),
            actor: actor.to_owned(),
            role: Role::Moderator,
            is_personal: false,
            reason: None,
            status: Status::Running,
            summary: String::new(),
            origin: None,
            turn,
            reverts: None,
            lasts: None,
            is_default_length: kind == ActionKind::Unattended,
            is_confirmed: true,
            needs_approval: false,
            approver: None,
            expires: None,
            stopped_by: None,
            progress: None,
            wave: None,
        }
    }

    /// The reason, if there is one that `readers` were meant to get.
    pub(crate) fn reason_for(&self, readers: Audience) -> Option<&str> {
        self.reason.as_ref()?.read_by(readers)
    }

    pub(crate) fn lacks_approval(&self) -> bool {
        self.needs_approval && self.approver.is_none()
    }

    /// Whether the action is reported in a digest or an alert, and not in messages of its own.
    pub(crate) fn is_for_digest(&self) -> bool {
        self.wave.is_some() || (self.kind == ActionKind::Unattended && !self.needs_approval)
    }

    pub(super) fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        let event: Option<OwnedEventId> = row.get::<_, Text<_>>("origin_event")?.0;
        let thread = row.get::<_, Text<_>>("origin_thread")?.0;
        let card = row.get::<_, Text<_>>("origin_card").map_or(None, |it| it.0);
        // `synmod audit` may read a journal that lacks the newer columns, so those have defaults.
        let audience = if row.get("is_personal")? {
            Audience::Moderators
        } else {
            row.get::<_, Text<_>>("audience").map_or(Audience::Team, |it| it.0)
        };
        Ok(Self {
            id: row.get("id")?,
            at: row.get::<_, Millis>("at")?.0,
            kind: row.get::<_, Text<_>>("kind")?.0,
            command: row.get("command")?,
            actor: row.get::<_, Text<_>>("actor")?.0,
            role: row.get::<_, Text<_>>("role")?.0,
            is_personal: row.get("is_personal")?,
            reason: row.get::<_, Option<_>>("reason")?.map(|text| Reason::new(text, audience)),
            status: row.get::<_, Text<_>>("status")?.0,
            summary: row.get("summary")?,
            origin: event.map(|event| Origin { event, thread, card }),
            turn: row.get("turn")?,
            reverts: row.get("reverts")?,
            lasts: row.get::<_, Option<u64>>("lasts")?.map(Duration::from_millis),
            is_default_length: row.get("is_default_length").unwrap_or_default(),
            is_confirmed: row.get("is_confirmed")?,
            needs_approval: row.get("needs_approval")?,
            approver: row.get::<_, Text<_>>("approver")?.0,
            expires: row.get::<_, Option<Millis>>("expires")?.map(|millis| millis.0),
            stopped_by: row.get::<_, Text<_>>("stopped_by")?.0,
            progress: row.get("progress")?,
            wave: row.get("wave").unwrap_or_default(),
        })
    }
}

impl Db<'_> {
    pub(crate) fn action(&self, id: ActionId) -> Result<Option<Action>> {
        self.row("SELECT * FROM actions WHERE id = ?", [id], Action::from_row)
    }

    /// Reads an action that is known to exist, since another task may have changed it.
    pub(crate) fn reload(&self, id: ActionId) -> Result<Action> {
        Ok(self.action(id)?.ok_or(rusqlite::Error::QueryReturnedNoRows)?)
    }

    /// The actions with this status, oldest first.
    pub(crate) fn actions_with(&self, status: Status) -> Result<Vec<Action>> {
        let sql = "SELECT * FROM actions WHERE status = ? ORDER BY id";
        self.rows(sql, [Text(status)], Action::from_row)
    }

    /// The bot's own actions after `id` that belong to no wave, oldest first.
    pub(crate) fn unattended_after(&self, id: ActionId) -> Result<Vec<Action>> {
        let sql = "SELECT * FROM actions WHERE kind = 'unattended' AND wave IS NULL AND id > ?
                   ORDER BY id";
        self.rows(sql, [id], Action::from_row)
    }

    pub(crate) fn action_of_command(&self, event: &EventId) -> Result<Option<Action>> {
        self.row("SELECT * FROM actions WHERE origin_event = ?", [Text(event)], Action::from_row)
    }

    /// The action of a command, or the one that a message of the bot is about.
    pub(crate) fn action_of_message(&self, event: &EventId) -> Result<Option<Action>> {
        self.row(
            "SELECT * FROM actions
             WHERE origin_event = ?1 OR id = (SELECT action FROM outbox WHERE event_id = ?1)",
            [Text(event)],
            Action::from_row,
        )
    }

    /// Whether the server has yet to acknowledge a message about an action.
    pub(crate) fn is_telling_of_action(&self) -> Result<bool> {
        let sql = "SELECT 1 FROM outbox WHERE outgoing IS NOT NULL AND action IS NOT NULL";
        self.exists(sql, [])
    }

    pub(crate) fn has_changes_in_thread(&self, root: &EventId) -> Result<bool> {
        let sql = "SELECT 1 FROM actions WHERE origin_thread = ? AND kind = 'change'
                       AND status NOT IN ('refused', 'dry_run')";
        self.exists(sql, [Text(root)])
    }

    /// The newest change by `actor` that was given the go-ahead before `turn`.
    pub(crate) fn last_change_by(&self, actor: &UserId, turn: Seq) -> Result<Option<Action>> {
        self.row(
            "SELECT * FROM actions WHERE actor = ? AND turn < ? AND kind = 'change'
                 AND (status IN ('running', 'done', 'partial', 'failed') OR EXISTS
                     (SELECT 1 FROM steps WHERE action = actions.id AND state != 'planned'))
             ORDER BY turn DESC, id DESC LIMIT 1",
            (Text(actor), turn),
            Action::from_row,
        )
    }

    /// The undos and lifts of an action that ran or are to run, newest first.
    pub(crate) fn reversals_of(&self, id: ActionId) -> Result<Vec<Action>> {
        self.rows(
            "SELECT * FROM actions WHERE reverts = ? AND status IN ('running', 'done', 'partial')
             ORDER BY id DESC",
            [id],
            Action::from_row,
        )
    }

    pub(crate) fn wording<T: DeserializeOwned + Default>(&self, id: ActionId) -> Result<T> {
        let sql = "SELECT wording FROM actions WHERE id = ? AND wording IS NOT NULL";
        Ok(self.row(sql, [id], one_json)?.unwrap_or_default())
    }

    pub(crate) fn prompts_of(&self, action: ActionId) -> Result<Vec<OutboxId>> {
        self.rows("SELECT message FROM prompts WHERE action = ?", [action], |row| row.get(0))
    }

    /// The action that a message of the bot asked about.
    pub(crate) fn action_of_prompt(&self, event: &EventId) -> Result<Option<Action>> {
        self.row(
            "SELECT actions.* FROM outbox JOIN prompts ON message = outbox.id
             JOIN actions ON actions.id = prompts.action WHERE event_id = ?",
            [Text(event)],
            Action::from_row,
        )
    }

    /// The actions with a prompt that the server has not acknowledged yet.
    pub(crate) fn unsent_prompts(&self) -> Result<Vec<ActionId>> {
        self.rows(
            "SELECT prompts.action FROM outbox JOIN prompts ON message = id
             WHERE outgoing IS NOT NULL",
            [],
            |row| row.get(0),
        )
    }
}

impl Tx<'_> {
    /// Stores a new entry with the targets that its command named, and gives it its number.
    pub(crate) fn add_action(&self, action: &mut Action, targets: &[Target]) -> Result<()> {
        let origin = action.origin.as_ref();
        let lasts = action.lasts.map(|lasts| i64::try_from(lasts.as_millis()).unwrap_or(i64::MAX));
        self.execute(
            "INSERT INTO actions (at, kind, command, actor, role, is_personal, reason, status,
                 summary, origin_event, origin_thread, turn, reverts, lasts, is_confirmed,
                 needs_approval, expires, audience, origin_card, wave, is_default_length)
             VALUES (:at, :kind, :command, :actor, :role, :is_personal, :reason, :status,
                 :summary, :event, :thread, :turn, :reverts, :lasts, :is_confirmed,
                 :needs_approval, :expires, :audience, :card, :wave, :is_default_length)",
            named_params! {
                ":at": Millis(action.at),
                ":kind": Text(action.kind),
                ":command": action.command,
                ":actor": Text(&action.actor),
                ":role": Text(action.role),
                ":is_personal": action.is_personal,
                ":reason": action.reason_for(Audience::Moderators),
                ":audience": Text(action.reason.as_ref().map(Reason::audience).unwrap_or_default()),
                ":status": Text(action.status),
                ":summary": action.summary,
                ":event": Text(origin.map(|origin| &origin.event)),
                ":thread": Text(origin.map(|origin| &origin.thread)),
                ":wave": action.wave,
                ":card": Text(origin.map(|origin| &origin.card)),
                ":turn": action.turn,
                ":reverts": action.reverts,
                ":lasts": lasts,
                ":is_default_length": action.is_default_length,
                ":is_confirmed": action.is_confirmed,
                ":needs_approval": action.needs_approval,
                ":expires": action.expires.map(Millis),
            },
        )?;
        action.id = ActionId(self.last_insert_rowid());
        for target in targets {
            self.execute(
                "INSERT OR IGNORE INTO targets (target, action, is_named) VALUES (?, ?, TRUE)",
                (target.to_string(), action.id),
            )?;
        }
        Ok(())
    }

    /// Stores the fields that can change. Read the action in the same transaction, or another
    /// task's change may be overwritten.
    pub(crate) fn update_action(&self, action: &Action) -> Result<()> {
        self.execute(
            "UPDATE actions SET role = :role, status = :status, summary = :summary, turn = :turn,
                 is_confirmed = :is_confirmed, needs_approval = :needs_approval,
                 approver = :approver, expires = :expires, stopped_by = :stopped_by,
                 progress = :progress
             WHERE id = :id",
            named_params! {
                ":id": action.id,
                ":role": Text(action.role),
                ":status": Text(action.status),
                ":summary": action.summary,
                ":turn": action.turn,
                ":is_confirmed": action.is_confirmed,
                ":needs_approval": action.needs_approval,
                ":approver": Text(&action.approver),
                ":expires": action.expires.map(Millis),
                ":stopped_by": Text(&action.stopped_by),
                ":progress": action.progress,
            },
        )
    }

    /// Notes that a message of the bot is about an action.
    pub(crate) fn tie_message(&self, message: OutboxId, action: ActionId) -> Result<()> {
        self.execute("UPDATE outbox SET action = ? WHERE id = ?", (action, message))
    }

    pub(crate) fn set_wording(&self, id: ActionId, wording: &impl Serialize) -> Result<()> {
        self.execute("UPDATE actions SET wording = ? WHERE id = ?", (Json(wording), id))
    }

    pub(crate) fn add_prompt(&self, action: ActionId, message: OutboxId) -> Result<()> {
        self.execute("INSERT INTO prompts (message, action) VALUES (?, ?)", (message, action))
    }
}
