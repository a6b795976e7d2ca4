//! Tells the judge of new accounts, and of how many invitations they have sent.

use std::{collections::BTreeMap, convert::Infallible, time::Duration};

use jiff::Timestamp;
use ruma::OwnedUserId;
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep};

use crate::{
    patrol::settings,
    plan::{Result, Services},
    protections::Protection,
    reply::words,
    store::Store,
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

pub(super) async fn run(services: &Services, store: &Store) -> Infallible {
    let mut turn = 0;
    loop {
        let began = Instant::now();
        match look(services, store, &mut turn).await {
            Ok(()) => services.troubles.works(Part::NewAccounts),
            Err(fault) => {
                let why = words!["New accounts can't be watched. ", fault.doc().in_one_line()];
                tracing::warn!("{why}");
                services.troubles.stumbles(Part::NewAccounts, why);
            }
        }
        sleep((began.elapsed() * PAUSE_FACTOR).clamp(LOOK_EVERY, Duration::from_secs(60))).await;
    }
}

async fn look(services: &Services, store: &Store, turn: &mut usize) -> Result<()> {
    let (settings, before) =
        store.read(|db| Ok((settings(db)?, db.setting::<Seen>(SEEN)?.unwrap_or_default())))?;
    let (now, mut seen) = (Timestamp::now(), before.clone());
    let window = |protection| Some(now - settings.rule(protection, None)?.limit.per);
    let (signups, mut invites) = (window(Protection::Signups), window(Protection::Invites));
    if invites.is_some() && !services.synapse.supports(Feature::ActivityCounts).await? {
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
        let rows = services.synapse.accounts(&query).await?.into_iter();
        accounts.extend(rows.filter_map(|row| Some((row.user_id, row.created?))));
    }

    let new: Vec<_> = accounts
        .iter()
        .rev()
        .filter(|(_, made)| seen.newest.is_some_and(|it| *made >= it))
        .collect();
    if !new.is_empty() {
        services.look_into(new.iter().map(|(user, _)| user.clone()).collect()).await;
        services.consult(store, |judge, facts| {
            new.iter()
                .flat_map(|(user, made)| judge.signup(user, (*made).into(), now.into(), facts))
                .collect()
        })?;
        // A second's further accounts may still come while that second is recent.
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
        let count = services.synapse.count_invitations(user, Timestamp::UNIX_EPOCH).await?;
        if count > seen.invitations.get(user).copied().unwrap_or(0) {
            services.look_into(vec![user.clone()]).await;
            let sent = count.try_into().unwrap_or(u32::MAX);
            services.consult(store, |judge, facts| {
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
