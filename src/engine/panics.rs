//! Gives an action its one answer even if a bug ends its job.

use std::panic::AssertUnwindSafe;

use futures_util::{FutureExt, future::BoxFuture};
use serde_json::Value;

use super::{BUG, persist, post::announce, progress::end_progress};
use crate::{
    plan::Wording,
    reply::{Doc, Status, words},
    store::{ActionId, Result, StepState, Store, Tx},
};

/// Runs part of an action's job. If that panics, the action ends as `unknown`.
pub(super) async fn answer_if_it_panics(store: &Store, id: ActionId, job: BoxFuture<'_, ()>) {
    if AssertUnwindSafe(job).catch_unwind().await.is_err() {
        tracing::error!(action = id.0, "the job panicked");
        persist(|| async { store.write(|tx| end_as_unknown(tx, id)) }).await;
    }
}

/// Steps are handled as plain JSON here, because their own code may be what has panicked.
fn end_as_unknown(tx: &Tx<'_>, id: ActionId) -> Result<()> {
    let mut action = tx.reload(id)?;
    if action.status != Status::Running {
        // The panic came after the answer.
        return Ok(());
    }
    for stored in tx.steps::<Value>(id)? {
        if stored.state != StepState::Sent {
            continue;
        }
        tx.set_state(stored.id, StepState::Unknown, Some(&BUG.into()))?;
        if stored.reverts.is_none() {
            // The write may have worked, so a timed sanction still needs its end.
            let lift = tx.replace_timer(stored.id)?.or(stored.undo);
            if let (Some(lasts), Some(lift)) = (action.lasts, lift) {
                tx.add_timer(stored.id, &lift, tx.clock().after(lasts))?;
            }
        }
    }
    if let Some(wave) = action.wave {
        tx.outdate_wave(wave)?;
    }
    end_progress(tx, &mut action)?;
    let doc = Doc::new(words!["Outcome unknown: ", tx.wording::<Wording>(id)?.proposal])
        .line(BUG)
        .line("Any part of it may have been done. Check it.")
        .footer(format!("Action {id}"));
    announce(tx, &mut action, Status::Unknown, doc)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::testing::{HOUR, begin_block, new_store, send_all, set_status};

    async fn buggy_job() {
        panic!("the injected panic");
    }

    #[tokio::test]
    async fn a_panic_is_answered_once_and_what_was_sent_still_ends() {
        let store = new_store();
        let id = begin_block(&store).place.action;
        answer_if_it_panics(&store, id, buggy_job().boxed()).await;
        answer_if_it_panics(&store, id, buggy_job().boxed()).await;

        let [answer] = &send_all(&store)[..] else { panic!("expected one answer") };
        assert!(answer.contains("Outcome unknown: Block the room"), "{answer}");
        assert_eq!(store.read(|db| db.reload(id)).unwrap().status, Status::Unknown);
        assert_eq!(store.read(|db| db.lifts_at(id)).unwrap(), Some(store.clock().after(HOUR)));
    }

    #[tokio::test]
    async fn a_panic_after_the_answer_changes_nothing() {
        let store = new_store();
        let id = begin_block(&store).place.action;
        set_status(&store, id, Status::Done);
        answer_if_it_panics(&store, id, buggy_job().boxed()).await;

        assert!(send_all(&store).is_empty());
        assert_eq!(store.read(|db| db.reload(id)).unwrap().status, Status::Done);
    }
}
