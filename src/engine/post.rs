//! Putting replies into the outbox.

use crate::{
    metrics,
    reply::{Doc, Outcome, Status},
    store::{Action, Db, Origin, OutboxId, Outgoing, Result},
};

/// Queues a document, after its attachments. Returns the document's message.
pub(crate) fn post(
    db: &Db<'_>,
    doc: &Doc,
    origin: Option<&Origin>,
    outcome: Option<Outcome>,
) -> Result<OutboxId> {
    for file in doc.attachments() {
        let (name, mime) = (file.name.clone(), file.mime.to_owned());
        db.enqueue(&Outgoing::File { origin: origin.cloned(), name, mime }, Some(&file.bytes))?;
    }
    db.enqueue(&Outgoing::Message { origin: origin.cloned(), content: doc.render(), outcome }, None)
}

/// Posts an action's new status, and makes that message's headline its summary in the journal.
pub(super) fn announce(
    db: &Db<'_>,
    action: &mut Action,
    status: Status,
    doc: Doc,
) -> Result<OutboxId> {
    action.status = status;
    action.summary = doc.headline().to_string();
    db.update_action(action)?;
    metrics::count_answer(&action.command, status);
    tracing::info!(sender = ?action.actor, command = action.command, %status, action = action.id.0, "answered");
    tell(db, action, status, &doc.lead(status.icon()))
}

/// Queues a message about an action. A reply to it will mean that action.
pub(super) fn tell(db: &Db<'_>, action: &Action, status: Status, doc: &Doc) -> Result<OutboxId> {
    let message = post(db, doc, action.origin.as_ref(), outcome(action, status))?;
    db.tie_message(message, action.id)?;
    Ok(message)
}

/// The key for a message about an action, if a command caused it.
pub(super) fn outcome(action: &Action, status: Status) -> Option<Outcome> {
    let command = action.origin.as_ref()?.event.clone();
    Some(Outcome { command, status, action: Some(action.id.0) })
}
