//! The one message that tells the team of a wave. It says what the journal shows to have been done.

use std::{collections::BTreeSet, time::Duration};

use itertools::Itertools;
use ruma::{OwnedServerName, ServerName};

use super::{pending_action::WaveSummary, session::Protections};
use crate::{
    plan::Stored,
    protections::{Consequence, Refused, Reputation},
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
        let summary = &wave.story;
        let place = match summary.rooms.iter().collect_vec().as_slice() {
            [] => None,
            few if few.len() <= NAMED => {
                Some(Line::join(few.iter().map(|room| protections.rooms.label(room)), ", "))
            }
            many => Some(human::count(many.len(), "room").into()),
        };
        let name = strong(summary.protection);
        let place = place.map(|place| words![" in ", place]);
        if summary.is_brake {
            let doc = Doc::new(words!["⚠️ ", name, " has paused", place]).line(&summary.matched);
            let doc = doc.footer(basics.hint(format!("protections {}", summary.protection)));
            return Ok(Self { doc, subject: Subject::default(), taps: Vec::new(), action: None });
        }

        let actions = db.actions_of_wave(wave.key)?;
        let icon = if summary.watch { "👀 " } else { "🛡️ " };
        // Once the bot has acted, the message is gone.
        let link = match &summary.evidence {
            Some(it) if actions.is_empty() => words![" (", event_link(&it.room, &it.event), ")"],
            _ => Line::default(),
        };
        let doc = Doc::new(words![icon, name, ": ", who(summary), place]);
        let doc = if summary.watch {
            doc.field("Only watching. It would", would(summary))
        } else {
            results(db, doc, wave, &actions)?
        };
        let mut doc = doc.field("Found", summary.matched.clone().defanged()).line(
            (!summary.sample.is_empty()).then(|| words!["👉 ", sample(&summary.sample), link]),
        );
        if summary.users.len() > 1 {
            let more = (summary.users.len() > NAMED)
                .then(|| format!(" and {} more", summary.users.len() - NAMED));
            doc =
                doc.field("Who", words![Line::join(summary.users.keys().take(NAMED), ", "), more]);
        }
        let is_open = wave.undone_by.is_none();
        if is_open && let Some(server) = lone_server(protections, db, summary)? {
            let ban = basics.hint(format!("ban {server} --for 1d"));
            doc = doc.field("All from a server without regulars", ban);
        }

        let acts =
            !summary.watch && summary.outcomes.iter().any(|(then, ..)| *then != Consequence::Alert);
        let mut taps = Vec::new();
        if is_open && (acts || summary.users.len() == 1) {
            taps.push(Tap::Undo);
        }
        if is_open && !summary.users.is_empty() {
            taps.push(Tap::Takedown);
        }
        let subject = subject(wave);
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

/// What a reply to the alert is about.
fn subject(wave: &Wave<WaveSummary>) -> Subject {
    let WaveSummary { users, rooms, evidence, .. } = &wave.story;
    let targets = if users.is_empty() {
        rooms.iter().map(Target::from).collect()
    } else {
        users.keys().map(Target::from).collect()
    };
    let message = if users.len() == 1 { evidence.clone() } else { None };
    Subject { targets, message, report: None, card: Some(Card::Alert(wave.key)) }
}

/// "@spam:example.org, a newcomer", or "12 newcomers and 1 regular".
fn who(summary: &WaveSummary) -> Line {
    let kind = |is_regular| if is_regular { "regular" } else { "newcomer" };
    match summary.users.iter().exactly_one() {
        Ok((user, is_regular)) => {
            words![user, ", a ", kind(*is_regular), (!summary.rooms.is_empty()).then_some(",")]
        }
        Err(_) if summary.users.is_empty() => "many joins".into(),
        Err(_) => {
            let counts = summary.users.values().counts().into_iter().sorted();
            counts
                .map(|(is_regular, count)| human::count(count, kind(*is_regular)))
                .join(" and ")
                .into()
        }
    }
}

fn would(summary: &WaveSummary) -> Line {
    let outcomes = summary.outcomes.iter().filter(|(then, ..)| *then != Consequence::Redact);
    let outcomes =
        outcomes.map(|(then, seconds, _)| then.with_length(Duration::from_secs(*seconds)));
    let removal =
        (summary.events > 0).then(|| format!("remove {}", human::count(summary.events, "message")));
    Line::join(outcomes.chain(removal), ", ")
}

fn results(
    db: &Db<'_>,
    doc: Doc,
    wave: &Wave<WaveSummary>,
    actions: &[Action],
) -> store::Result<Doc> {
    let mut deeds = BTreeSet::new();
    let mut failures = Vec::new();
    // This stays `None` unless something was done that can be lifted.
    let mut has_ended = None;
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

/// The remote server that all of a wave's users are on, if no regular is from that server.
fn lone_server(
    Protections { staff, .. }: &Protections,
    db: &Db<'_>,
    summary: &WaveSummary,
) -> store::Result<Option<OwnedServerName>> {
    let servers = summary.users.keys().map(|user| user.server_name()).unique();
    let server = servers.exactly_one().ok().filter(|_| summary.users.len() > 1);
    // An ACL knows no ports, so a ban would shut out all that share the host.
    let may_ban = |it: &&ServerName| {
        staff.why_never_denied(&staff.roster(), &it.host().to_ascii_lowercase()).is_none()
    };
    let Some(server) = server.filter(may_ban) else {
        return Ok(None);
    };
    let now = db.now().into();
    let reputations: Vec<Reputation> = db.reputations_on_server(server)?;
    let has_regular = reputations.iter().any(|reputation| reputation.is_regular(now));
    Ok((!has_regular).then(|| server.to_owned()))
}
