//! Selecting a few accounts among 50,000, against Synapse's own filtered query.

use std::time::Instant;

use serde_json::json;

use crate::{
    figures::Samples,
    harness::{Server, Status, Team, encode},
    stopwatch::Stopwatch,
};

const ACCOUNTS: usize = 50_000;
const SELECTED: usize = 10;
const ROUNDS: usize = 20;

pub(crate) async fn run() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    server.insert_accounts("user", ACCOUNTS - SELECTED);
    server.sql("UPDATE users SET creation_ts = creation_ts - 86400");
    let spammers = server.insert_accounts("spam", SELECTED);
    add_devices(&server);
    server.admin().put(format!("v2/users/{}", spammers[0]), json!({"locked": true})).await;

    let mut watch = Stopwatch::new(&team).await;
    let by_id = |part: &str| format!("user_id={}", encode(part));
    for (selection, filter) in [
        (format!("@spam*:{}", server.name()), by_id("@spam")),
        (format!("@*pam-*:{}", server.name()), by_id("pam-")),
        ("--registered-since 1h".to_owned(), "order_by=creation_ts&dir=b".to_owned()),
    ] {
        let command = format!("!suspend {selection} --dry-run");
        team.moderator.say(&command).await.is(Status::DryRun).has(format!("{SELECTED} accounts"));
        let (mut trips, mut queries) = (Samples::default(), Samples::default());
        for _ in 0..ROUNDS {
            trips.add(watch.trip(&command).await);
            let start = Instant::now();
            server.admin().get(format!("v2/users?deactivated=true&locked=true&{filter}")).await;
            queries.add(start.elapsed());
        }
        trips.report(&format!("`{command}` among 50,000 accounts"), "Synapse's query", &queries);
    }
}

/// Synapse's list joins the devices and the connections, so without any it would be too quick.
fn add_devices(server: &Server) {
    let now = jiff::Timestamp::now().as_millisecond();
    let unused = "FROM users WHERE password_hash IS NULL";
    server.sql(&format!(
        "INSERT INTO devices (user_id, device_id, last_seen) SELECT name, 'PHONE', {now} {unused};
         INSERT INTO user_ips (user_id, access_token, device_id, ip, user_agent, last_seen)
         SELECT name, name, 'PHONE', '192.0.2.1', 'Element', {now} {unused}"
    ));
}
