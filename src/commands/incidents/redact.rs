//! `!redact`: removes what users have said, or single events.

use jiff::Timestamp;
use ruma::EventId;

use crate::{
    commands::support::*,
    steps::{Aim, FileOrder, RedactEvent, Scope, Search, SearchEvent, others_file, still_served},
    synapse::Feature,
    traces::{Extent, Traces},
};

const TARGETS: &[RefKind] = &[RefKind::User, RefKind::Pattern, RefKind::Event];
/// The state events that a room can lose without harm.
const SAFE_STATE: [&str; 4] = ["m.room.member", "m.room.topic", "m.room.name", "m.room.avatar"];

pub(super) fn command() -> Command {
    Command::change("redact", plan)
        .summary("Remove all that users have said, or single events")
        .details(
            "One event goes at once, with its edits; anything more asks first. The room sees the \
             reason. Files stay, and the answer says how to block them.",
        )
        .asks(Asks::Sometimes)
        .selects()
        .examples(&[
            "redact @spam:example.org spam",
            "redact @spam:example.org --in #bad:example.org --since 2h",
            "redact https://matrix.to/#/#bad:example.org/$event",
        ])
}

arguments! {
    struct Args {
        targets: Vec<Ref> = arg::any_of("user or event", TARGETS).many(),
        /// Only in this room.
        room: Option<RoomRef> = arg::room("room").flag("in"),
        /// Only what was sent since then.
        since: Option<Timestamp> = arg::moment("moment").flag("since"),
        /// First quarantine the files in the events.
        quarantine: bool = arg::switch("quarantine"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let selection = cx.select(&args.targets, TARGETS).await?;
    cx.pass_reason_on(Audience::Rooms);
    if selection.people.is_empty() {
        if args.room.is_some() || args.since.is_some() {
            let why = "--in and --since narrow a user's messages. Leave them out for events.";
            return Err(refuse(why));
        }
        return of_events(&cx, &selection.others, args.quarantine).await;
    }
    if !selection.others.is_empty() {
        return Err(refuse("Redact users' messages and single events in separate commands."));
    }
    if args.quarantine {
        let why = "--quarantine goes with single events. For all that a user has left: ";
        return Err(refuse(words![why, cx.hint("takedown")]));
    }
    of_users(&cx, &selection.people, &args).await
}

async fn of_users(cx: &Context, people: &[Person], args: &Args) -> Result<Plan> {
    cx.synapse.require(Feature::RoomMessages).await?;
    let room = match &args.room {
        Some(room) => Some(cx.known_room(room).await?),
        None => None,
    };
    let only = room.as_ref().map(|room| room.room_id.clone());
    let since = args.since;
    let step = |person: &Person| Search {
        user: person.id.clone(),
        scope: only.clone().map_or(Scope::Rooms, Scope::Room),
        aim: Aim::Messages { since },
    };
    let within = only.clone();
    let extent = cx.count_if_single(people, move |cx, Person { id, .. }| async move {
        Ok(Extent::of(&cx, &id, within, since).await?.messages())
    });
    let whose = words![
        name_all(people, "user", |person| Line::from(&person.id)),
        room.as_ref().map(|room| words![" in ", room_label(room)]),
        args.since.map(|since| format!(" since {}", human::date(since))),
    ];
    Ok(Plan::new(words!["Redact the messages of ", &whose])
        .summary(words!["Redacted the messages of ", &whose])
        .idle(words!["Nothing was redacted: there are no messages of ", whose, "."])
        .counting(extent, |doc, extent| {
            let all = "their messages, stickers and reactions";
            let kept = "the account, its files, its invitations and room settings that it made";
            doc.field("Destroys", extent.as_deref().unwrap_or(all))
                .field("Keeps", kept)
                .line(strong("This can't be undone."))
        })
        .ask_first(true)
        .steps(people.iter().map(step)))
}

async fn of_events(cx: &Context, links: &[Ref], quarantines: bool) -> Result<Plan> {
    let mut plan = Plan::default();
    let mut senders = Vec::new();
    let mut tasks = Vec::new();
    for link in links {
        let Ref::Event(link) = link else { continue };
        let (room, event) = cx.event(link).await?;
        if event.state_key.is_some() && !SAFE_STATE.contains(&event.kind.as_str()) {
            let what = words![&event.event_id, " is a room setting: ", quoted(&event.kind), "."];
            let harm = "Redacting it could break the room or change who may do what.";
            return Err(refuse(Doc::new(what).line(harm)));
        }
        let base = event.relates_to("m.replace").and_then(|id| EventId::parse(id).ok());
        let stays = base.map(|base| {
            let redact = cx.hint(format!("redact {room} {base}"));
            words!["That is an edit. To remove the message with all its edits: ", redact]
        });
        let sender = event.sender.clone();
        let redaction = RedactEvent::new(&room, &event);
        // The files are read first, since a redacted event doesn't tell which it had.
        let files = if quarantines {
            Traces::of_event(cx, &room, event).await?.files_ever(cx).await?
        } else {
            Traces::only(&room, event).files(cx).await?
        };
        for file in &files.others {
            plan = plan.skip(others_file(cx, &sender, file));
        }
        let search = SearchEvent { room, event: redaction.event.clone(), sender: sender.clone() };
        plan = if quarantines {
            FileOrder { on: true, fetch: false, owner: Some(&(&sender).into()) }
                .add_to(plan, cx, &files.own)
        } else {
            still_served(cx, plan, &files.own)
        };
        plan = plan.remark(stays);
        tasks.push([redaction.boxed(), search.boxed()]);
        senders.push(sender);
    }
    plan = tasks.into_iter().fold(plan.then(), Plan::task);
    let named = name_all(&senders, "message", |sender| words!["a message from ", sender]);
    plan.wording.proposal = words!["Redact ", named];
    Ok(plan
        .preview(|doc| doc.line("Edits go too.").line(strong("This can't be undone.")))
        .ask_first(senders.len() > 1))
}
