//! `!rules`, and the rules on a room's card.

use ruma::RoomId;
use serde_json::json;

use crate::{
    commands::support::*,
    lists::{ListSnapshot, Listed, hold_on},
    plan::Services,
    policy::{Kind, Rule},
};

const KINDS: &[RefKind] = &[RefKind::User, RefKind::Pattern, RefKind::Room, RefKind::Server];

pub(super) fn command() -> Command {
    Command::list("rules", list)
        .summary("List the rules of the watched lists, or those that match a target")
        .examples(&["rules", "rules @spam:example.org", "rules spam.example"])
}

arguments! {
    struct Args {
        target: Option<Ref> = arg::any_of("target", KINDS).optional(),
    }
}

async fn list(cx: Context, args: Args) -> Result<Doc> {
    let lists = cx.lists.all_current().await?;
    let rows = match &args.target {
        None => lists.rules().collect(),
        Some(Ref::Room(room)) => on_room(&cx, &lists, &cx.room_id(room).await?).await?,
        Some(Ref::User(user)) => {
            let user = cx.person(user).await?.id;
            let of_server = lists.matching(Kind::Server, user.server_name().as_str());
            [lists.matching(Kind::User, user.as_str()), of_server].concat()
        }
        Some(Ref::Server(server)) => lists.matching(Kind::Server, server.as_str()),
        Some(glob) => lists.matching(Kind::User, &glob.to_string()),
    };
    let holds = cx.read(|db| db.holds())?;
    let is_held = |rule: &Rule| hold_on(&holds, rule).is_some();
    let doc = Listing {
        noun: "rule",
        scope: args.target.map(|it| words![" for ", code(it)]).into(),
        line: &|(watched, rule): &Listed<'_>| {
            words![watched.cite(rule), is_held(rule).then_some(" (on hold)")]
        },
        columns: &["list", "kind", "entity", "reason", "on_hold"],
        cells: &|(watched, rule): &Listed<'_>| {
            json!([watched.code, rule.kind, rule.entity, rule.reason, is_held(rule)])
        },
    }
    .of(&cx, &rows)?;
    Ok(doc.lines(lists.gaps()))
}

/// Lines to [`Doc::append`] to a room's card; none if no list names it.
pub(in crate::commands) async fn room_rules(services: &Services, room: &RoomId) -> Result<Doc> {
    let lists = services.lists.all_current().await?;
    let rules = on_room(services, &lists, room).await?;
    let rules = rules.iter().map(|(watched, rule)| watched.cite(rule));
    Ok(Doc::default().list("Banned by a list", rules, FEW).lines(lists.gaps()))
}

async fn on_room<'a>(
    services: &Services,
    lists: &'a ListSnapshot,
    room: &RoomId,
) -> Result<Vec<Listed<'a>>> {
    let alias = services.synapse.room(room).await?.and_then(|details| details.canonical_alias);
    Ok(lists.on_room(room, alias.as_deref()))
}
