//! Hands the pending actions to the engine. Those that pile up meanwhile share one plan.

use std::{convert::Infallible, time::Duration};

use itertools::Itertools;
use tokio::time::{sleep, timeout};

use super::{
    consequences::Consequences,
    pending_action::{PendingAction, WaveSummary},
    session::Worker,
};
use crate::{
    plan::{Background, Fault, Result, Unattended},
    reply::{Line, words},
    store::{self, RulingId, Tx, Wave},
    trouble::Part,
};

const PENDING_AT_ONCE: usize = 200;
/// More running actions would leave Synapse no time for the team's commands.
const RUNNING_AT_ONCE: usize = 2;
/// An action that runs for longer than this holds up no other.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
const RETRY_AFTER: Duration = Duration::from_secs(1);

pub(super) async fn run(worker: Worker) -> Infallible {
    let troubles = &worker.protections.basics.troubles;
    loop {
        match submit_next(&worker).await {
            Ok(()) => troubles.works(Part::Protections),
            Err(fault) => {
                let why = words!["The protections can't act. ", fault.doc().in_one_line()];
                tracing::warn!(why = ?why.to_string(), "trying again");
                troubles.stumbles(Part::Protections, why);
                sleep(RETRY_AFTER).await;
            }
        }
    }
}

async fn submit_next(Worker { protections, background }: &Worker) -> Result<()> {
    let basics = &protections.basics;
    let Background { store, engine, .. } = background;
    basics.wait_until(|db| Ok(!db.rulings::<PendingAction>(1)?.is_empty())).await?;
    let has_capacity = basics.wait_until(|db| Ok(db.count_running_in_waves()? < RUNNING_AT_ONCE));
    timeout(LONGEST_WAIT, has_capacity).await.unwrap_or(Ok(()))?;

    let waiting: Vec<(RulingId, PendingAction)> = store.read(|db| db.rulings(PENDING_AT_ONCE))?;
    let groups = waiting.into_iter().into_group_map_by(|(_, pending)| {
        // For a further event, the length is what is left of the sanction, which differs by the
        // second. It only decides how long files are quarantined, so whole minutes will do.
        let length = if pending.is_further { pending.seconds / 60 } else { pending.seconds };
        (pending.wave, pending.is_further, pending.then, length)
    });
    for ((wave, ..), group) in groups.into_iter().sorted_by_key(|(_, group)| group[0].0.0) {
        let (ids, pending): (Vec<_>, Vec<_>) = group.into_iter().unzip();
        let strike_off = |tx: &Tx<'_>| {
            ids.iter().try_for_each(|id| tx.remove_ruling(*id))?;
            tx.outdate_wave(wave)
        };
        let consequences = Consequences::of(protections, &pending).await?;
        // An undo takes a wave's pending actions away, and may have come meanwhile.
        let is_called_for = store.read(|db| db.has_rulings(wave))?;
        let Some(Consequences { plan, reason, targets }) = consequences.filter(|_| is_called_for)
        else {
            store.write(strike_off)?;
            continue;
        };
        let work = Unattended { reason, plan, targets, spares_admins: true, wave: Some(wave) };
        match engine.submit_with(work, &|tx, _| strike_off(tx)).await {
            Err(Fault::Refused(why)) => store.write(|tx| {
                note_problem(tx, wave, why.in_one_line())?;
                strike_off(tx)
            })?,
            started => started?,
        }
    }
    Ok(())
}

fn note_problem(tx: &Tx<'_>, wave: i64, problem: Line) -> store::Result<()> {
    let Some(Wave { story, .. }) = tx.wave(wave)? else { return Ok(()) };
    tx.set_story(wave, &WaveSummary { problem: Some(problem), ..story })
}
