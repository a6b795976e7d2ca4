//! Fills databases directly: through the APIs, 10,000 accounts would take many minutes.

use rusqlite::Connection;

use crate::harness::{Server, Team};

const NUMBERS: &str =
    "WITH RECURSIVE numbers (n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM numbers WHERE n < ?1)";

/// Adds `@NAME-1` to `@NAME-COUNT`, and returns their IDs.
pub(crate) fn accounts(server: &Server, name: &str, count: usize) -> Vec<String> {
    let database = Connection::open(server.dir().join("homeserver.db")).unwrap();
    let id = "'@' || ?2 || '-' || n || ':' || ?3";
    for insert in [
        format!(
            "INSERT INTO users (name, creation_ts, approved) SELECT {id}, unixepoch(), TRUE FROM numbers"
        ),
        format!(
            "INSERT INTO profiles (user_id, full_user_id) SELECT ?2 || '-' || n, {id} FROM numbers"
        ),
    ] {
        database
            .execute(&format!("{NUMBERS} {insert}"), (count, name, server.name()))
            .unwrap();
    }
    (1..=count)
        .map(|n| format!("@{name}-{n}:{}", server.name()))
        .collect()
}

/// Copies the stopped bot's first action, each time onto one of `accounts` accounts called `name`.
pub(crate) fn journal(team: &Team, rows: usize, name: &str, accounts: usize) {
    let database = Connection::open(team.bot.data_dir().join("synmod.db")).unwrap();
    let columns = "at, kind, command, actor, role, is_personal, reason, status, summary, turn, \
                   is_confirmed, needs_approval, wording";
    let copy = format!(
        "INSERT INTO actions ({columns}) SELECT {columns} FROM actions, numbers WHERE id = 1"
    );
    database
        .execute(&format!("{NUMBERS} {copy}"), [rows])
        .unwrap();
    let targets = "INSERT INTO targets (target, action, is_named, deed)
                   SELECT '@' || ? || '-' || (id % ? + 1) || ':' || ?, id, TRUE, 'suspended'
                   FROM actions WHERE origin_event IS NULL";
    database
        .execute(targets, (name, accounts, team.server.name()))
        .unwrap();
}
