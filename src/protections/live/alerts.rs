//! Posts one alert for each wave, and edits it as the wave grows.

use std::{convert::Infallible, time::Duration};

use tokio::time::sleep;

use crate::{
    engine::post,
    patrol::Alert,
    plan::{Occasion, Result, Services},
    role::Role,
    store::{self, Outgoing, Store, Tx},
};

const LOOK_EVERY: Duration = Duration::from_millis(500);
/// After a message, so that a large wave leaves Synapse and the room time for other things.
const PAUSE: Duration = Duration::from_secs(2);
const ALERTS_AT_ONCE: usize = 3;

pub(super) async fn run(services: &Services, store: &Store) -> Infallible {
    loop {
        let has_told = tell(services, store).await.unwrap_or_else(|fault| {
            tracing::error!("{}", fault.doc().in_one_line());
            true
        });
        sleep(if has_told { PAUSE } else { LOOK_EVERY }).await;
    }
}

async fn tell(services: &Services, store: &Store) -> Result<bool> {
    let waves = store.read(|db| db.outdated_waves())?;
    if waves.is_empty() {
        return Ok(false);
    }
    // An alert quotes a message, so it waits while anyone could read it.
    if services.matrix.check_privacy(&services.synapse).await.is_none() {
        // The newest first, or one long wave would keep the team from hearing of the next.
        for key in waves.into_iter().rev().take(ALERTS_AT_ONCE) {
            store.write(|db| write_alert(services, db, key))?;
        }
    }
    Ok(true)
}

fn write_alert(services: &Services, db: &Tx<'_>, key: i64) -> store::Result<()> {
    let Some(wave) = db.wave(key)? else { return Ok(()) };
    let Alert { doc, subject, taps, action } = Alert::of(services, db, &wave)?;
    let card = match wave.card {
        Some(of) => {
            let edit =
                db.enqueue(&Outgoing::Edit { of, content: doc.render(), outcome: None }, None)?;
            db.set_message_subject(edit, &subject)?;
            of
        }
        None => {
            let team = services.to_notify(db, Occasion::Alert, Role::Moderator, false)?;
            let card = post(db, &doc.notifying(team), None, None)?;
            db.offer(card, services.signs(&taps))?;
            card
        }
    };
    db.set_message_subject(card, &subject)?;
    action.map_or(Ok(()), |action| db.tie_message(card, action))?;
    db.set_alert(key, card)
}
