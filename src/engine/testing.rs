//! A journal with a stopped clock, for the engine's tests that need no server.

use std::time::Duration;

use jiff::Timestamp;
use ruma::user_id;
use serde_json::json;

use super::propose::journal;
use crate::{
    clock::Clock,
    plan::{Plan, Step, Stored},
    reply::Status,
    store::{Action, ActionId, ActionKind, Outgoing, Seq, StepState, Store, Tx},
};

pub(super) const SECOND: Duration = Duration::from_secs(1);
pub(super) const HOUR: Duration = Duration::from_secs(3_600);

pub(super) fn new_store() -> Store {
    Store::temporary(Clock::stopped_at(Timestamp::UNIX_EPOCH))
}

/// Journals a running action that blocks a room for an hour, and returns its step, which is sent.
pub(super) fn begin_block(store: &Store) -> Stored {
    let set_blocked = |on: bool| -> Box<dyn Step> {
        let step = json!({"step": "set_blocked", "room": "!spam:example.org", "blocked": on});
        serde_json::from_value(step).unwrap()
    };
    let plan = Plan::new("Block the room").task([set_blocked(true)]);
    let begin = |tx: &Tx<'_>| {
        let actor = user_id!("@moderator:example.org");
        let mut action = Action::new(ActionKind::Change, "block", actor, Seq(1), tx.now());
        action.lasts = Some(HOUR);
        journal(tx, &mut action, &plan, &[])?;
        let step: Stored = tx.steps(action.id)?.remove(0);
        tx.set_undo(step.id, &set_blocked(false))?;
        tx.set_state(step.id, StepState::Sent, None)?;
        Ok(tx.steps(action.id)?.remove(0))
    };
    store.write(begin).unwrap()
}

pub(super) fn set_status(store: &Store, id: ActionId, status: Status) {
    store.write(|tx| tx.update_action(&Action { status, ..tx.reload(id)? })).unwrap();
}

/// Empties the outbox, and returns the text of each new message in it.
pub(super) fn send_all(store: &Store) -> Vec<String> {
    let mut texts = Vec::new();
    while let Some(queued) = store.read(|db| db.next_queued()).unwrap() {
        store.write(|tx| tx.mark_sent(queued.id, None)).unwrap();
        if let Outgoing::Message { content, .. } = queued.outgoing {
            texts.push(content.text);
        }
    }
    texts
}
