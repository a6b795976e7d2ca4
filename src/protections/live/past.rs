//! Judges what has already been said in the protected rooms, and changes nothing.

use std::{
    collections::{BTreeMap, HashSet},
    sync::Arc,
    time::Duration,
};

use futures_util::{StreamExt, stream};
use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use super::{
    pending_action::{describe, outcome},
    session::for_judging,
};
use crate::{
    people::FLAGS_LAST,
    plan::{Services, briefly},
    protections::{
        Consequence, Event, Facts, Filter, Finding, History, Judge, Matched, Protection, Settings,
        Staff, Standing, Timeline,
    },
    steps::prelude::*,
};

/// The most events that a trial reads, in all rooms together.
const MOST_EVENTS: usize = 50_000;
/// How far back a new term is tried, in each room.
const RECENT: usize = 300;
const READS_AT_ONCE: usize = 4;

/// Whom some protections would have hit.
#[derive(Default)]
pub(crate) struct Trial {
    pub hits: Vec<Hit>,
    pub events: usize,
    /// How many of those the bot has no key to.
    pub sealed: usize,
    /// The rooms that have more history than was read.
    pub cut: Vec<OwnedRoomId>,
}

pub(crate) struct Hit {
    pub protection: Protection,
    /// `None` for a raid.
    pub user: Option<OwnedUserId>,
    pub room: Option<OwnedRoomId>,
    pub is_regular: bool,
    pub then: Consequence,
    pub seconds: u64,
    pub events: usize,
    pub matched: Line,
    pub sample: String,
}

impl Hit {
    pub(crate) fn outcome(&self) -> String {
        outcome(self.then, self.seconds)
    }
}

/// One room's present power, and its events.
struct Record {
    room: OwnedRoomId,
    power: Vec<Event>,
    events: Vec<Event>,
}

/// A history's own facts, with those that only the server and the bot know.
struct Known<'a> {
    history: History,
    exempt: &'a HashSet<OwnedUserId>,
    bridged: &'a HashSet<OwnedUserId>,
}

impl Facts for Known<'_> {
    fn is_exempt(&self, room: Option<&RoomId>, user: &UserId) -> bool {
        self.exempt.contains(user) || self.history.is_exempt(room, user)
    }

    fn is_bridged(&self, user: &UserId) -> bool {
        self.bridged.contains(user)
    }

    fn staff(&self, room: &RoomId) -> Vec<Staff> {
        self.history.staff(room)
    }

    fn standing(&self, user: &UserId) -> Standing {
        self.history.standing(user)
    }
}

impl Trial {
    pub(crate) async fn run(
        services: &Services,
        settings: Settings,
        rooms: &[OwnedRoomId],
        since: Timestamp,
    ) -> Result<Self> {
        let (mut trial, mut records) = (Self::default(), Vec::new());
        for (room, left) in rooms.iter().zip((1..=rooms.len()).rev()) {
            records.push(
                trial.read(services, room, since, (MOST_EVENTS - trial.events) / left).await?,
            );
        }
        let (terms, trusted) = services.read(|db| Ok((db.terms()?, db.trusted()?)))?;
        let admins = services.accounts.server_admins().await?;
        let events = records.iter().flat_map(|record| &record.events);
        let is_spared = |user: &&OwnedUserId| {
            services.staff.spares_account(user, admins.contains(user)).is_some()
        };
        let spared = events.map(|event| &event.sender).unique().filter(is_spared).cloned();
        let exempt: HashSet<_> = spared.chain(trusted).collect();
        let hearing = Arc::new((settings, Arc::new(Filter::new(terms).0), records, exempt));
        let hear = async |bridged: HashSet<OwnedUserId>| {
            let hearing = Arc::clone(&hearing);
            let findings = tokio::task::spawn_blocking(move || {
                let (settings, filter, records, exempt) = &*hearing;
                let facts = Known { history: History::default(), exempt, bridged: &bridged };
                judge(Judge::new(settings, Arc::clone(filter)), facts, records)
            });
            findings.await.map_err(|_| fail("The trial hit a bug. The bot's log has the details."))
        };

        // Only each account's own record says that it is a bridge's, so only those found are read.
        let mut findings = hear(HashSet::new()).await?;
        let mut bridged = HashSet::new();
        for user in findings.iter().filter_map(|it| it.user.clone()).unique().collect_vec() {
            let account = services.staff.refresh(&user, FLAGS_LAST).await?;
            bridged.extend(account.filter(|it| it.is_bridged).map(|_| user));
        }
        if !bridged.is_empty() {
            findings = hear(bridged).await?;
        }
        Ok(Self { hits: hits(findings), ..trial })
    }

    async fn read(
        &mut self,
        services: &Services,
        room: &RoomId,
        since: Timestamp,
        most: usize,
    ) -> Result<Record> {
        let (state, past) = tokio::try_join!(
            services.synapse.whole_state(room),
            services.synapse.recent_events(room, since, most)
        )?;
        self.events += past.len();
        self.cut.extend((past.len() >= most).then(|| room.to_owned()));
        let mut events = Vec::new();
        for event in past.into_iter().filter(|event| !event.is_redacted) {
            let event = services.matrix.in_the_clear(room, event).await;
            self.sealed += usize::from(event.kind == "m.room.encrypted");
            events.extend(for_judging(&event));
        }
        let order = |kind: &str| {
            ["m.room.member", "m.room.create", "m.room.power_levels"]
                .iter()
                .position(|it| *it == kind)
        };
        let power =
            state.events()?.filter_map(|event| Some((order(&event.kind)?, for_judging(&event)?)));
        let power = power.sorted_by_key(|(order, _)| *order).map(|(_, event)| event).collect();
        Ok(Record { room: room.to_owned(), power, events })
    }
}

fn judge(mut judge: Judge, mut facts: Known<'_>, records: &[Record]) -> Vec<Finding> {
    for Record { room, power, .. } in records {
        power.iter().for_each(|event| facts.history.observe(room, event));
    }
    let rooms = records
        .iter()
        .map(|it| Timeline::new(it.events.iter().map(|event| (it.room.clone(), event.clone()))));
    let mut findings = Vec::new();
    for (room, event, arrival) in rooms.kmerge_by(|(.., one), (.., other)| one.now < other.now) {
        facts.history.observe(&room, &event);
        findings.extend(judge.judge(&room, &event, arrival, &facts));
        judge.drain();
    }
    findings
}

/// One for each user of each wave. Regulars come first, since they are whom one fears for.
fn hits(findings: Vec<Finding>) -> Vec<Hit> {
    let mut hits: BTreeMap<_, Hit> = BTreeMap::new();
    for finding in findings.into_iter().filter(|it| !matches!(it.matched, Matched::Brake { .. })) {
        let hit =
            hits.entry((!finding.is_regular, finding.wave, finding.user.clone())).or_insert(Hit {
                protection: finding.protection,
                user: finding.user,
                room: finding.room,
                is_regular: finding.is_regular,
                then: finding.then,
                seconds: finding.lasting.as_secs(),
                events: 0,
                matched: describe(&finding.matched),
                sample: finding.sample,
            });
        hit.events += finding.events.len();
        if finding.then > hit.then {
            (hit.then, hit.seconds) = (finding.then, finding.lasting.as_secs());
        }
    }
    hits.into_values().collect()
}

/// The latest messages of regulars and of the staff that `filter` would match, and whether all
/// rooms could be read in time.
pub(crate) async fn recent_matches(
    services: &Services,
    filter: &Filter,
) -> Result<(Vec<Line>, bool)> {
    let (rooms, founders) = services.read(|db| Ok((db.protected_rooms()?, db.founders()?)))?;
    let founders: HashSet<_> = founders.into_iter().collect();
    let since = services.clock.now() - Duration::from_secs(30 * 86_400);
    let count = rooms.len();
    let mut reads =
        stream::iter(rooms)
            .map(|room| async move {
                (services.synapse.recent_events(&room, since, RECENT).await, room)
            })
            .buffer_unordered(READS_AT_ONCE);
    let (mut lines, mut read) = (Vec::new(), 0);
    briefly(async {
        while let Some((events, room)) = reads.next().await {
            read += usize::from(events.is_ok());
            for event in events.into_iter().flatten().rev() {
                let event = services.matrix.in_the_clear(&room, event).await;
                let Some(event) =
                    for_judging(&event).filter(|it| filter.find_in_event(it).is_some())
                else {
                    continue;
                };
                let (facts, user) = (services.protections.facts(), &event.sender);
                if founders.contains(user)
                    || facts.standing(user).is_regular(services.clock.now().into())
                    || facts.is_exempt(Some(&room), user)
                {
                    lines.push(words![user, ": ", quoted(event.sample()).defanged()]);
                }
            }
        }
        Result::<_>::Ok(())
    })
    .await;
    Ok((lines, read == count))
}
