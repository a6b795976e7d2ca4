//! `!takedown`: all that a spammer or an abusive room needs, in an order that works.

use crate::{
    commands::{
        accounts::deactivate::Deactivate,
        community::bans_everywhere,
        kit::*,
        media::{files::files_of, quarantine_steps::QuarantineAll},
        rooms::deletion::DeleteRoom,
    },
    community::standing_rooms,
    steps::{RedactAll, Sanction, SetBlocked, SetSanction},
    synapse::Feature,
};

const TARGETS: &[RefKind] = &[RefKind::User, RefKind::Pattern, RefKind::Room];

pub(super) fn command() -> Command {
    Command::change("takedown", plan)
        .summary("Stop a spammer and remove what they posted, or close an abusive room")
        .details(
            "A user is suspended, their files are quarantined and their messages redacted. A user of \
             another server can't be suspended, and is banned in the protected rooms instead. A room's files are \
             quarantined, it is blocked and its local members are removed; its history stays as evidence.",
        )
        .asks(Asks::Always)
        .selects()
        .examples(&[
            "takedown @spam:example.org spam",
            "takedown @spam*:example.org --registered-since 1h --deactivate",
            "takedown #bad:example.org",
        ])
}

arguments! {
    struct Args {
        targets: Vec<Ref> = arg::any_of("user or room", TARGETS).many(),
        /// End by deactivating the account.
        deactivate: bool = arg::switch("deactivate"),
        /// Deactivate the account and remove its profile.
        erase: bool = arg::switch("erase"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let selection = cx.select(&args.targets, TARGETS).await?;
    let closes = args.deactivate || args.erase;
    match (selection.people.is_empty(), selection.others.is_empty()) {
        (false, true) => of_users(&cx, &selection.people, closes.then_some(args.erase)).await,
        (true, _) if !closes => of_rooms(&cx, &selection.others).await,
        (true, _) => Err(refuse(words![
            "A room can't be deactivated. See ",
            cx.hint("help delete-room"),
            "."
        ])),
        (false, false) => Err(refuse("Take down users and rooms in separate commands.")),
    }
}

/// Files come before messages, which name a remote user's files. Deactivation comes last, since
/// it makes the account leave the rooms in which it redacts. `erase` is given if it is wanted.
async fn of_users(cx: &Context, people: &[Person], erase: Option<bool>) -> Result<Plan> {
    if erase.is_some() {
        cx.synapse.require(Feature::Deactivate).await?;
        people.iter().try_for_each(|person| person.clone().into_account().map(drop))?;
    }
    let (sanction, stops) = strongest_stop(cx).await?;
    let cant_redact = cx.synapse.require(Feature::RoomMessages).await.err();
    let redaction =
        |person: &Person| RedactAll { user: person.id.clone(), room: None, since: None };
    let (files, messages) = match people {
        [only] if cant_redact.is_none() && cx.wants_preview() => {
            let files = files_of(cx, &Target::from(&only.id)).await?.len();
            (human::count(files, "file"), redaction(only).extent(cx).await?)
        }
        _ => ("their files".to_owned(), "their messages".to_owned()),
    };

    let named = name_all(people, "user", Person::label);
    let is_any_local = people.iter().any(|person| person.account.is_some());
    let remote = people.iter().filter(|person| person.account.is_none());
    let remote: Vec<_> = remote.map(|person| &person.id).collect();
    let protected = if remote.is_empty() { Vec::new() } else { standing_rooms(cx).await? };
    let bans = bans_everywhere(&remote, &protected);
    let unstopped = (!remote.is_empty() && protected.is_empty()).then(|| {
        words![
            "A user of another server can still post. To ban them in your rooms, start with ",
            cx.hint("protect-room <room>")
        ]
    });
    let closing = erase.map(|erase| {
        format!("Deactivates{} the account, for good", if erase { " and erases" } else { "" })
    });
    let mut plan = Plan::new(words!["Take down ", &named])
        .summary(words!["Took down ", named])
        .shortfall(cant_redact.as_ref().map(|error| format!("Messages stay. {error}")))
        .remark(RedactAll::blind_spot(cx).await?.filter(|_| cant_redact.is_none()))
        .remark(unstopped)
        .preview(|doc| {
            let rooms = human::count(protected.len(), "protected room");
            let whom = if is_any_local { "the remote users" } else { "them" };
            doc.bullets([
                is_any_local.then(|| format!("{stops} the account")),
                (!bans.is_empty()).then(|| format!("Bans {whom} in {rooms}")),
                Some(format!("Quarantines {files}")),
                cant_redact.is_none().then(|| format!("Redacts {messages}, for good")),
                closing,
            ])
        });

    // In a wave, every account is stopped before the slow work on the first begins.
    let local = people.iter().filter(|person| person.account.is_some());
    plan = plan
        .steps(local.map(|person| SetSanction { user: person.id.clone(), sanction, on: true }))
        .steps(bans)
        .then();
    for person in people {
        let mut steps = Vec::new();
        if person.account.is_some() || cant_redact.is_none() {
            steps.push(QuarantineAll { owner: Target::from(&person.id) }.boxed());
        }
        steps.extend(cant_redact.is_none().then(|| redaction(person).boxed()));
        steps.extend(erase.map(|erase| Deactivate { user: person.id.clone(), erase }.boxed()));
        plan = plan.task(steps);
    }
    Ok(plan)
}

/// A suspension leaves the account able to redact its own events; older servers have none.
async fn strongest_stop(cx: &Context) -> Result<(Sanction, &'static str)> {
    Ok(if cx.synapse.supports(Feature::Suspend).await? {
        (Sanction::Suspension, "Suspends")
    } else if cx.synapse.supports(Feature::Lock).await? {
        (Sanction::Lock, "Locks")
    } else {
        (Sanction::ShadowBan, "Shadow-bans")
    })
}

async fn of_rooms(cx: &Context, rooms: &[Ref]) -> Result<Plan> {
    let mut found = Vec::new();
    for room in rooms {
        let Ref::Room(room) = room else { continue };
        found.push(cx.room(room).await?);
    }
    let members: u64 = found.iter().map(|room| room.joined_local_members).sum();
    let named = name_all(&found, "room", room_label);
    let mut plan = Plan::new(words!["Take down ", &named])
        .summary(words!["Took down ", named])
        .preview(|doc| {
            doc.bullets(["Blocks it".to_owned(), "Quarantines its files".to_owned()])
                .bullets([format!(
                    "Removes {} and its aliases, for good",
                    human::count(members, "local member")
                )])
                .field("Keeps", "its history, for admins; members on other servers")
        });
    for room in &found {
        let hidden = words![
            room_label(room),
            " is encrypted, which hides its files: ",
            cx.hint("quarantine <user>")
        ];
        plan = plan.shortfall(room.encryption.as_ref().map(|_| hidden)).task([
            SetBlocked { room: room.room_id.clone(), blocked: true }.boxed(),
            QuarantineAll { owner: Target::from(&room.room_id) }.boxed(),
            DeleteRoom::evict(room.room_id.clone()).boxed(),
        ]);
    }
    Ok(plan)
}
