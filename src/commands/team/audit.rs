//! `!audit`, and the rows that `synmod audit` prints.

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::{
    commands::support::*,
    reply::Table,
    store::{self, Action, ActionKind, Db, Search},
};

const TARGETS: &[RefKind] = &[RefKind::User, RefKind::Room, RefKind::Media, RefKind::Server];
const COLUMNS: &[&str] = &[
    "action", "time", "actor", "command", "kind", "targets", "reason", "approver", "status",
    "result", "reverts",
];

pub(super) fn command() -> Command {
    Command::list("audit", answer)
        .summary("Who did what to whom, why, and with what result")
        .details(
            "Refused attempts are in it too. With --all, and in an export, so are typing mistakes \
             and look-ups of personal data. Viewers see neither personal data nor the addresses \
             of files.",
        )
        .examples(&["audit", "audit @spam:example.org", "audit --by @mod:example.org --since 7d"])
}

arguments! {
    struct Args {
        target: Option<Ref> = arg::any_of("target", TARGETS).optional(),
        /// Only what this person asked for or approved.
        by: Option<UserRef> = arg::user("user").bare().flag("by"),
        /// Only what happened since then.
        since: Option<Timestamp> = arg::moment("moment").flag("since"),
        /// Also look-ups and typing mistakes.
        all: bool = arg::switch("all"),
    }
}

struct Entry {
    action: Action,
    targets: Vec<String>,
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let target = match &args.target {
        Some(Ref::User(user)) => Some(Target::User(cx.person(user).await?.id)),
        // The journal outlives a room that has been purged.
        Some(Ref::Room(room)) => Some(Target::Room(cx.room_id(room).await?)),
        other => other.as_ref().map(Target::as_typed),
    };
    let by = match &args.by {
        Some(user) => Some(cx.known_person(user.id()).await?.id),
        None => None,
    };
    let listing = Listing {
        noun: "record",
        scope: target.as_ref().map(|target| words![" about ", target]).into(),
        line: &|entry: &Entry| line(entry, cx.clock.now()),
        columns: COLUMNS,
        cells: &cells,
    };
    let window = cx.window()?;
    let hide_personal = cx.request.role == Role::Viewer;
    let hide_routine = !args.all && window.is_some();
    let search = Search { target, by, since: args.since, hide_personal, hide_routine };
    match window {
        Some(window) => {
            let rows = cx.read(|db| entries(db, &search, window.offset, window.limit))?;
            let total = cx.read(|db| db.count_matches(&search))?;
            listing.of_window(&cx, &rows, total)
        }
        None => listing.of(&cx, &cx.read(|db| entries(db, &search, 0, usize::MAX))?),
    }
}

/// The whole journal, oldest first.
pub(crate) fn table(db: &Db<'_>) -> store::Result<Table> {
    let entries = entries(db, &Search::default(), 0, usize::MAX)?;
    Ok(Table::new(COLUMNS, entries.iter().rev().map(cells)))
}

fn entries(db: &Db<'_>, search: &Search, skip: usize, take: usize) -> store::Result<Vec<Entry>> {
    let entry = |action: Action| Ok(Entry { targets: db.named_targets(action.id)?, action });
    db.search(search, skip, take)?.into_iter().map(entry).collect()
}

fn line(Entry { action, targets }: &Entry, now: Timestamp) -> Line {
    let targets =
        (!targets.is_empty()).then(|| words![" ", name_all(targets, "target", |id| code(id))]);
    let reverts = action.reverts.map(|id| match action.kind {
        ActionKind::Lift => format!(" (end of {id})"),
        _ => format!(" (of {id})"),
    });
    let approver = action.approver.as_ref().map(|approver| words![", approved by ", approver]);
    let reason = action.reason_for(Audience::Moderators).map(|reason| words![": ", quoted(reason)]);
    let what = words![strong(action.id), " ", action.command.as_str(), targets, reverts];
    let status = action.status.to_string().replace('_', " ");
    let status = format!(" {} {status}, by ", action.status.icon());
    words![what, status, &action.actor, " ", human::ago(action.at, now), approver, reason]
}

fn cells(Entry { action, targets }: &Entry) -> Value {
    let Action { id, at, actor, command, kind, approver, status, summary, reverts, .. } = action;
    let reason = action.reason_for(Audience::Moderators);
    json!([id, at, actor, command, kind, targets, reason, approver, status, summary, reverts])
}
