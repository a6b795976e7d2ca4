//! Resident memory as commands go by. Linux only.

use std::fs;

use crate::{
    harness::{Server, Team},
    stopwatch::Stopwatch,
};

const BATCH: usize = 20;

pub(crate) async fn run() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let spammer = server.user("spammer").await;
    let mut watch = Stopwatch::new(&team).await;
    let mix = [
        "!status".into(),
        format!("!user {spammer}"),
        format!("!suspend {spammer}"),
        "!undo".into(),
    ];
    let mut commands = mix.iter().cycle();

    println!("\n| After | Resident | Of that, not pages of files |\n|---|---|---|");
    for count in (BATCH..=10_000).step_by(BATCH) {
        let mut sent = Vec::new();
        for command in commands.by_ref().take(BATCH) {
            sent.push(watch.send(command).await);
        }
        for command in &sent {
            watch.answered(command).await;
        }
        if [100, 1_000, 10_000].contains(&count) {
            let (all, heap) = (mebibytes(&team, "VmRSS:"), mebibytes(&team, "RssAnon:"));
            println!("| {count} commands | {all:.1} MiB | {heap:.1} MiB |");
        }
    }
}

pub(crate) fn mebibytes(team: &Team, field: &str) -> f64 {
    let status = fs::read_to_string(format!("/proc/{}/status", team.bot.pid())).unwrap();
    let value = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    value.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0
}
