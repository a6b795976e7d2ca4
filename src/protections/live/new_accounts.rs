//! Tells the judge of new accounts, and of how many invitations they have sent.

use std::{collections::BTreeMap, convert::Infallible, time::Duration};

use jiff::Timestamp;
use ruma::OwnedUserId;
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep};

use super::session::{Worker, settings};
use crate::{
    plan::Result,
    protections::Input,
    reply::words,
    synapse::{AccountQuery, Feature},
    trouble::Part,
};

const SEEN: &str = "protections.accounts";
const LOOK_EVERY: Duration = Duration::from_secs(3);
/// Listing accounts is slow on a large server, and may take only this share of its time.
const PAUSE_FACTOR: u32 = 10;
/// Each round counts the invitations of this many of the newest accounts, and of as many others.
const COUNTED: usize = 10;

/// What the judge has been told already. It is stored, so that a restart reports nothing twice.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Seen {
    /// When the newest account was made, or else when `signups` was turned on.
    newest: Option<Timestamp>,
    invitations: BTreeMap<OwnedUserId, u64>,
}

pub(super) async fn run(worker: Worker) -> Infallible {
    let basics = &worker.protections.basics;
    let mut turn = 0;
    loop {
        let began = Instant::now();
        let outcome = look(&worker, &mut turn).await;
        match &outcome {
            Ok(()) => basics.troubles.works(Part::NewAccounts),
            Err(fault) => {
                let why = words!["New accounts can't be watched. ", fault.doc().in_one_line()];
                tracing::warn!("{why}");
                basics.troubles.stumbles(Part::NewAccounts, why);
            }
        }
        sleep((began.elapsed() * PAUSE_FACTOR).clamp(LOOK_EVERY, Duration::from_secs(60))).await;
        if outcome.is_err() {
            continue;
        }
        // After both protections are turned off, one more look clears what was seen.
        let has_work = basics.wait_until(|db| {
            let settings = settings(db)?;
            let is_on = |input| settings.longest_window(input, None).is_some();
            let seen = db.setting::<Seen>(SEEN)?.unwrap_or_default();
            Ok(is_on(Input::Signups) || is_on(Input::Invitations) || seen != Seen::default())
        });
        // The next look reports a fault of the database.
        let _either_way = has_work.await;
    }
}

async fn look(worker: &Worker, turn: &mut usize) -> Result<()> {
    let basics = &worker.protections.basics;
    let settings = basics.read(settings)?;
    let before: Seen = basics.read(|db| db.setting(SEEN))?.unwrap_or_default();
    let mut seen = before.clone();
    let now = basics.clock.now();

    if settings.longest_window(Input::Signups, None).is_none() {
        seen.newest = None;
    } else {
        // A protection that has just been enabled looks back to the last round.
        seen.newest.get_or_insert(now - 2 * LOOK_EVERY);
    }
    let mut inviters_since = None;
    if let Some(window) = settings.longest_window(Input::Invitations, None)
        && basics.synapse.supports(Feature::ActivityCounts).await?
    {
        inviters_since = Some(now - window);
    }

    let mut accounts = Vec::new();
    if let Some(since) = seen.newest.into_iter().chain(inviters_since).min() {
        let query = AccountQuery {
            since: Some(since),
            deactivated: Some(false),
            ..AccountQuery::default()
        };
        let rows = basics.synapse.accounts(&query).await?.into_iter();
        accounts.extend(rows.filter_map(|row| Some((row.user_id, row.created?))));
    }
    judge_signups(worker, &accounts, &mut seen, now).await?;
    accounts.retain(|(_, created)| inviters_since.is_some_and(|since| *created >= since));
    judge_inviters(worker, &accounts, &mut seen, turn).await?;
    if seen != before {
        worker.background.store.write(|tx| tx.set_setting(SEEN, &seen))?;
    }
    Ok(())
}

/// `accounts` has each account with the time of its creation, newest first.
async fn judge_signups(
    Worker { protections, background }: &Worker,
    accounts: &[(OwnedUserId, Timestamp)],
    seen: &mut Seen,
    now: Timestamp,
) -> Result<()> {
    let Some(since) = seen.newest else { return Ok(()) };
    let new: Vec<_> = accounts.iter().rev().filter(|(_, created)| *created >= since).collect();
    let Some(newest) = new.iter().map(|(_, created)| *created).max() else { return Ok(()) };
    let users: Vec<_> = new.iter().map(|(user, _)| user).collect();
    protections.read_accounts(users.clone()).await;
    protections.consult(&background.store, users, |judge, facts| {
        let mut findings = Vec::new();
        for (user, created) in new {
            findings.extend(judge.signup(user, (*created).into(), now.into(), facts));
        }
        findings
    })?;
    // Synapse dates accounts in whole seconds, so reread the newest second until it is safely past.
    let is_past = newest + LOOK_EVERY < now;
    seen.newest = Some(if is_past { newest + Duration::from_millis(1) } else { newest });
    Ok(())
}

async fn judge_inviters(
    Worker { protections, background }: &Worker,
    accounts: &[(OwnedUserId, Timestamp)],
    seen: &mut Seen,
    turn: &mut usize,
) -> Result<()> {
    let basics = &protections.basics;
    seen.invitations.retain(|user, _| accounts.iter().any(|(other, _)| other == user));
    let (newest, others) = accounts.split_at(COUNTED.min(accounts.len()));
    *turn = (*turn + COUNTED) % others.len().max(1);
    let others_in_turn = others.iter().cycle().skip(*turn).take(COUNTED.min(others.len()));
    for (user, created) in newest.iter().chain(others_in_turn) {
        let count = basics.synapse.count_invitations(user, Timestamp::UNIX_EPOCH).await?;
        if count > seen.invitations.get(user).copied().unwrap_or(0) {
            protections.read_accounts([user]).await;
            let sent = count.try_into().unwrap_or(u32::MAX);
            let now = basics.clock.now().into();
            protections.consult(&background.store, [user], |judge, facts| {
                judge.invitations(user, (*created).into(), sent, now, facts)
            })?;
            seen.invitations.insert(user.clone(), count);
        }
    }
    Ok(())
}
