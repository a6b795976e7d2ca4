//! `!user`: who this is, and whether to worry.

use std::{pin::pin, time::Duration};

use futures_util::future::{Either, select};
use itertools::Itertools;
use jiff::Timestamp;
use ruma::UserId;
use tokio::time::timeout;

use crate::{
    accounts::Topic,
    commands::support::*,
    synapse::{self, Account, Activity, Error, Feature, Report},
};

/// A remote profile comes from the user's own server, which may be slow on purpose.
const REMOTE_PATIENCE: Duration = Duration::from_secs(3);
const WEEK: Duration = Duration::from_secs(7 * 24 * 3_600);
/// How long a card that is otherwise complete waits for the counts of invitations and joins.
const COUNT_GRACE: Duration = Duration::from_millis(200);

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
    let card = pin!(async { tokio::join!(card, cx.synapse.reports_against(&person.id)) });
    let week_ago = cx.clock.now().checked_sub(WEEK).unwrap_or_default();
    let counts = pin!(cx.synapse.activity(&person.id, week_ago));
    let ((card, reports), counts) = match select(card, counts).await {
        Either::Left((card, counts)) => (card, timeout(COUNT_GRACE, counts).await.ok()),
        Either::Right((counts, card)) => (card.await, Some(counts)),
    };
    Ok(card
        .field("Last 7 days", counts.map_or_else(|| "not counted in time".into(), activity))
        .field("Team role", cx.staff.roster().role(&person.id).map(|role| role.to_string()))
        .field("Protections", cx.read(|db| db.is_trusted(&person.id))?.then_some("trusted"))
        .field("Reports", part(reports, |reports| reported(&reports, cx.clock.now())))
        .append(cx.protections.card_lines(&person.id)?)
        .append(history(&cx, &Target::from(&person.id))?))
}

async fn local(cx: &Context, account: &Account) -> Doc {
    let synapse = &cx.synapse;
    let user = &account.user_id;
    let (rooms, devices, files) = tokio::join!(
        synapse.joined_rooms(user),
        synapse.devices(user),
        synapse.user_media_count(user)
    );
    let is_void =
        account.shadow_banned && cx.accounts.supports(Feature::ShadowBan).await.is_ok_and(|it| !it);
    let shadow_ban = if is_void { "shadow-banned, to no effect" } else { "shadow-banned" };
    let sanctions = those_set([
        (account.deactivated, "deactivated"),
        (account.erased, "erased"),
        (account.locked, "locked"),
        (account.suspended, "suspended"),
        (account.shadow_banned, shadow_ban),
    ]);
    let state = Line::join(sanctions.map(strong), ", ").filled().unwrap_or("active".into());
    let kinds = [
        account.admin.then(|| strong("server admin")),
        account.is_guest.then(|| "guest".into()),
        account.user_type.as_ref().map(|kind| words!["type ", code(kind)]),
        account.appservice_id.as_ref().map(|bridge| words!["bridge ", code(bridge)]),
    ];
    let on_devices = devices.iter().flatten().filter_map(|device| device.last_seen).max();
    let now = cx.clock.now();
    let seen = account.last_seen.max(on_devices).map(|at| human::ago(at, now));
    Doc::new(user_label(user, account.display_name.as_deref()))
        .field("State", Line::join([state, Line::join(kinds, ", ")], ", "))
        .field("Created", account.created.map(|at| human::date_and_age(at, now)))
        .field("Last seen", seen.as_deref().unwrap_or("no record"))
        .field("Avatar", account.avatar.as_ref())
        .field("Rooms", part(rooms, |rooms| human::number(rooms.len())))
        .field("Devices", part(devices, |devices| human::number(devices.len())))
        .field("Files", part(files, human::number))
        .line(cx.accounts.caveat(Topic::AdminsAndLocks).await.unwrap_or_default())
}

async fn remote(cx: &Context, user: &UserId) -> Doc {
    let profile = timeout(REMOTE_PATIENCE, cx.synapse.profile(user));
    let (profile, rooms) = tokio::join!(profile, cx.synapse.joined_rooms(user));
    let profile = part(profile.unwrap_or(Err(Error::TimedOut)), |profile| match profile {
        Some(profile) => {
            let name = profile.display_name.as_deref().map(display_name);
            Line::join([name, profile.avatar.map(code)], ", ")
        }
        None => "none; the account may not exist".into(),
    });
    Doc::new(words![user, ", of another server"])
        .field("Profile", profile)
        .field("Rooms shared with this server", part(rooms, |rooms| human::number(rooms.len())))
}

fn activity(counts: synapse::Result<Activity>) -> Line {
    part(counts, |counts| {
        let invitations = human::count(counts.invitations_sent, "invitation");
        format!("sent {invitations}, joined {}", human::count(counts.rooms_joined, "room"))
    })
}

fn reported(reports: &[Report], now: Timestamp) -> String {
    let Some(latest) = reports.last() else {
        return "none".to_owned();
    };
    let reporters = reports.iter().map(|report| &report.reporter).unique().count();
    let reporters = human::count(reporters, "user");
    let age =
        latest.received.map(|at| format!(", the last {}", human::ago(at, now))).unwrap_or_default();
    format!("{} from {reporters}{age}", human::count(reports.len(), "report"))
}
