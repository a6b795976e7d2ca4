//! The command line: its arguments, and how each subcommand starts and ends.

mod audit;
mod check;
mod gate;
mod init;
mod logging;
mod mas;
mod prompt;
mod replay;
mod report;
mod run;

use std::{path::PathBuf, process::ExitCode};

use clap::{Parser, Subcommand};
use tokio::runtime::Runtime;

use crate::reply::Format;

/// A Matrix bot with which a team moderates a Synapse homeserver from one chat room.
#[derive(Parser)]
#[command(name = "synmod", version, after_help = "New here? Run `synmod init`, then `synmod`.")]
struct Arguments {
    /// The config file
    #[arg(long, short, global = true, value_name = "PATH")]
    #[arg(env = "SYNMOD_CONFIG", default_value = "config.toml")]
    config: PathBuf,

    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the bot (the default)
    Run,
    /// Write a config file, and create a management room if there is none
    Init(Box<init::Arguments>),
    /// Test the config, the login, the admin API and the room, without acting
    Check,
    /// Print the block for homeserver.yaml that makes Synapse ask the bot before delivery
    Gate,
    /// Print the journal: who did what, why, and with what result
    Audit {
        #[arg(long, value_enum, default_value = "csv")]
        format: Format,
    },
    /// Show what the protections would have done in saved chat, without a config or a server
    Replay(Box<replay::Arguments>),
}

/// Runs the `synmod` command line with this process's arguments.
pub fn main() -> ExitCode {
    execute(Arguments::parse()).unwrap_or_else(|error| {
        eprintln!("synmod: {}", describe(&error));
        ExitCode::FAILURE
    })
}

fn execute(Arguments { config, command }: Arguments) -> anyhow::Result<ExitCode> {
    match command.unwrap_or(Command::Run) {
        Command::Run => run::run(&config),
        Command::Init(arguments) => Runtime::new()?.block_on(init::init(&config, *arguments)),
        Command::Audit { format } => audit::print(&config, format).map(|()| ExitCode::SUCCESS),
        Command::Gate => gate::print(&config).map(|()| ExitCode::SUCCESS),
        Command::Replay(arguments) => replay::replay(*arguments),
        Command::Check => Ok(Runtime::new()?.block_on(check::check(&config))),
    }
}

/// Writes an error, followed by each cause that its text doesn't already include.
fn describe(error: &anyhow::Error) -> String {
    let mut text = error.to_string();
    for cause in error.chain().skip(1).map(ToString::to_string) {
        if !text.contains(&cause) {
            text = format!("{text}: {cause}");
        }
    }
    text
}
