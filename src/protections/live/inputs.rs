//! Has the judge look at the events and the reports of protected rooms.

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedUserId, RoomId};

use super::{
    observe::observe,
    session::{Protections, settings},
};
use crate::{
    matrix::Matrix,
    people::FLAGS_LAST,
    plan::{Result, briefly},
    protections::{Arrival, Event, Input},
    store::Store,
    synapse::{self, Report},
};

/// How many of a room's events from before a restart still count.
const RECALLED: usize = 50;

impl Protections {
    /// Reads which users are server admins or a bridge's. The judge can't wait for that.
    pub(super) async fn read_accounts<'a>(&self, users: impl IntoIterator<Item = &'a OwnedUserId>) {
        // A server admin who is missed here is still spared before anything is done to them.
        let users = users.into_iter().unique().cloned().collect();
        self.staff.try_refresh(users, FLAGS_LAST).await;
    }

    /// Judges the next events of a protected room. Even with every protection off, this counts who
    /// becomes a regular. `unread_since` is given for a backlog.
    pub(super) async fn judge_events(
        &self,
        store: &Store,
        matrix: &Matrix,
        room: &RoomId,
        batch: &[synapse::Event],
        unread_since: Option<Timestamp>,
    ) -> Result<()> {
        let arrival = |event: &Event, now: Timestamp, unread_since: Option<Timestamp>| Arrival {
            now: now.into(),
            is_local: self.basics.synapse.is_local(&event.sender),
            unread_since: unread_since.map(Into::into),
        };
        let is_any_on = self.session()?.is_any_on;
        let known = self.rooms.get(room);
        let mut facts = self.facts();
        let mut earlier = Vec::new();
        if is_any_on && batch.iter().any(|event| event.sender != self.basics.bot) {
            self.read_accounts(batch.iter().map(|event| &event.sender).collect_vec()).await;
            let must_recall = self.session()?.begin_recall(room);
            if must_recall && let Some(first) = batch.first() {
                earlier = self.events_before(matrix, room, first).await;
            }
            if known.is_none() {
                let levels = self.basics.synapse.power_levels(room).await?;
                facts.levels = Some((room.to_owned(), levels));
            }
        }

        let mut events = Vec::new();
        for source in batch.iter().filter(|event| !event.is_redacted) {
            if let Some(event) = for_judging(source) {
                let now = source.circumstances.heard.unwrap_or_else(|| self.basics.clock.now());
                events.push((arrival(&event, now, unread_since), event));
            }
        }
        let needs = {
            let session = self.session()?;
            events.iter().flat_map(|(_, event)| session.judge.needs(room, event)).collect_vec()
        };
        let observation = observe(&self.basics, &facts, room, &needs).await;
        let all = earlier.iter().chain(events.iter().map(|(_, event)| event));
        facts.read_reputations(&self.basics, all.flat_map(Event::users))?;

        self.consult_session(store, facts, |session, facts| {
            if is_any_on && let Some(known) = known {
                session.introduce(&known);
            }
            for event in &earlier {
                let arrival = arrival(event, self.basics.clock.now(), Some(Timestamp::UNIX_EPOCH));
                session.judge.recall(room, event, arrival, facts);
            }
            for (arrival, event) in &events {
                let findings = session.judge.judge(room, event, *arrival, &observation, facts);
                session.unsaved_findings.extend(findings);
            }
        })
    }

    /// The judge stores no text, so after a restart it is shown a room's last events again.
    async fn events_before(
        &self,
        matrix: &Matrix,
        room: &RoomId,
        first: &synapse::Event,
    ) -> Vec<Event> {
        let context = self.basics.synapse.event_context(room, &first.event_id, 2 * RECALLED);
        let mut before = briefly(context).await.flatten().map(|it| it.before).unwrap_or_default();
        before.retain(|event| !event.is_redacted);
        self.read_accounts(before.iter().map(|event| &event.sender).collect_vec()).await;
        let mut events = Vec::new();
        for event in before {
            events.extend(for_judging(&matrix.in_the_clear(room, event).await));
        }
        events
    }

    /// Counts a report of a message in a protected room.
    pub(crate) async fn judge_report(
        &self,
        store: &Store,
        matrix: &Matrix,
        report: &Report,
    ) -> Result<()> {
        let (Some(room), Some(event)) = (&report.room_id, &report.event_id) else {
            return Ok(());
        };
        let is_wanted = self.basics.read(|db| {
            let window = settings(db)?.longest_window(Input::Reports, Some(room));
            Ok(window.is_some() && db.is_protected(room)?)
        })?;
        if !is_wanted {
            return Ok(());
        }
        let event = self.basics.synapse.event(room, event).await?;
        let Some(event) = event.filter(|event| !event.is_redacted) else { return Ok(()) };
        let Some(event) = for_judging(&matrix.in_the_clear(room, event).await) else {
            return Ok(());
        };
        let users = [&report.reporter, &event.sender];
        self.read_accounts(users).await;
        let now = self.basics.clock.now().into();
        self.consult(store, users, |judge, facts| {
            judge.report(room, &event, &report.reporter, now, facts)
        })
    }
}

pub(super) fn for_judging(event: &synapse::Event) -> Option<Event> {
    Event::read(&event.to_json().to_string()).ok()
}
