//! A finding as it is stored: an action to carry out, and a part of its wave's summary.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use itertools::Itertools;
use ruma::{OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedUserId};
use serde::{Deserialize, Serialize};

use crate::{
    metrics,
    protections::{Consequence, Copied, Finding, Matched, Protection, Refused, Term},
    reply::{Line, human, quoted, snippet, words},
    store::{self, Tx, Wave},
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

    pub(super) fn count(finding: &Finding) {
        if !finding.is_further {
            let then = if finding.watch { "watch" } else { finding.then.name() };
            metrics::count_finding(finding.protection.name(), then);
        }
    }
}

/// What has been found in one wave. Its sample is the only text of a message that is stored.
/// The field names are stored.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct WaveSummary {
    pub protection: Protection,
    pub watch: bool,
    /// Whether it only says that the protection has paused for regulars.
    pub is_brake: bool,
    pub matched: Line,
    pub sample: String,
    pub evidence: Option<Said>,
    pub rooms: BTreeSet<OwnedRoomId>,
    /// Each, and whether they are a regular.
    pub users: BTreeMap<OwnedUserId, bool>,
    /// How many are removed. One that the gate kept from being sent is not.
    pub events: usize,
    /// How many of each the gate has refused.
    #[serde(default)]
    pub refused: BTreeMap<Refused, usize>,
    /// Each thing that follows, with its seconds, and for how many.
    pub outcomes: Vec<(Consequence, u64, usize)>,
    /// Why a part of that could not be planned.
    pub problem: Option<Line>,
}

impl WaveSummary {
    pub(super) fn new(finding: &Finding) -> Self {
        let evidence = finding.room.clone().zip(finding.evidence.clone());
        Self {
            protection: finding.protection,
            watch: finding.watch,
            is_brake: matches!(finding.matched, Matched::Brake { .. }),
            matched: describe(&finding.matched),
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

    pub(super) fn add(&mut self, finding: &Finding) {
        let rooms = finding.events.iter().map(|event| &event.room);
        self.rooms.extend(rooms.chain(&finding.room).cloned());
        self.users.extend(finding.user.clone().map(|user| (user, finding.is_regular)));
        self.events += finding.events.iter().filter(|event| event.was_sent).count();
        if let Some(refused) = finding.refused {
            *self.refused.entry(refused).or_default() += 1;
        }
        if !finding.is_further {
            let (then, seconds) = (finding.then, finding.lasting.as_secs());
            match self.outcomes.iter_mut().find(|it| (it.0, it.1) == (then, seconds)) {
                Some((.., count)) => *count += 1,
                None => self.outcomes.push((then, seconds, 1)),
            }
        }
    }
}

/// "ban for 1 day"
pub(crate) fn outcome(then: Consequence, seconds: u64) -> String {
    match then {
        Consequence::Alert | Consequence::Redact | Consequence::Kick => then.to_string(),
        _ => format!("{then} for {}", human::duration(Duration::from_secs(seconds))),
    }
}

/// Stores the findings in the stories of their waves, and as rulings where something is to be done.
pub(super) fn file(db: &Tx<'_>, findings: &[Finding]) -> store::Result<()> {
    for (key, findings) in findings.iter().into_group_map_by(|finding| finding.wave.0) {
        let wave: Option<Wave<WaveSummary>> = db.wave(key)?;
        let mut story = wave.map_or_else(|| WaveSummary::new(findings[0]), |wave| wave.story);
        findings.iter().for_each(|finding| story.add(finding));
        db.set_story(key, &story)?;
    }
    let acts = |finding: &&Finding| !finding.watch && finding.then != Consequence::Alert;
    findings.iter().filter(acts).try_for_each(|it| db.add_ruling(it.wave.0, &PendingAction::of(it)))
}

/// Which rule matched what.
pub(super) fn describe(matched: &Matched) -> Line {
    let many = |count: usize, noun: &str, within: Duration| {
        Line::from(format!("{} within {}", human::count(count, noun), human::duration(within)))
    };
    match matched {
        Matched::Copies { of, senders, rooms } => {
            let what = match of {
                Copied::Text => "nearly the same text",
                Copied::File => "the same file",
                Copied::Site => "links to one site",
            };
            match (senders, rooms) {
                (1, 1) => format!("{what}, over and over").into(),
                (1, _) => format!("{what} in several rooms").into(),
                _ => format!("{what} from several senders").into(),
            }
        }
        Matched::Flood { events, within } => many(*events, "event", *within),
        Matched::Mentions { people, within } => many(*people, "mention", *within),
        Matched::Term { term, found } => {
            let kind = match term {
                Term::Word(_) => "the term ",
                Term::Domain(_) | Term::Allowed(_) => "the domain ",
                Term::Regex(_) => "the expression ",
            };
            let spelling = (found != term.text()).then(|| words![", as ", snippet(found)]);
            words![kind, quoted(term.text()), spelling]
        }
        Matched::Raid { joins, within, is_third } => {
            let third = is_third.then_some(". It is the third raid in six hours, so the room stays open");
            words![many(*joins, "join", *within), third]
        }
        Matched::Impersonation { name, of, same_avatar } => {
            words!["the name ", snippet(name), ", like that of ", of, same_avatar.then_some(", and their avatar")]
        }
        Matched::Churn { changes, within } => words![many(*changes, "change", *within), " of membership or name"],
        Matched::Link { host } => words!["a link to ", snippet(host)],
        Matched::Media { kind } => format!("media of the kind {kind}").into(),
        Matched::Reports { reporters } => format!("reports by {}", human::count(reporters.len(), "regular")).into(),
        Matched::Signups { accounts, within } => many(*accounts, "new account", *within),
        Matched::Invites { invitations } => format!("{} by a new account", human::count(invitations, "invitation")).into(),
        Matched::Invitees { people, within } => words!["invitations to ", many(*people, "user", *within)],
        Matched::AfterBan => "what was sent while a ban was on its way".into(),
        Matched::Brake { pause } => format!(
            "It would have hit more than five regulars in a minute, so it leaves regulars alone there \
             for {}. Newcomers are still judged.",
            human::duration(*pause)
        )
        .into(),
    }
}
