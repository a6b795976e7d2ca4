//! The messages that tell of an action.

use crate::{
    metrics,
    plan::post,
    reply::{Doc, Outcome, Status},
    store::{Action, OutboxId, Result, Tx},
};

/// Posts an action's new status, and makes that message's headline its summary in the journal.
pub(super) fn announce(
    tx: &Tx<'_>,
    action: &mut Action,
    status: Status,
    doc: Doc,
) -> Result<OutboxId> {
    action.status = status;
    action.summary = doc.headline().to_string();
    tx.update_action(action)?;
    metrics::count_answer(&action.command, status);
    let Action { actor, command, id, .. } = &*action;
    tracing::info!(sender = ?actor, command, %status, action = id.0, "answered");
    tell(tx, action, status, &doc.lead(status.icon()))
}

/// Queues a message about an action. A reply to it will mean that action.
pub(super) fn tell(tx: &Tx<'_>, action: &Action, status: Status, doc: &Doc) -> Result<OutboxId> {
    let message = post(tx, doc, action.origin.as_ref(), outcome(action, status))?;
    tx.tie_message(message, action.id)?;
    Ok(message)
}

/// The `bot.synmod.outcome` key for a message about an action, if a command caused the action.
pub(super) fn outcome(action: &Action, status: Status) -> Option<Outcome> {
    let command = action.origin.as_ref()?.event.clone();
    Some(Outcome { command, status, action: Some(action.id.0) })
}
