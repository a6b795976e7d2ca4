//! Posts one alert for each wave, and edits it as the wave grows.

use std::{convert::Infallible, time::Duration};

use tokio::time::sleep;

use super::{
    alert::Alert,
    session::{Protections, Worker},
};
use crate::{
    people::Occasion,
    plan::{Result, post, post_edit},
    role::Role,
    store::{self, Tx},
};

/// The alert waits this long, so that Synapse works on the removals first.
const GATHER: Duration = Duration::from_millis(500);
/// The pause after a message, so that a large wave leaves Synapse and the room time for the team.
const PAUSE: Duration = Duration::from_millis(1_500);
const ALERTS_AT_ONCE: usize = 3;

pub(super) async fn run(worker: Worker) -> Infallible {
    loop {
        if let Err(fault) = tell_next(&worker).await {
            tracing::error!("{}", fault.doc().in_one_line());
        }
        sleep(PAUSE).await;
    }
}

async fn tell_next(Worker { protections, background }: &Worker) -> Result<()> {
    let basics = &protections.basics;
    basics.wait_until(|db| Ok(!db.outdated_waves()?.is_empty())).await?;
    sleep(GATHER).await;
    // An alert quotes a message, so it waits while anyone could read the room.
    if background.matrix.check_privacy(&basics.synapse).await.is_some() {
        return Ok(());
    }
    // The newest goes first, or one long wave would keep the team from hearing of the next.
    let waves = basics.read(|db| db.outdated_waves())?;
    for key in waves.into_iter().rev().take(ALERTS_AT_ONCE) {
        background.store.write(|tx| write_alert(protections, tx, key))?;
    }
    Ok(())
}

fn write_alert(protections: &Protections, tx: &Tx<'_>, key: i64) -> store::Result<()> {
    let Some(wave) = tx.wave(key)? else { return Ok(()) };
    let Alert { doc, subject, taps, action } = Alert::of(protections, tx, &wave)?;
    let card = match wave.card {
        Some(card) => {
            let edit = post_edit(tx, card, &doc)?;
            tx.set_message_subject(edit, &subject)?;
            card
        }
        None => {
            let team = protections.staff.to_notify(tx, Occasion::Alert, Role::Moderator, false)?;
            let card = post(tx, &doc.notifying(team), None, None)?;
            tx.offer(card, protections.basics.signs(&taps))?;
            card
        }
    };
    tx.set_message_subject(card, &subject)?;
    if let Some(action) = action {
        tx.tie_message(card, action)?;
    }
    tx.set_alert(key, card)
}
