//! Tells the judge of new accounts, and of how many invitations they have sent.

use std::{collections::BTreeMap, convert::Infallible, time::Duration};

use jiff::Timestamp;
use ruma::OwnedUserId;
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep};

use super::session::{Worker, settings};
use crate::{
    plan::Result,
    protections::Protection,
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

/// How far the judge has been told. A restart must not make old news of it new.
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
        match look(&worker, &mut turn).await {
            Ok(()) => basics.troubles.works(Part::NewAccounts),
            Err(fault) => {
                let why = words!["New accounts can't be watched. ", fault.doc().in_one_line()];
                tracing::warn!("{why}");
                basics.troubles.stumbles(Part::NewAccounts, why);
            }
        }
        sleep((began.elapsed() * PAUSE_FACTOR).clamp(LOOK_EVERY, Duration::from_secs(60))).await;
        // After both protections are turned off, one more look clears what was seen.
        let has_work = basics.wait_until(|db| {
            let settings = settings(db)?;
            let is_on = |protection| settings.rule(protection, None).is_some();
            let seen = db.setting::<Seen>(SEEN)?.unwrap_or_default();
            Ok(is_on(Protection::Signups) || is_on(Protection::Invites) || seen != Seen::default())
        });
        // The next look reports a fault of the database.
        let _either_way = has_work.await;
    }
}

async fn look(Worker { protections, background }: &Worker, turn: &mut usize) -> Result<()> {
    let basics = &protections.basics;
    let store = &background.store;
    let (settings, before) =
        store.read(|db| Ok((settings(db)?, db.setting::<Seen>(SEEN)?.unwrap_or_default())))?;
    let (now, mut seen) = (basics.clock.now(), before.clone());
    let window = |protection| Some(now - settings.rule(protection, None)?.limit.per);
    let (signups, mut invites) = (window(Protection::Signups), window(Protection::Invites));
    if invites.is_some() && !basics.synapse.supports(Feature::ActivityCounts).await? {
        invites = None;
    }
    // It was off at the last look, so this reaches back to then. Synapse counts in whole seconds.
    seen.newest = signups.map(|_| seen.newest.unwrap_or(now - 2 * LOOK_EVERY));

    let mut accounts = Vec::new();
    if let Some(since) = seen.newest.into_iter().chain(invites).min() {
        let query = AccountQuery {
            since: Some(since),
            deactivated: Some(false),
            ..AccountQuery::default()
        };
        let rows = basics.synapse.accounts(&query).await?.into_iter();
        accounts.extend(rows.filter_map(|row| Some((row.user_id, row.created?))));
    }

    let new: Vec<_> = accounts
        .iter()
        .rev()
        .filter(|(_, made)| seen.newest.is_some_and(|it| *made >= it))
        .collect();
    if !new.is_empty() {
        protections.look_into(new.iter().map(|(user, _)| user.clone()).collect()).await;
        protections.consult(store, |judge, facts| {
            new.iter()
                .flat_map(|(user, made)| judge.signup(user, (*made).into(), now.into(), facts))
                .collect()
        })?;
        // Synapse dates accounts in whole seconds, so reread the newest second until it is safely
        // past.
        let newest = new.iter().map(|(_, made)| *made).max().unwrap_or(now);
        seen.newest = Some(newest + Duration::from_millis((newest + LOOK_EVERY < now).into()));
    }

    accounts.retain(|(_, made)| invites.is_some_and(|since| *made >= since));
    seen.invitations.retain(|user, _| accounts.iter().any(|(other, _)| other == user));
    let (newest, others) = accounts.split_at(COUNTED.min(accounts.len()));
    *turn = (*turn + COUNTED) % others.len().max(1);
    for (user, made) in
        newest.iter().chain(others.iter().cycle().skip(*turn).take(COUNTED.min(others.len())))
    {
        let count = basics.synapse.count_invitations(user, Timestamp::UNIX_EPOCH).await?;
        if count > seen.invitations.get(user).copied().unwrap_or(0) {
            protections.look_into(vec![user.clone()]).await;
            let sent = count.try_into().unwrap_or(u32::MAX);
            protections.consult(store, |judge, facts| {
                judge.invitations(user, (*made).into(), sent, now.into(), facts)
            })?;
            seen.invitations.insert(user.clone(), count);
        }
    }
    if seen != before {
        store.write(|db| db.set_setting(SEEN, &seen))?;
    }
    Ok(())
}
