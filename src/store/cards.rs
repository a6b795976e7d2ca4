//! The cards that show reports in the room, and what has been done from them.
//!
//! The column `card_state` is 0 while a card is true, 1 once it is outdated, and 2 while it is
//! being rewritten.

use jiff::Timestamp;
use ruma::UserId;

use super::{
    Action, ActionId, CaseId, Db, OutboxId, Result, Tx,
    columns::{Millis, Text},
};

impl Db<'_> {
    /// How many cards have been posted since then, and how many of them are still open.
    pub(crate) fn count_cards(&self, since: Timestamp) -> Result<(usize, usize)> {
        let sql = "SELECT count(*), count(*) - count(resolved_by) FROM cases WHERE carded_at > ?";
        let counts = self.row(sql, [Millis(since)], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(counts.unwrap_or_default())
    }

    pub(crate) fn has_outdated_cards(&self) -> Result<bool> {
        self.exists("SELECT 1 FROM cases WHERE card_state > 0", [])
    }

    /// The changes that were made from a report or that resolved it, oldest first.
    pub(crate) fn actions_on_report(&self, id: CaseId) -> Result<Vec<Action>> {
        self.rows(
            "SELECT * FROM actions WHERE status IN ('done', 'partial') AND kind != 'look_up'
                 AND id IN (SELECT id FROM actions WHERE subject ->> 'report' = ?1
                            UNION SELECT resolved_with FROM cases WHERE id = ?1)
             ORDER BY id",
            [id],
            Action::from_row,
        )
    }
}

impl Tx<'_> {
    /// Notes that a new card shows the case.
    pub(crate) fn set_card(&self, id: CaseId, card: OutboxId) -> Result<()> {
        let sql = "UPDATE cases SET card = ?, carded_at = ?, card_state = 0 WHERE id = ?";
        self.execute(sql, (card, Millis(self.now()), id))
    }

    /// Adds a case to the open card about the same user, if one was posted after `since`. Returns
    /// whether there is such a card.
    pub(crate) fn join_card(&self, id: CaseId, accused: &UserId, since: Timestamp) -> Result<bool> {
        let card: Option<OutboxId> = self.row(
            "SELECT card FROM cases WHERE accused = ? AND carded_at > ? AND resolved_by IS NULL
             ORDER BY id DESC",
            (Text(accused), Millis(since)),
            |row| row.get(0),
        )?;
        self.execute("UPDATE cases SET card = ? WHERE id = ?", (card, id))?;
        Ok(card.is_some())
    }

    pub(crate) fn outdate_card(&self, id: CaseId) -> Result<()> {
        self.execute("UPDATE cases SET card_state = 1 WHERE id = ? AND card IS NOT NULL", [id])
    }

    /// Returns each card that has to be rewritten, with its case, and marks it as being written. A
    /// change to the case during the writing makes the card outdated again.
    pub(crate) fn take_outdated_cards(&self) -> Result<Vec<(OutboxId, CaseId)>> {
        self.execute("UPDATE cases SET card_state = 2 WHERE card_state > 0", [])?;
        self.rows(
            "SELECT card, id FROM cases
             WHERE carded_at IS NOT NULL AND card IN (SELECT card FROM cases WHERE card_state > 0)",
            [],
            |row| Ok((row.get(0)?, row.get(1)?)),
        )
    }

    pub(crate) fn mark_card_written(&self, card: OutboxId) -> Result<()> {
        self.execute("UPDATE cases SET card_state = 0 WHERE card = ? AND card_state = 2", [card])
    }

    /// Resolves a case because `action` has dealt with it.
    pub(crate) fn resolve_case_with(&self, id: CaseId, action: &Action) -> Result<()> {
        self.resolve_case(id, Some(&action.actor), None)?;
        self.execute("UPDATE cases SET resolved_with = ? WHERE id = ?", (action.id, id))
    }

    /// Opens the cases again that `action` resolved.
    pub(crate) fn reopen_cases_of(&self, action: ActionId) -> Result<Vec<CaseId>> {
        let sql = "SELECT id FROM cases WHERE resolved_with = ? ORDER BY id";
        let cases = self.rows(sql, [action], |row| row.get(0))?;
        for id in &cases {
            self.resolve_case(*id, None, None)?;
        }
        Ok(cases)
    }
}
