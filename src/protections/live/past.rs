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

use super::inputs::for_judging;
use crate::{
    people::FLAGS_LAST,
    plan::{Services, briefly},
    protections::{
        Consequence, Event, Facts, Filter, Finding, History, Judge, ProtectionId, Reputation,
        Settings, Timeline,
    },
    steps::prelude::*,
};

/// The most events that a trial reads, in all rooms together.
const MOST_EVENTS: usize = 50_000;
/// How far back a new term is tried, in each room.
const RECENT_EVENTS: usize = 300;
const RECENT_SPAN: Duration = Duration::from_secs(30 * 86_400);
const READS_AT_ONCE: usize = 4;

/// Whom some protections would have hit.
#[derive(Default)]
pub(crate) struct Trial {
    pub hits: Vec<Hit>,
    pub events: usize,
    /// How many of the events the bot has no key to.
    pub sealed: usize,
    /// The rooms that have more history than was read.
    pub cut: Vec<OwnedRoomId>,
}

pub(crate) struct Hit {
    pub protection: ProtectionId,
    /// A raid has no user.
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
        self.then.with_length(Duration::from_secs(self.seconds))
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

    fn reputation(&self, user: &UserId) -> Option<Reputation> {
        self.history.reputation(user)
    }
}

impl Trial {
    pub(crate) async fn run(
        services: &Services,
        settings: Settings,
        rooms: &[OwnedRoomId],
        since: Timestamp,
    ) -> Result<Self> {
        let mut trial = Self::default();
        let mut records = Vec::new();
        for (place, room) in rooms.iter().enumerate() {
            let share = (MOST_EVENTS - trial.events) / (rooms.len() - place);
            records.push(trial.read(services, room, since, share).await?);
        }
        let (terms, trusted) = services.read(|db| Ok((db.terms()?, db.trusted()?)))?;
        let admins = services.accounts.server_admins().await?;
        let events = records.iter().flat_map(|record| &record.events);
        let is_spared = |user: &&OwnedUserId| {
            services.staff.spares_account(user, admins.contains(user)).is_some()
        };
        let spared = events.map(|event| &event.sender).unique().filter(is_spared).cloned();
        let exempt: HashSet<_> = spared.chain(trusted).collect();
        let inputs = Arc::new((settings, Arc::new(Filter::new(terms).0), records, exempt));
        let evaluate = async |bridged: HashSet<OwnedUserId>| {
            let inputs = Arc::clone(&inputs);
            let findings = tokio::task::spawn_blocking(move || {
                let (settings, filter, records, exempt) = &*inputs;
                let facts = Known { history: History::default(), exempt, bridged: &bridged };
                judge(Judge::new(ProtectionId::ALL, settings, Arc::clone(filter)), facts, records)
            });
            findings.await.map_err(|_| fail("The trial hit a bug. The bot's log has the details."))
        };

        // Only each account's own record says that it is a bridge's, so only those found are read.
        let mut findings = evaluate(HashSet::new()).await?;
        let mut bridged = HashSet::new();
        for user in findings.iter().filter_map(|it| it.user.clone()).unique().collect_vec() {
            let account = services.staff.refresh(&user, FLAGS_LAST).await?;
            if account.is_some_and(|account| account.is_bridged) {
                bridged.insert(user);
            }
        }
        if !bridged.is_empty() {
            findings = evaluate(bridged).await?;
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
        if past.len() >= most {
            self.cut.push(room.to_owned());
        }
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
        for event in power {
            facts.history.add(room, event);
        }
    }
    let rooms = records
        .iter()
        .map(|it| Timeline::new(it.events.iter().map(|event| (it.room.clone(), event.clone()))));
    let mut findings = Vec::new();
    for (room, event, arrival) in rooms.kmerge_by(|(.., one), (.., other)| one.now < other.now) {
        facts.history.add(&room, &event);
        let observation = facts.history.observe(&room, &judge.needs(&room, &event));
        findings.extend(judge.judge(&room, &event, arrival, &observation, &facts));
        judge.drain();
    }
    findings
}

/// Makes one hit for each user of each wave. Regulars come first, as the likeliest false alarms.
fn hits(findings: Vec<Finding>) -> Vec<Hit> {
    let mut hits: BTreeMap<_, Hit> = BTreeMap::new();
    for finding in findings.into_iter().filter(|it| it.pause.is_none()) {
        let hit =
            hits.entry((!finding.is_regular, finding.wave, finding.user.clone())).or_insert(Hit {
                protection: finding.protection,
                user: finding.user,
                room: finding.room,
                is_regular: finding.is_regular,
                then: finding.then,
                seconds: finding.lasting.as_secs(),
                events: 0,
                matched: finding.matched,
                sample: finding.sample,
            });
        hit.events += finding.events.len();
        if finding.then > hit.then {
            hit.then = finding.then;
            hit.seconds = finding.lasting.as_secs();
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
    let rooms = services.read(|db| db.protected_rooms())?;
    let initial_members: HashSet<_> =
        services.read(|db| db.initial_members())?.into_iter().collect();
    let now = services.clock.now();
    let is_established = |room: &RoomId, user: &OwnedUserId| -> Result<bool> {
        let reputation: Reputation = services.read(|db| db.reputation(user))?.unwrap_or_default();
        Ok(initial_members.contains(user)
            || reputation.is_regular(now.into())
            || services.protections.facts().is_exempt(Some(room), user))
    };
    let room_count = rooms.len();
    let read = |room: OwnedRoomId| async move {
        (services.synapse.recent_events(&room, now - RECENT_SPAN, RECENT_EVENTS).await, room)
    };
    let mut reads = stream::iter(rooms).map(read).buffer_unordered(READS_AT_ONCE);
    let mut lines = Vec::new();
    let mut rooms_read = 0;
    briefly(async {
        while let Some((events, room)) = reads.next().await {
            let Ok(events) = events else { continue };
            for event in events.into_iter().rev() {
                let event = services.matrix.in_the_clear(&room, event).await;
                if let Some(event) = for_judging(&event)
                    && filter.find_in_event(&event).is_some()
                    && is_established(&room, &event.sender)?
                {
                    lines.push(words![&event.sender, ": ", quoted(event.sample()).defanged()]);
                }
            }
            rooms_read += 1;
        }
        Result::<_>::Ok(())
    })
    .await;
    Ok((lines, rooms_read == room_count))
}
