//! A throwaway Synapse, the real bot and a small team that deals with a spammer.
//!
//! Run it with `cargo run --example demo`. It needs Python 3, and leaves nothing running.

#![allow(clippy::disallowed_methods, reason = "the real bot runs on the real time")]

#[path = "../../tests/harness/mod.rs"]
mod harness;
mod prompt;
mod screen;
mod story;

use std::{
    io::{self, IsTerminal},
    process::ExitCode,
};

use harness::{Server, Team};

fn main() -> ExitCode {
    // The harness runs the bot by starting this program a second time.
    if std::env::var_os(harness::AS_BOT).is_some() {
        return synmod::main();
    }
    demo();
    ExitCode::SUCCESS
}

/// A step that goes wrong panics, which ends the demo with an error.
#[tokio::main]
async fn demo() {
    screen::narrate("Starting Synapse, and the bot in an encrypted management room…");
    let server = Server::builder().plain_names().start().await;
    let team = Team::builder()
        .server(&server)
        .encrypted()
        .config("reports.poll_every = '3s'")
        .start()
        .await;

    story::play(&team).await;
    if io::stdin().is_terminal() && io::stdout().is_terminal() {
        prompt::converse(&team).await;
    }
    team.bot.stop().await;
}
