//! `!user`: who this is, and whether to worry.

use std::time::Duration;

use itertools::Itertools;
use ruma::UserId;
use tokio::time::timeout;

use crate::{
    commands::kit::*,
    synapse::{Account, Error, Report},
};

/// A remote profile comes from the user's own server, which may be slow on purpose.
const REMOTE_PATIENCE: Duration = Duration::from_secs(3);

pub(super) fn command() -> Command {
    Command::look_up("user", answer)
        .summary("One user: sanctions, activity, reports, and what the team has noted and done")
        .examples(&["user @spam:example.org", "user spam"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user").bare(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let person = cx.person(&args.user).await?;
    let card = async {
        match &person.account {
            Some(account) => local(&cx, account).await,
            None => remote(&cx, &person.id).await,
        }
    };
    let (card, reports) = tokio::join!(card, cx.synapse.reports_against(&person.id));
    Ok(card
        .field("Team role", cx.roster().role(&person.id).map(|role| role.to_string()))
        .field("Reports", part(reports, |reports| reported(&reports)))
        .append(history(&cx, &Target::from(&person.id))?))
}

async fn local(cx: &Context, account: &Account) -> Doc {
    let (synapse, user) = (&cx.synapse, &account.user_id);
    let (rooms, devices, files) = tokio::join!(
        synapse.joined_rooms(user),
        synapse.devices(user),
        synapse.user_media_count(user)
    );
    let sanctions = [
        (account.deactivated, "deactivated"),
        (account.erased, "erased"),
        (account.locked, "locked"),
        (account.suspended, "suspended"),
        (account.shadow_banned, "shadow-banned"),
    ];
    let sanctions = Line::join(sanctions.map(|(is, name)| is.then(|| strong(name))), ", ").filled();
    let kinds = [
        account.admin.then(|| strong("server admin")),
        account.is_guest.then(|| "guest".into()),
        account.user_type.as_ref().map(|kind| words!["type ", code(kind)]),
        account.appservice_id.as_ref().map(|bridge| words!["bridge ", code(bridge)]),
    ];
    let on_devices = devices.iter().flatten().filter_map(|device| device.last_seen).max();
    Doc::new(user_label(user, account.display_name.as_deref()))
        .field(
            "State",
            Line::join(
                [Some(sanctions.unwrap_or_else(|| "active".into()))].into_iter().chain(kinds),
                ", ",
            ),
        )
        .field("Created", account.created.map(human::date_and_age))
        .field(
            "Last seen",
            account.last_seen.max(on_devices).map_or("no record".to_owned(), human::ago),
        )
        .field("Avatar", account.avatar.as_ref())
        .field("Rooms", part(rooms, |rooms| human::number(rooms.len())))
        .field("Devices", part(devices, |devices| human::number(devices.len())))
        .field("Files", part(files, human::number))
}

async fn remote(cx: &Context, user: &UserId) -> Doc {
    let profile = timeout(REMOTE_PATIENCE, cx.synapse.profile(user));
    let (profile, rooms) = tokio::join!(profile, cx.synapse.joined_rooms(user));
    let profile = part(profile.unwrap_or(Err(Error::TimedOut)), |profile| match profile {
        Some(profile) => {
            Line::join([profile.display_name.map(quoted), profile.avatar.map(code)], ", ")
        }
        None => "none; the account may not exist".into(),
    });
    Doc::new(words![user, ", of another server"])
        .field("Profile", profile)
        .field("Rooms shared with this server", part(rooms, |rooms| human::number(rooms.len())))
}

fn reported(reports: &[Report]) -> String {
    let Some(latest) = reports.last() else {
        return "none".to_owned();
    };
    let reporters =
        human::count(reports.iter().map(|report| &report.reporter).unique().count(), "user");
    let age =
        latest.received.map(|at| format!(", the last {}", human::ago(at))).unwrap_or_default();
    format!("{} by {reporters}{age}", human::number(reports.len()))
}
