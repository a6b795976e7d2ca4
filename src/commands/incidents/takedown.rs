//! `!takedown`: all that a spammer or an abusive room needs, in an order that works.

use itertools::Itertools;

use crate::{
    commands::{
        accounts::deactivate::Deactivate,
        community::{bans_everywhere, deferral_remark},
        rooms::{
            deletion::DeleteRoom,
            leavers::{census, leavers},
        },
        support::*,
    },
    rooms::standing_rooms,
    steps::{Aim, QuarantineAll, Scope, Search, SetBlocked, SetSanction, what_stops},
    synapse::{Feature, Quirk},
    traces::{Extent, File},
};

const TARGETS: &[RefKind] = &[RefKind::User, RefKind::Pattern, RefKind::Room];

pub(super) fn command() -> Command {
    Command::change("takedown", plan)
        .summary("Stop a spammer and remove what they posted, or close an abusive room")
        .details(
            "A user is suspended, their files are quarantined, their messages, name and avatar \
             removed and their invitations withdrawn. A user of another server can't be \
             suspended, and is banned in the protected rooms instead. A room's files are \
             quarantined, it is blocked and its local members are removed; its history stays as \
             evidence.",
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
    if selection.people.is_empty() {
        if closes {
            let help = cx.hint("help delete-room");
            return Err(refuse(words!["A room can't be deactivated. See ", help, "."]));
        }
        return of_rooms(&cx, &selection.others).await;
    }
    if !selection.others.is_empty() {
        return Err(refuse("Take down users and rooms in separate commands."));
    }
    of_users(&cx, &selection.people, closes.then_some(args.erase)).await
}

/// With `Some(erase)`, the accounts are also deactivated. That comes last, since it makes an
/// account leave the rooms in which it redacts.
async fn of_users(cx: &Context, people: &[Person], erase: Option<bool>) -> Result<Plan> {
    if erase.is_some() {
        cx.accounts.require(Feature::Deactivate).await?;
        for person in people {
            person.clone().into_account(cx)?;
        }
    }
    let named = name_all(people, "user", Person::label);
    let mut plan = Plan::new(words!["Take down ", &named]).summary(words!["Took down ", named]);
    plan.wording.settles_reports = true;
    let (plan, stops) = stop(cx, plan, people).await?;

    let cant_redact = cx.synapse.require(Feature::RoomMessages).await.err();
    let redacts = cant_redact.is_none();
    let extent = cx.count_if_single(people, move |cx, Person { id, .. }| async move {
        let messages = async {
            if !redacts {
                return Ok(String::new());
            }
            Ok(Extent::of(&cx, &id, None, None).await?.messages())
        };
        let (files, messages) = tokio::try_join!(File::all_of(&cx, &id), messages)?;
        Ok((human::count(files.len(), "file"), messages))
    });
    let has_account = people.iter().any(|person| person.account.is_some());
    let invitations = if redacts { ", and withdraws their invitations where it can" } else { "" };
    let profile = format!("Removes their name and avatar if they set any{invitations}");
    let closing = erase.map(|erase| {
        format!("Deactivates{} the account, for good", if erase { " and erases" } else { "" })
    });
    let mut plan = plan
        .shortfall(cant_redact.map(|error| format!("Messages stay, and invitations. {error}")))
        .counting(extent, move |doc, extent| {
            let (files, messages) =
                extent.unwrap_or_else(|| ("their files".to_owned(), "their messages".to_owned()));
            doc.bullets(stops).bullets([
                (redacts || has_account).then(|| format!("Quarantines {files}")),
                redacts.then(|| format!("Redacts {messages}, for good")),
                (redacts || has_account).then_some(profile),
                closing,
            ])
        });

    // In a wave, every account is stopped before the slow work on the first begins.
    plan = plan.then();
    for Person { id, .. } in people {
        let search = Search { user: id.clone(), scope: Scope::All, aim: Aim::Everything };
        let closing = erase.map(|erase| Deactivate { user: id.clone(), erase }.boxed());
        plan = plan.task([search.boxed()].into_iter().chain(closing));
    }
    Ok(plan)
}

/// Adds whatever keeps each user from posting, and gives the preview's lines for it.
async fn stop(cx: &Context, mut plan: Plan, people: &[Person]) -> Result<(Plan, Vec<String>)> {
    let mut sanctions = Vec::new();
    let mut unstopped = Vec::new();
    for Person { id, account } in people {
        let sanction = match account {
            Some(account) => what_stops(cx, account).await?,
            None => None,
        };
        match sanction {
            Some(sanction) => sanctions.push(SetSanction { user: id.clone(), sanction, on: true }),
            None => unstopped.push(id),
        }
        if sanction.is_none() && account.is_some() {
            let why = " can still join other rooms: this Synapse has no sanction that holds them.";
            plan = plan.shortfall(words![id, why]);
        }
    }
    let protected = if unstopped.is_empty() { Vec::new() } else { standing_rooms(cx).await? };
    let bans = bans_everywhere(&unstopped, &protected);
    plan = plan.remark(deferral_remark(cx, &unstopped, &protected).await?);
    if !unstopped.is_empty() && protected.is_empty() {
        plan = plan.shortfall(words![
            name_all(&unstopped, "user", |user| Line::from(*user)),
            " can still post, as only a ban stops them. To ban in your rooms, start with ",
            cx.hint("protect-room <room>")
        ]);
    }

    let whom = |count| match people.len() {
        1 => "the account".to_owned(),
        _ => human::count(count, "account"),
    };
    let orders = sanctions.iter().map(|step| step.sanction.order(true)).counts();
    let mut lines: Vec<_> = orders
        .into_iter()
        .sorted()
        .map(|(verb, count)| format!("{verb}s {}", whom(count)))
        .collect();
    if !bans.is_empty() {
        let whom = if sanctions.is_empty() { "them" } else { "the others" };
        lines.push(format!("Bans {whom} in {}", human::count(protected.len(), "protected room")));
    }
    Ok((plan.steps(sanctions).steps(bans), lines))
}

async fn of_rooms(cx: &Context, rooms: &[Ref]) -> Result<Plan> {
    let found = cx.unique_rooms(&rooms_among(rooms)).await?;
    let named = name_all(&found, "room", room_label);
    let keeps_invitees = cx.synapse.has(Quirk::DeletionKeepsInvitees).await?;
    let mut plan = Plan::new(words!["Take down ", &named])
        .summary(words!["Took down ", named])
        .counting(census(cx, &found), move |doc, census| {
            let removal = format!("Removes {}, for good", leavers(census, keeps_invitees));
            let invitations = keeps_invitees.then_some("; invitations, which can't be accepted");
            let kept = "its history, for admins; its aliases; members on other servers";
            doc.bullets(["Blocks it", "Quarantines its files", &removal])
                .field("Keeps", words![kept, invitations])
        });
    for room in &found {
        let hidden = cx.synapse.is_encrypted(room).await?.then(|| {
            let by_user = cx.hint("quarantine <user>");
            words![room_label(room), " is encrypted, which hides its files: ", by_user]
        });
        // Files come first, since the room's state goes with its last local member.
        plan = plan.shortfall(hidden).task([
            SetBlocked { room: room.room_id.clone(), blocked: true }.boxed(),
            QuarantineAll { owner: Target::from(&room.room_id) }.boxed(),
            DeleteRoom::evict(room.room_id.clone()).boxed(),
        ]);
    }
    Ok(plan)
}
