//! A finding as it is stored: an action to carry out, and a part of its wave's summary.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedUserId};
use serde::{Deserialize, Serialize};

use crate::{
    metrics,
    protections::{Consequence, Finding, ProtectionId, Refused},
    reply::Line,
    store::{self, StoredFinding, Tx, Wave},
    subject::Said,
};

/// What a protection has decided, until the engine has it. The field names are stored.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct PendingAction {
    pub wave: i64,
    pub room: Option<OwnedRoomId>,
    pub user: Option<OwnedUserId>,
    pub is_regular: bool,
    pub then: Consequence,
    pub seconds: u64,
    /// The user has had their sanction, and only the events are new.
    pub is_further: bool,
    pub events: Vec<(OwnedRoomId, OwnedEventId)>,
    pub files: Vec<OwnedMxcUri>,
}

impl PendingAction {
    fn of(finding: &Finding) -> Self {
        let events = finding.events.iter();
        Self {
            wave: finding.wave.0,
            room: finding.room.clone(),
            user: finding.user.clone(),
            is_regular: finding.is_regular,
            then: finding.then,
            seconds: finding.lasting.as_secs().max(1),
            is_further: finding.is_further,
            files: events.clone().flat_map(|it| it.files.iter().cloned()).unique().collect(),
            events: events
                .filter(|it| it.was_sent)
                .map(|it| (it.room.clone(), it.event.clone()))
                .collect(),
        }
    }
}

/// What has been found in one wave. The field names are stored.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct WaveSummary {
    pub protection: ProtectionId,
    pub watch: bool,
    /// Whether the wave only says that the protection has paused for regulars.
    pub is_brake: bool,
    pub matched: Line,
    pub sample: String,
    pub evidence: Option<Said>,
    pub rooms: BTreeSet<OwnedRoomId>,
    /// Each user, and whether they are a regular.
    pub users: BTreeMap<OwnedUserId, bool>,
    /// How many events are removed. Those that the gate kept from being sent don't count.
    pub events: usize,
    /// How many messages and invitations the gate has refused.
    #[serde(default)]
    pub refused: BTreeMap<Refused, usize>,
    /// Each consequence, its length in seconds, and how often it was decided.
    pub outcomes: Vec<(Consequence, u64, usize)>,
    /// Why some consequences could not be planned.
    pub problem: Option<Line>,
}

impl WaveSummary {
    fn new(finding: &Finding) -> Self {
        let evidence = finding.room.clone().zip(finding.evidence.clone());
        Self {
            protection: finding.protection,
            watch: finding.is_watch_only,
            is_brake: finding.pause.is_some(),
            matched: finding.matched.clone(),
            sample: finding.sample.clone(),
            evidence: evidence.map(|(room, event)| Said { room, event }),
            rooms: BTreeSet::new(),
            users: BTreeMap::new(),
            events: 0,
            refused: BTreeMap::new(),
            outcomes: Vec::new(),
            problem: None,
        }
    }

    fn add(&mut self, finding: &Finding) {
        let rooms = finding.events.iter().map(|event| &event.room);
        self.rooms.extend(rooms.chain(&finding.room).cloned());
        self.users.extend(finding.user.clone().map(|user| (user, finding.is_regular)));
        self.events += finding.events.iter().filter(|event| event.was_sent).count();
        if let Some(refused) = finding.refused {
            *self.refused.entry(refused).or_default() += 1;
        }
        if !finding.is_further {
            let then = finding.then;
            let seconds = finding.lasting.as_secs();
            match self.outcomes.iter_mut().find(|it| (it.0, it.1) == (then, seconds)) {
                Some((.., count)) => *count += 1,
                None => self.outcomes.push((then, seconds, 1)),
            }
        }
    }
}

/// Stores the findings, the summaries of their waves, and the actions that are to follow.
pub(super) fn store_findings(tx: &Tx<'_>, findings: &[Finding]) -> store::Result<()> {
    for (key, findings) in findings.iter().into_group_map_by(|finding| finding.wave.0) {
        let wave: Option<Wave<WaveSummary>> = tx.wave(key)?;
        let mut summary = wave.map_or_else(|| WaveSummary::new(findings[0]), |wave| wave.story);
        for finding in findings {
            summary.add(finding);
        }
        tx.set_story(key, &summary)?;
    }
    for finding in findings {
        // A flooder's every further event is a finding, and says nothing new about them.
        if !finding.is_further && finding.pause.is_none() {
            tx.add_finding(&stored_form(finding, tx.now()))?;
        }
        if !finding.is_watch_only && finding.then != Consequence::Alert {
            tx.add_ruling(finding.wave.0, &PendingAction::of(finding))?;
        }
    }
    Ok(())
}

fn stored_form(finding: &Finding, at: Timestamp) -> StoredFinding {
    StoredFinding {
        at,
        user: finding.user.clone(),
        room: finding.room.clone(),
        event: finding.evidence.clone(),
        protection: finding.protection.to_string(),
        matched: finding.matched.clone(),
        excerpt: if finding.is_own_sample { finding.sample.clone() } else { String::new() },
        consequence: finding.then.to_string(),
        is_watch_only: finding.is_watch_only,
        wave: finding.wave.0,
    }
}

pub(super) fn count_metric(finding: &Finding) {
    if !finding.is_further {
        let then = if finding.is_watch_only { "watch" } else { finding.then.name() };
        metrics::count_finding(finding.protection.name(), then);
    }
}
