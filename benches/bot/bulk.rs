//! Suspending a wave of accounts, against a plain loop of the same admin calls.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::{
    figures::Samples,
    harness::{Server, Team, encode},
    stopwatch::Stopwatch,
};

const RUNS: usize = 5;

pub(crate) async fn run() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let mut watch = Stopwatch::new(&team).await;
    let suspend = |name: &str| format!("!suspend @{name}-*:{} --yes", server.name());

    // The long run stands amid the short ones, since a shared machine's speed drifts.
    let [mut baseline, mut thousand, mut ten_thousand]: [Samples; 3] = Default::default();
    for round in 0..RUNS {
        let looped = server.insert_accounts(&format!("loop{round}"), 1_000);
        baseline.add(plain_loop(&server, &looped).await);
        let mut wave = async |name: String, size| {
            let accounts = server.insert_accounts(&name, size);
            let time = watch.trip(&suspend(&name)).await;
            assert_eq!(server.account(&accounts[size - 1]).await["suspended"], true);
            time
        };
        thousand.add(wave(format!("wave{round}"), 1_000).await);
        if round == RUNS / 2 {
            ten_thousand.add(wave("flood".to_owned(), 10_000).await);
        }
    }
    thousand.report("Suspending 1,000 accounts", "plain loop", &baseline);
    ten_thousand.report("Suspending 10,000", "1,000", &thousand);

    let (mut quiet, mut busy) = (Samples::default(), Samples::default());
    for _ in 0..40 {
        quiet.add(watch.trip("!status").await);
    }
    let wave = server.insert_accounts("surge", 1_000);
    watch.send(&suspend("surge")).await;
    let last = wave.iter().max().unwrap();
    while server.account(last).await["suspended"] == false {
        busy.add(watch.trip("!status").await);
    }
    busy.report("`!status` during a run of 1,000", "quiet", &quiet);
}

/// What the bot does for each account: look it up, read it again just before the write, suspend
/// it, and read it back. One call at a time, over one connection.
async fn plain_loop(server: &Server, accounts: &[String]) -> Duration {
    let http = reqwest::Client::builder().no_proxy().build().unwrap();
    let (api, token) = (format!("{}/_synapse/admin", server.url()), &server.admin().token);
    let start = Instant::now();
    for account in accounts.iter().map(encode) {
        let is_suspended = async || {
            let response = http.get(format!("{api}/v2/users/{account}")).bearer_auth(token).send();
            response.await.unwrap().json::<Value>().await.unwrap()["suspended"] == true
        };
        assert!(!is_suspended().await && !is_suspended().await);
        let write = http.put(format!("{api}/v1/suspend/{account}")).bearer_auth(token);
        write.json(&json!({"suspend": true})).send().await.unwrap().bytes().await.unwrap();
        assert!(is_suspended().await);
    }
    start.elapsed()
}
