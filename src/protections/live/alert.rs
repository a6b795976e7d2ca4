//! The one message that tells the team of a wave. It says what the journal shows to have been done.

use std::collections::BTreeSet;

use itertools::Itertools;
use ruma::{OwnedServerName, ServerName};

use super::{
    pending_action::{WaveSummary, outcome},
    session::Protections,
};
use crate::{
    plan::Stored,
    protections::{Consequence, Kept, Refused},
    reply::{Status, event_link, sample, strong},
    steps::prelude::*,
    store::{self, Action, ActionId, Db, StepState, Wave},
    subject::{Card, Subject, Tap},
};

/// How many users, rooms and failures an alert names.
const NAMED: usize = 3;

pub(crate) struct Alert {
    pub doc: Doc,
    pub subject: Subject,
    pub taps: Vec<Tap>,
    /// The number by which the wave is undone.
    pub action: Option<ActionId>,
}

impl Alert {
    pub(crate) fn of(
        protections: &Protections,
        db: &Db<'_>,
        wave: &Wave<WaveSummary>,
    ) -> store::Result<Self> {
        let basics = &protections.basics;
        let story = &wave.story;
        let place = match story.rooms.iter().collect_vec().as_slice() {
            [] => None,
            few if few.len() <= NAMED => {
                Some(Line::join(few.iter().map(|room| protections.rooms.label(room)), ", "))
            }
            many => Some(human::count(many.len(), "room").into()),
        };
        let (name, place) = (strong(story.protection), place.map(|place| words![" in ", place]));
        let subject = Subject {
            targets: story
                .users
                .keys()
                .map(Target::from)
                .chain(story.rooms.iter().map(Target::from).filter(|_| story.users.is_empty()))
                .collect(),
            message: story.evidence.clone().filter(|_| story.users.len() == 1),
            report: None,
            card: Some(Card::Alert(wave.key)),
        };
        if story.is_brake {
            let doc = Doc::new(words!["⚠️ ", name, " has paused", place]).line(&story.matched);
            let doc = doc.footer(basics.hint(format!("protections {}", story.protection)));
            return Ok(Self { doc, subject: Subject::default(), taps: Vec::new(), action: None });
        }

        let actions = db.actions_of_wave(wave.key)?;
        let icon = if story.watch { "👀 " } else { "🛡️ " };
        let link = story.evidence.as_ref().filter(|_| actions.is_empty());
        let link = link.map(|it| words![" (", event_link(&it.room, &it.event), ")"]);
        let doc = Doc::new(words![icon, name, ": ", who(story), place]);
        let doc = match story.watch {
            true => doc.field("Only watching. It would", would(story)),
            false => results(db, doc, wave, &actions)?,
        };
        let mut doc = doc
            .field("Found", story.matched.clone().defanged())
            .line((!story.sample.is_empty()).then(|| words!["👉 ", sample(&story.sample), link]));
        if story.users.len() > 1 {
            let more = (story.users.len() > NAMED)
                .then(|| format!(" and {} more", story.users.len() - NAMED));
            doc = doc.field("Who", words![Line::join(story.users.keys().take(NAMED), ", "), more]);
        }
        let server = lone_server(protections, db, story)?.filter(|_| wave.undone_by.is_none());
        let doc = doc.field(
            "All from a server without regulars",
            server.map(|it| basics.hint(format!("ban {it} --for 1d"))),
        );

        let acts =
            !story.watch && story.outcomes.iter().any(|(then, ..)| *then != Consequence::Alert);
        let offers =
            [(Tap::Undo, acts || story.users.len() == 1), (Tap::Takedown, !story.users.is_empty())];
        let is_open = wave.undone_by.is_none();
        let taps = offers
            .into_iter()
            .filter_map(|(tap, works)| (works && is_open).then_some(tap))
            .collect_vec();
        let action = actions.first().map(|action| action.id);
        let number = action.map(|id| {
            words![
                format!("Action {id}"),
                is_open.then(|| words![" · ", basics.hint(format!("undo {id}"))])
            ]
        });
        Ok(Self { doc: doc.footer(number).footer(basics.key_to(&taps)), subject, taps, action })
    }
}

/// "@spam:example.org, a newcomer", or "12 newcomers and 1 regular".
fn who(story: &WaveSummary) -> Line {
    let kind = |is_regular| if is_regular { "regular" } else { "newcomer" };
    match story.users.iter().exactly_one() {
        Ok((user, is_regular)) => {
            words![user, ", a ", kind(*is_regular), (!story.rooms.is_empty()).then_some(",")]
        }
        Err(_) if story.users.is_empty() => "many joins".into(),
        Err(_) => {
            let counts = story.users.values().counts().into_iter().sorted();
            counts
                .map(|(is_regular, count)| human::count(count, kind(*is_regular)))
                .join(" and ")
                .into()
        }
    }
}

fn would(story: &WaveSummary) -> Line {
    let outcomes = story.outcomes.iter().filter(|(then, ..)| *then != Consequence::Redact);
    let outcomes = outcomes.map(|(then, seconds, _)| outcome(*then, *seconds));
    let removal =
        (story.events > 0).then(|| format!("remove {}", human::count(story.events, "message")));
    Line::join(outcomes.chain(removal), ", ")
}

fn results(
    db: &Db<'_>,
    doc: Doc,
    wave: &Wave<WaveSummary>,
    actions: &[Action],
) -> store::Result<Doc> {
    let (mut deeds, mut failures, mut has_ended) = (BTreeSet::new(), Vec::new(), None);
    for action in actions {
        for stored in db.steps::<Box<dyn Step>>(action.id)? {
            let Stored { step, state, result, undo, is_undone, .. } = stored;
            let effect = step.effect();
            match state {
                StepState::Done | StepState::AlreadySo => {
                    let lasts = action.lasts.filter(|_| effect.work.lift().is_some());
                    deeds.insert((
                        effect.work,
                        effect.touches.first().map(|it| it.0.clone()),
                        lasts,
                    ));
                    if undo.is_some() {
                        has_ended = Some(is_undone && has_ended.unwrap_or(true));
                    }
                }
                StepState::Failed | StepState::Partial | StepState::Unknown
                    if effect.work != Work::Notice =>
                {
                    failures.extend(result.map(|doc| doc.in_one_line()));
                }
                _ => {}
            }
        }
    }
    let done = deeds.into_iter().chunk_by(|(work, ..)| *work);
    let done = done.into_iter().filter_map(|(work, deeds)| {
        let (targets, times): (BTreeSet<_>, Vec<_>) =
            deeds.map(|(_, target, lasts)| (target, lasts)).unzip();
        let longest = times.into_iter().flatten().max();
        let (verb, noun) = match work {
            Work::Redact => ("removed", "message"),
            Work::Quarantine => ("quarantined", "file"),
            Work::Mute => ("muted", "user"),
            Work::Kick => ("kicked", "user"),
            Work::Ban => ("banned", "user"),
            Work::Suspend => ("suspended", "user"),
            Work::Lockdown => ("locked down", "room"),
            _ => return None,
        };
        let lengths = wave.story.outcomes.iter().map(|(_, seconds, _)| seconds).unique().count();
        let up_to = if lengths > 1 { "up to " } else { "" };
        let time = longest.map(|lasts| format!(" for {up_to}{}", human::duration(lasts)));
        Some(format!("{verb} {}{}", human::count(targets.len(), noun), time.unwrap_or_default()))
    });
    let done = Line::join(done, ", ");
    let is_busy =
        db.has_rulings(wave.key)? || actions.iter().any(|it| it.status == Status::Running);
    let is_alert = wave.story.outcomes.iter().all(|(then, ..)| *then == Consequence::Alert);
    let failures = wave.story.problem.iter().cloned().chain(failures).unique();
    let refused = wave.story.refused.iter().map(|(what, count)| match what {
        Refused::Message => human::count(*count, "message"),
        Refused::Invitation => human::count(*count, "invitation"),
    });
    Ok(doc
        .field("Refused at the gate", Line::join(refused, ", "))
        .field("Done", done)
        .line(is_busy.then_some("⏳ The bot is still at it."))
        .line(is_alert.then_some("The bot has done nothing about it."))
        .list("⚠️ Not done", failures, NAMED - 1)
        .field("↩️ Undone by", wave.undone_by.as_ref())
        .line(
            (has_ended == Some(true) && wave.undone_by.is_none())
                .then_some("The sanctions have ended."),
        ))
}

/// The other server that all of a wave is from, if it has no regular here.
fn lone_server(
    Protections { staff, .. }: &Protections,
    db: &Db<'_>,
    story: &WaveSummary,
) -> store::Result<Option<OwnedServerName>> {
    let servers = story.users.keys().map(|user| user.server_name()).unique();
    let server = servers.exactly_one().ok().filter(|_| story.users.len() > 1);
    // An ACL knows no ports, so a ban would shut out all that share the host.
    let may_ban = |it: &&ServerName| {
        staff.why_never_denied(&staff.roster(), &it.host().to_ascii_lowercase()).is_none()
    };
    let Some(server) = server.filter(may_ban) else {
        return Ok(None);
    };
    let now = db.now().into();
    let is_regular =
        |kept: &Kept| matches!(kept, Kept::Standing(_, standing) if standing.is_regular(now));
    let has_regular = db.judged_of_server(server)?.iter().any(is_regular);
    Ok((!has_regular).then(|| server.to_owned()))
}
