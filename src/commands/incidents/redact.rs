//! `!redact`: removes what users have said, or single events.

use jiff::Timestamp;

use crate::{
    commands::kit::*,
    steps::{RedactAll, RedactEvent},
    synapse::Feature,
};

const TARGETS: &[RefKind] = &[RefKind::User, RefKind::Pattern, RefKind::Event];

pub(super) fn command() -> Command {
    Command::change("redact", plan)
        .summary("Remove all that users have said, or single events")
        .details("One event goes at once; anything more asks first. The room sees the reason. Files stay: use quarantine first.")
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
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let selection = cx.select(&args.targets, TARGETS).await?;
    match (selection.people.is_empty(), selection.others.is_empty()) {
        (false, true) => of_users(&cx, &selection.people, &args).await,
        (true, _) if args.room.is_none() && args.since.is_none() => {
            of_events(&cx, &selection.others).await
        }
        (true, _) => {
            Err(refuse("--in and --since narrow a user's messages. Leave them out for events."))
        }
        (false, false) => {
            Err(refuse("Redact users' messages and single events in separate commands."))
        }
    }
}

async fn of_users(cx: &Context, people: &[Person], args: &Args) -> Result<Plan> {
    cx.synapse.require(Feature::RoomMessages).await?;
    let room = match &args.room {
        Some(room) => Some(cx.known_room(room).await?),
        None => None,
    };
    let step = |person: &Person| RedactAll {
        user: person.id.clone(),
        room: room.as_ref().map(|room| room.room_id.clone()),
        since: args.since,
    };
    let extent = match people {
        [only] if cx.wants_preview() => step(only).extent(cx).await?,
        _ => "their messages, stickers and reactions".to_owned(),
    };
    let whose = words![
        name_all(people, "user", |person| Line::from(&person.id)),
        room.as_ref().map(|room| words![" in ", room_label(room)]),
        args.since.map(|since| format!(" since {}", human::date(since))),
    ];
    Ok(Plan::new(words!["Redact the messages of ", &whose])
        .summary(words!["Redacted the messages of ", &whose])
        .idle(words!["Nothing was redacted: there are no messages of ", whose, "."])
        .remark(RedactAll::blind_spot(cx).await?.filter(|_| room.is_none()))
        .preview(|doc| {
            doc.field("Destroys", extent)
                .field("Keeps", "the account, its files, and room settings that it made")
                .line(strong("This can't be undone."))
        })
        .ask_first(true)
        .steps(people.iter().map(step)))
}

async fn of_events(cx: &Context, links: &[Ref]) -> Result<Plan> {
    let mut steps = Vec::new();
    for link in links {
        let Ref::Event(link) = link else { continue };
        let (room, event) = cx.event(link).await?;
        if event.state_key.is_some()
            && !["m.room.member", "m.room.topic", "m.room.name", "m.room.avatar"]
                .contains(&event.kind.as_str())
        {
            let doc =
                Doc::new(words![&event.event_id, " is a room setting: ", quoted(&event.kind), "."]);
            return Err(refuse(
                doc.line("Redacting it could break the room or change who may do what."),
            ));
        }
        steps.push(RedactEvent { room, event: event.event_id, sender: event.sender });
    }
    let named = name_all(&steps, "message", |step| words!["a message of ", &step.sender]);
    Ok(Plan::new(words!["Redact ", named])
        .preview(|doc| doc.line(strong("This can't be undone.")))
        .ask_first(steps.len() > 1)
        .steps(steps))
}
