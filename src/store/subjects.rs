//! What the bot's messages and actions are about.

use ruma::EventId;

use super::{
    Action, ActionId, Db, OutboxId, Outgoing, Result, Tx,
    columns::{Json, Text, one_json},
};
use crate::subject::Subject;

impl Db<'_> {
    pub(crate) fn action_subject(&self, action: ActionId) -> Result<Subject> {
        let sql = "SELECT subject FROM actions WHERE id = ? AND subject IS NOT NULL";
        Ok(self.row(sql, [action], one_json)?.unwrap_or_default())
    }

    /// What a message of the bot is about, or `None` if the bot did not send this event.
    pub(crate) fn message_subject(&self, event: &EventId) -> Result<Option<Subject>> {
        self.row(
            "SELECT coalesce(outbox.subject, actions.subject, '{}') FROM outbox
             LEFT JOIN actions ON actions.id = outbox.action WHERE event_id = ?",
            [Text(event)],
            one_json,
        )
    }

    /// The action of this reaction that waits, runs, or has run and not been taken back.
    pub(crate) fn action_of_tap(&self, tap: &str) -> Result<Option<Action>> {
        self.row(
            "SELECT * FROM actions AS tapped
             WHERE tap = ? AND status IN ('awaiting', 'running', 'done', 'partial')
                 AND NOT EXISTS (SELECT 1 FROM actions
                                 WHERE reverts = tapped.id AND status IN ('done', 'partial'))",
            [tap],
            Action::from_row,
        )
    }
}

impl Tx<'_> {
    pub(crate) fn set_message_subject(&self, message: OutboxId, subject: &Subject) -> Result<()> {
        if *subject != Subject::default() {
            self.execute("UPDATE outbox SET subject = ? WHERE id = ?", (Json(subject), message))?;
        }
        Ok(())
    }

    pub(crate) fn set_action_subject(&self, action: ActionId, subject: &Subject) -> Result<()> {
        self.execute("UPDATE actions SET subject = ? WHERE id = ?", (Json(subject), action))
    }

    /// Puts reactions under a message of the bot, for people to tap.
    pub(crate) fn offer<'k>(
        &self,
        on: OutboxId,
        keys: impl IntoIterator<Item = &'k str>,
    ) -> Result<()> {
        for key in keys {
            self.enqueue(&Outgoing::Reaction { on, key: key.to_owned() }, None)?;
        }
        Ok(())
    }

    pub(crate) fn set_tap(&self, action: ActionId, tap: &str) -> Result<()> {
        self.execute("UPDATE actions SET tap = ? WHERE id = ?", (tap, action))
    }
}
