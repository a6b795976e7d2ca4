//! Hands the stored rulings to the engine. Those that pile up meanwhile become one action.

use std::{convert::Infallible, sync::Arc, time::Duration};

use itertools::Itertools;
use tokio::time::{Instant, sleep};

use crate::{
    engine::{Engine, Unattended},
    patrol::{Consequences, Ruling, Story},
    plan::{Fault, LOOK_AGAIN, Result, Services},
    reply::{Line, words},
    store::{self, RulingId, Store, Tx, Wave},
    trouble::Part,
};

const RULINGS_AT_ONCE: usize = 200;
/// More would leave Synapse no time for the team's commands.
const ACTIONS_AT_ONCE: usize = 2;
/// An action that takes longer holds up no other.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
const RETRY_AFTER: Duration = Duration::from_secs(1);

pub(super) async fn run(engine: &Arc<Engine>, services: &Services, store: &Store) -> Infallible {
    let patrol = services.patrol();
    loop {
        match carry_out_next(engine, services, store).await {
            Ok(true) => services.troubles.works(Part::Protections),
            Ok(false) => patrol.bell.notified().await,
            Err(fault) => {
                let why = words!["The protections can't act. ", fault.doc().in_one_line()];
                tracing::warn!(why = ?why.to_string(), "trying again");
                services.troubles.stumbles(Part::Protections, why);
                sleep(RETRY_AFTER).await;
            }
        }
    }
}

/// Returns whether there was anything to do.
async fn carry_out_next(engine: &Arc<Engine>, services: &Services, store: &Store) -> Result<bool> {
    let give_up = Instant::now() + LONGEST_WAIT;
    while store.read(|db| db.count_running_in_waves())? >= ACTIONS_AT_ONCE
        && Instant::now() < give_up
    {
        sleep(LOOK_AGAIN).await;
    }
    let waiting: Vec<(RulingId, Ruling)> = store.read(|db| db.rulings(RULINGS_AT_ONCE))?;
    let has_work = !waiting.is_empty();
    // What is left of a sanction differs by the second, and matters only for a further ruling's files.
    let kind = |it: &Ruling| {
        (it.wave, it.is_further, it.then, if it.is_further { it.seconds / 60 } else { it.seconds })
    };
    let groups = waiting.into_iter().into_group_map_by(|(_, ruling)| kind(ruling));
    for ((wave, ..), group) in groups.into_iter().sorted_by_key(|(_, group)| group[0].0.0) {
        let (ids, rulings): (Vec<_>, Vec<_>) = group.into_iter().unzip();
        let strike_off = |db: &Tx<'_>| {
            ids.iter().try_for_each(|id| db.remove_ruling(*id))?;
            db.outdate_wave(wave)
        };
        let consequences = Consequences::of(services, &rulings).await?;
        // An undo takes a wave's rulings away.
        let is_called_for = store.read(|db| db.has_rulings(wave))?;
        let Some(Consequences { plan, reason, targets }) = consequences.filter(|_| is_called_for)
        else {
            store.write(strike_off)?;
            continue;
        };
        let work = Unattended { reason, plan, targets, spares_admins: true, wave: Some(wave) };
        match engine.start_unattended(work, |db, _| strike_off(db)).await {
            Err(Fault::Refused(why)) => store.write(|db| {
                note_problem(db, wave, why.in_one_line())?;
                strike_off(db)
            })?,
            started => started?,
        }
    }
    Ok(has_work)
}

fn note_problem(db: &Tx<'_>, wave: i64, problem: Line) -> store::Result<()> {
    match db.wave(wave)? {
        Some(Wave { story, .. }) => db.set_story(wave, &Story { problem: Some(problem), ..story }),
        None => Ok(()),
    }
}
