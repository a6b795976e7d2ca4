//! Putting a message for the management room into the outbox.

use std::collections::BTreeSet;

use crate::{
    reply::{Doc, Line, Outcome, Status},
    store::{Origin, OutboxId, Outgoing, Result, Store, Tx},
};

const PROBLEMS_SHOWN: usize = 10;

/// Queues a document, after its attachments. Returns the document's message.
pub(crate) fn post(
    tx: &Tx<'_>,
    doc: &Doc,
    origin: Option<&Origin>,
    outcome: Option<Outcome>,
) -> Result<OutboxId> {
    for file in doc.attachments() {
        let name = file.name.clone();
        let upload = Outgoing::File { origin: origin.cloned(), name, mime: file.mime.to_owned() };
        tx.enqueue(&upload, Some(&file.bytes))?;
    }
    tx.enqueue(&Outgoing::Message { origin: origin.cloned(), content: doc.render(), outcome }, None)
}

/// Queues an edit that replaces one of the bot's messages. Returns the edit.
pub(crate) fn post_edit(tx: &Tx<'_>, of: OutboxId, doc: &Doc) -> Result<OutboxId> {
    tx.enqueue(&Outgoing::Edit { of, content: doc.render(), outcome: None }, None)
}

/// Posts those of the protected rooms' `problems` that are not yet in the setting `key`. If these
/// `are_all`, any other is forgotten, so that it is told again if it comes back.
pub(crate) fn tell_once(store: &Store, key: &str, problems: &[Line], are_all: bool) -> Result<()> {
    let told: BTreeSet<String> = store.read(|db| db.setting(key))?.unwrap_or_default();
    let mut lasting: BTreeSet<_> = problems.iter().map(Line::to_string).collect();
    if !are_all {
        lasting.extend(told.iter().cloned());
    }
    if lasting == told {
        return Ok(());
    }
    let new: Vec<_> = problems.iter().filter(|line| !told.contains(&line.to_string())).collect();
    let doc = match new[..] {
        [] => None,
        [only] => Some(Doc::new(only)),
        _ => {
            Some(Doc::new("The protected rooms need a look.").list("Problems", new, PROBLEMS_SHOWN))
        }
    };
    store.write(|tx| {
        if let Some(doc) = doc {
            post(tx, &doc.lead(Status::Partial.icon()), None, None)?;
        }
        tx.set_setting(key, &lasting)
    })
}
